"""IonQ's native gates for Qiskit. qiskit-ionq knows gates by name, so it takes these as its own."""

import math
from collections.abc import Sequence
from typing import Any

from qiskit.circuit import Gate, QuantumCircuit

from ionweave.native import gates


class IonQGate(Gate):
    """`gpi`, `gpi2`, `ms` or `zz`, with its angles in turns."""

    def __init__(self, name: str, angles: Sequence[Any]) -> None:
        super().__init__(name, 1 if name.startswith("gpi") else 2, list(angles))

    def _define(self) -> None:
        # `gpi` is a half turn without the factor −i.
        phase = math.pi / 2 if self.name == "gpi" else 0
        self.definition = QuantumCircuit(self.num_qubits, global_phase=phase)
        own = gates.Gate(self.name, tuple(range(self.num_qubits)), tuple(self.params))
        for name, qubits, angles in gates.standard_gates(own):
            getattr(self.definition, name)(*angles, *qubits)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        from qiskit.quantum_info import Operator

        if copy is False:
            raise ValueError("the matrix is computed on request, so it is always a copy")
        return Operator(self.definition).data.astype(dtype or complex)
