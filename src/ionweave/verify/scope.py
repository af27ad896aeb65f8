"""What a checker is told about the place where its step stands."""

from dataclasses import dataclass

from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.lists import Lists


@dataclass(frozen=True)
class Scope:
    """The inputs that a list has to serve, and what is observed after it.

    `qubits` counts the circuit's and then the ancillas that earlier steps added, which start in 0.
    With `zero_input` all of them do. In sampling mode the input is a basis state, and only Z on the
    qubits `measured` is observed at the end. That is None where the whole final state matters.
    A side of a branch has no freedom at all, and no ancilla.
    """

    lists: Lists
    budget: ErrorBudget
    qubits: int
    zero_input: bool = False
    measured: frozenset[int] | None = None
    in_branch: bool = False

    @property
    def basis_input(self) -> bool:
        """Whether a phase that depends on the input alone is a global one."""
        return self.zero_input or self.measured is not None

    @property
    def zero_qubits(self) -> range:
        """The qubits that start in 0."""
        return range(0 if self.zero_input else self.lists.circuit.qubits, self.qubits)
