"""What a method is asked for, and what it hands back."""

from dataclasses import dataclass, field

from ionweave.ir.certificate import Step
from ionweave.ir.gates import Gates, gate_list
from ionweave.ir.program import Parity
from ionweave.noise.costs import Objective
from ionweave.noise.model import NoiseModel


@dataclass(frozen=True)
class Hardware:
    """What every multiqubit gate has to respect."""

    clifford_only: bool = False
    max_gate_qubits: int | None = None
    max_gate_norm: float | None = None


@dataclass(frozen=True, eq=False)
class Task:
    """A gate list without fences, and the freedom at its two ends.

    With `basis_input` the list starts on a basis state that the XOR layer may choose. With
    `measured` it ends in Z measurements of those qubits, read through XORs; with None its whole
    output state matters. Up to `ancillas` more qubits, numbered after `qubits`, start in 0, and
    end in 0 unless the list is measured. The last `records` of the qubits are ancillas that the
    gates already use, and that the XOR layer has to leave alone.
    """

    gates: Gates
    qubits: int
    basis_input: bool = False
    measured: tuple[int, ...] | None = None
    ancillas: int = 0
    objective: Objective = "balanced"
    noise: NoiseModel = field(default_factory=NoiseModel)
    hardware: Hardware = field(default_factory=Hardware)
    records: int = 0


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


def direct_readout(task: Task) -> tuple[Parity, ...]:
    """The readout of a body that leaves no Clifford undone."""
    return tuple(Parity((qubit,)) for qubit in task.measured or ())
