"""A task as the search sees it: one form of its gates, read forwards or backwards."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import Paulis, axes_of
from ionweave.ir.certificate import Step
from ionweave.ir.gates import inverse, joined
from ionweave.synthesis.boundary import xor_rules
from ionweave.synthesis.frame.problem import Problem, problem_of
from ionweave.synthesis.rotations import Ints, is_clifford, pull_rotations
from ionweave.synthesis.task import Candidate, Task

# Rotations are searched this many at a time, or 16 for each qubit, so time grows linearly.
_CHUNK = 4096


class Source:
    """`steps` lead from the original task to `task`; `seen` is what gets searched."""

    def __init__(self, task: Task, steps: tuple[Step, ...], backwards: bool) -> None:
        self.task, self.steps, self.backwards = task, steps, backwards
        self.width = task.qubits + task.ancillas
        self.seen = _reversed(task) if backwards else task
        self.paulis, origins, frame = pull_rotations(self.seen.gates, self.width)
        self.rotations = self.seen.gates.take(origins)
        self.chunk = max(_CHUNK, 16 * self.width)
        if self.seen.measured is None:
            self.goals, self._homes = frame, np.arange(len(frame)) // 2
        else:
            self.goals = frame[2 * np.array(self.seen.measured, np.int64) + 1]
            self._homes = np.full(len(self.goals), -1)

    @cached_property
    def first_problem(self) -> Problem:
        rows = np.arange(min(self.chunk, len(self.paulis)))
        return self._problem(self.paulis[rows], self.goals, rows)

    def problem(self, rows: Ints, frame: Paulis) -> Problem:
        """Those rotations and the goals, after the Clifford with that frame."""
        return self._problem(
            seen_from(frame, self.paulis[rows]), seen_from(frame, self.goals), rows
        )

    def _problem(self, paulis: Paulis, goals: Paulis, rows: Ints) -> Problem:
        found = problem_of(axes_of(paulis, self.width), axes_of(goals, self.width), self._homes)
        return found._replace(rows=rows[found.rows])

    def for_task(self, found: Candidate) -> Candidate:
        """A candidate for `task`, from one for `seen`."""
        if not self.backwards:
            return replace(found, steps=self.steps)
        head = found.head[:0]
        if self.task.basis_input:  # Whatever Clifford the backward run left over.
            everything = joined([self.task.gates, found.head, found.body])
            head = everything.compress(is_clifford(everything))
        readout = xor_rules(inverse(found.head), self.width, self.task.measured or ())
        return Candidate(inverse(found.body), head, readout, self.steps)


def _reversed(task: Task) -> Task:
    measured = tuple(range(task.qubits)) if task.basis_input else None
    return replace(
        task, gates=inverse(task.gates), basis_input=task.measured is not None, measured=measured
    )
