"""A task written another way, and the steps that lead there."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.frontend.forms import resynthesized
from ionweave.ir.certificate import Rewrite, Step
from ionweave.ir.gates import Gates, inverse, joined
from ionweave.synthesis.rotations import is_clifford, merged_rotations
from ionweave.synthesis.simplify import simplified
from ionweave.synthesis.task import Candidate, Task


class Form(NamedTuple):
    task: Task
    steps: tuple[Step, ...] = ()

    @property
    def angles(self) -> np.ndarray:
        """The sizes of its rotations, in order and without their Clifford parts."""
        gates = self.task.gates
        return np.sort(np.abs(np.sin(2 * gates["angle"][~is_clifford(gates)])))

    def differs_from(self, other: "Form") -> bool:
        mine, theirs = self.angles, other.angles
        return len(mine) != len(theirs) or not np.allclose(mine, theirs)

    def rewritten(self, rewrite: Callable[[Gates, int], Rewrite]) -> "Form":
        step = rewrite(self.task.gates, self.task.qubits)
        simple, steps = simplified(replace(self.task, gates=step.after))
        return Form(simple, (*self.steps, step, *steps))

    def resynthesized_as(self, found: Candidate) -> "Form":
        """Start again from a result without ancillas. In its frame, other rotations share a pair
        of qubits than in the source's, so block resynthesis can merge more of them."""
        parts = [found.head, found.body]
        if self.task.measured is not None:
            # The rotations cancel, and leave the Clifford that the readout absorbed.
            undone = joined([inverse(joined(parts)), self.task.gates])
            parts.append(merged_rotations(undone, self.task.qubits))
        return self._replace(task=replace(self.task, gates=joined(parts))).rewritten(resynthesized)
