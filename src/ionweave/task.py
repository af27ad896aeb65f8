"""What a method is asked for, and what it hands back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ionweave.ir.certificate import Step
from ionweave.ir.gates import Gates, gate_list
from ionweave.ir.program import Parity
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import Cost, Objective
from ionweave.noise.model import NoiseModel
from ionweave.target import Target


@dataclass(frozen=True, eq=False)
class Task:
    """A gate list without non-unitary ops, and the freedom at its two ends.

    With `basis_input` the list starts on a basis state that the XOR layer may choose. With
    `measured` it ends in Z measurements of those qubits, read through XORs; with None its whole
    output state matters. Up to `ancillas` more qubits, numbered after `qubits`, start in 0, and
    end in 0 unless the list is measured. The last `records` of the qubits are ancillas that the
    gates already use, and that the XOR layer has to leave alone.

    `zero_input` comes with `basis_input`, and says that the input is all zero. With `permute`, the
    qubits' states may end on one another, as a `Permute` step then says. A list that
    `is_conditional` has to keep to the qubits that it acts on.
    """

    gates: Gates
    qubits: int
    basis_input: bool = False
    measured: tuple[int, ...] | None = None
    ancillas: int = 0
    objective: Objective = "balanced"
    noise: NoiseModel = field(default_factory=NoiseModel)
    target: Target = field(default_factory=Target)
    records: int = 0
    zero_input: bool = False
    permute: bool = False
    is_conditional: bool = False
    # What each pass made of this task; see `passes.table.variant_of`.
    variants: "dict[str, Variant | None]" = field(default_factory=dict, init=False, repr=False)
    # What a method has found, and would find again at a higher effort.
    memory: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)


class Variant(NamedTuple):
    """A task written another way, and the proof steps that lead there."""

    task: Task
    steps: tuple[Step, ...] = ()

    @property
    def rotations(self) -> int:
        """How many of its gates are not Clifford."""
        return int(np.count_nonzero(~is_clifford(self.task.gates)))

    def after(self, step: Step) -> "Variant":
        """This variant after one more step on the same qubits."""
        return Variant(replace(self.task, gates=step.after), (*self.steps, step))

    def then(self, apply: "Callable[[Task], Variant | None]") -> "Variant":
        """This variant after one more pass."""
        found = apply(self.task)
        return Variant(found.task, self.steps + found.steps) if found else self


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way to run a task.

    `body` is scheduled: neighbouring two-qubit gates of one `group` are meant as one multiqubit
    gate. `head` is a Clifford on the task's qubits that maps basis states to basis states, and is
    done classically. `readout[k]` gives the outcome for `task.measured[k]` from the qubits
    measured after `body`. `steps` lead from the task's gates to `head` and `body`.
    """

    body: Gates
    head: Gates = field(default_factory=gate_list)
    readout: tuple[Parity, ...] = ()
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoredCandidate(Candidate):
    """A candidate in its final layers, legal for the hardware, and the `method` that found it."""

    cost: Cost
    method: str = ""


def direct_readout(task: Task) -> tuple[Parity, ...]:
    """The readout of a body that leaves no Clifford undone."""
    return tuple(Parity((qubit,)) for qubit in task.measured or ())
