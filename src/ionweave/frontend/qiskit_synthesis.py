"""Rows from the circuits that Qiskit's synthesis routines return."""

from collections.abc import Sequence
from typing import Any

from ionweave.frontend.standard import STANDARD, Rows, Standard, phase

# Under the names that Qiskit gives the instructions it knows as standard gates.
QISKIT_STANDARD: dict[str, Standard] = STANDARD | {"mcx": STANDARD["c3x"]}


def rows_of(circuit: Any, qubits: Sequence[int]) -> Rows:
    rows = [phase(float(circuit.global_phase))]
    index = dict(zip(circuit.qubits, qubits, strict=False))
    for step in circuit.data:
        on = [index[qubit] for qubit in step.qubits]
        if step.is_standard_gate():
            rows += QISKIT_STANDARD[step.name].recipe(*step.params, *on)
        else:
            rows += rows_of(step.operation.definition, on)
    return rows
