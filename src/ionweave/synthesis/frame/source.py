"""A task as the search sees it: one form of its gates, read forwards or backwards."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import Axes, Paulis, axes_of
from ionweave.ir.arrays import Ints
from ionweave.ir.certificate import Step
from ionweave.ir.gates import inverse, joined, on_qubits
from ionweave.ir.permutation import permutation_of, permute
from ionweave.ir.rotations import is_clifford, pull_rotations
from ionweave.ir.xor_layers import xor_rules
from ionweave.synthesis.frame.ancillas import crowded_rotations
from ionweave.synthesis.frame.problem import ANY_HOME, NO_HOME, Problem, problem_of
from ionweave.task import Candidate, Task

# Rotations are searched a chunk at a time, so that time grows linearly with their number.
_CHUNK = 4096


class Source:
    """`steps` lead from the original task to `task`, and `seen` is what gets searched.

    With `ancilla_weight`, crowded rotations of that weight or more get an ancilla, and `width`
    includes those in use. The search then has to run forwards: ancillas are known at the start.

    The first `movable` qubits may end on one another.

    With `free_order` the rotations, as Paulis seen from the input, may run in any order. The result
    is then another operation than the task's, which `Outcome.order` describes.
    """

    def __init__(
        self,
        task: Task,
        steps: tuple[Step, ...],
        backwards: bool = False,
        ancilla_weight: int = 0,
        free_order: bool = False,
    ) -> None:
        self.task, self.steps, self.backwards = task, steps, backwards
        self.seen, self.chunk = _reversed(task) if backwards else task, _CHUNK
        self.free_order = free_order
        self.first_outcome: Any = None  # That of the first round, which every effort starts with.
        crowded = self._crowded(ancilla_weight) if ancilla_weight else np.zeros(0, np.int64)
        self.width = task.qubits + min(task.ancillas, len(crowded))
        self.paulis, origins, frame = pull_rotations(self.seen.gates, self.width)
        self.rotations = self.seen.gates.take(origins)
        self.origins = len(task.gates) - 1 - origins if backwards else origins
        if len(crowded):
            ancillas = task.qubits + np.arange(len(crowded)) % task.ancillas
            self.paulis[crowded] ^= frame[2 * ancillas + 1]
        is_whole = task.measured is None and self.seen.measured is None
        self.movable = (task.qubits - task.records) * (task.permute and is_whole)
        if self.seen.measured is None:
            self.goals, self._homes = frame, np.arange(len(frame)) // 2
            self._homes[: 2 * self.movable] = ANY_HOME
        else:
            self.goals = frame[2 * np.array(self.seen.measured, np.int64) + 1]
            self._homes = np.full(len(self.goals), NO_HOME)

    @cached_property
    def first_problem(self) -> Problem:
        rows = np.arange(min(self.chunk, len(self.paulis)))
        return self._problem(self.paulis[rows], self.goals, rows)

    def problem(self, rows: Ints, frame: Paulis) -> Problem:
        """Those rotations and the goals, after the Clifford with that frame."""
        paulis, goals = seen_from(frame, self.paulis[rows]), seen_from(frame, self.goals)
        return self._problem(paulis, goals, rows)

    def for_task(self, found: Candidate) -> Candidate:
        """A candidate for `task`, from one for `seen`."""
        if not self.backwards:
            return replace(found, steps=self.steps + found.steps)
        if places := permutation_of(found.steps, self.width):
            # The inverse of Π·U⁻¹ has its permutation first. Renamed, it is Π⁻¹·U.
            names = np.argsort(places)
            step = permute(self.task.gates, names.tolist())
            return Candidate(on_qubits(inverse(found.body), names), steps=(*self.steps, step))
        head = found.head[:0]
        if self.seen.measured is not None:  # Whatever Clifford the backward run left over.
            everything = joined([self.task.gates, found.head, found.body])
            head = everything.compress(is_clifford(everything))
        readout = xor_rules(inverse(found.head), self.width, self.task.measured or ())
        return Candidate(inverse(found.body), head, readout, self.steps)

    def _problem(self, paulis: Paulis, goals: Paulis, rows: Ints) -> Problem:
        aims = axes_of(goals, self.width)
        if self.seen.measured is not None:
            aims = min(aims, _in_echelon_form(aims), key=np.count_nonzero)
        found = problem_of(axes_of(paulis, self.width), aims, self._homes, self.free_order)
        return found._replace(rows=rows[found.rows])

    def _crowded(self, least_weight: int) -> Ints:
        qubits = self.task.qubits
        paulis, found = pull_rotations(self.task.gates, qubits).paulis, [np.zeros(0, np.int64)]
        for start in range(0, len(paulis), self.chunk):
            axes = axes_of(paulis[start : start + self.chunk], qubits)
            found.append(start + crowded_rotations(axes, least_weight))
        return np.concatenate(found)


def _in_echelon_form(observables: Axes) -> Axes:
    """The readout can XOR outcomes, so any basis of the observables will do."""
    count, qubits = observables.shape
    bits = np.stack([observables & 1, observables >> 1], axis=2).reshape(count, 2 * qubits)
    reduced = gf2.row_reduce(bits)[0]
    return reduced[:, ::2] + np.uint8(2) * reduced[:, 1::2]


def _reversed(task: Task) -> Task:
    """A basis-state input becomes a measurement, unless that could mix ancillas into it."""
    measured = tuple(range(task.qubits)) if task.basis_input and not task.records else None
    return replace(
        task, gates=inverse(task.gates), basis_input=task.measured is not None, measured=measured
    )
