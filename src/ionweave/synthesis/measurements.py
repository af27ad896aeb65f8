"""Final measurements, which sampling mode moves into the readout."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.circuit import Circuit, Measure, Register, fence_clbits, fence_qubits
from ionweave.ir.gates import FENCE, Gates, fence, gate_list, joined


class FinalMeasurements(NamedTuple):
    """`gates` lacks the fences `deferred`; `qubit_of` says which qubit ends up in each clbit."""

    gates: Gates
    deferred: tuple[int, ...]
    qubit_of: dict[int, int]


def measures(circuit: Circuit) -> bool:
    return any(isinstance(item, Measure) for item in circuit.fences)


def with_all_measured(circuit: Circuit) -> Circuit:
    """Qubit k goes into clbit k, with a new register for the clbits that are missing."""
    qubits, registers = range(circuit.qubits), circuit.classical_registers
    if circuit.clbits < circuit.qubits:
        name, taken = "meas", {r.name for r in (*registers, *circuit.quantum_registers)}
        while name in taken:
            name += "_"
        registers = (*registers, Register(name, tuple(qubits[circuit.clbits :])))
    added = gate_list(fence(len(circuit.fences) + q) for q in qubits)
    return replace(
        circuit,
        clbits=max(circuit.clbits, circuit.qubits),
        gates=joined([circuit.gates, added]),
        fences=(*circuit.fences, *(Measure(q, q) for q in qubits)),
        classical_registers=registers,
    )


def final_measurements(circuit: Circuit) -> FinalMeasurements:
    """A measurement is final if only final measurements touch its qubit or clbit afterwards."""
    gates, last_gate = circuit.gates, np.full(circuit.qubits, -1)
    for side in "01":
        acting = np.flatnonzero(gates[f"axis{side}"])
        np.maximum.at(last_gate, gates[f"qubit{side}"][acting], acting)
    busy_qubits: set[int] = set()
    busy_clbits: set[int] = set()
    qubit_of: dict[int, int] = {}
    positions = []
    for position in np.flatnonzero(gates["kind"] == FENCE)[::-1].tolist():
        item = circuit.fences[gates["qubit0"][position]]
        if (
            isinstance(item, Measure)
            and last_gate[item.qubit] < position
            and item.qubit not in busy_qubits
            and item.clbit not in busy_clbits
        ):
            qubit_of.setdefault(item.clbit, item.qubit)
            positions.append(position)
        else:
            busy_qubits.update(fence_qubits(item))
            busy_clbits.update(fence_clbits(item))
    deferred = tuple(gates["qubit0"][positions[::-1]].tolist())
    return FinalMeasurements(np.delete(gates, positions), deferred, qubit_of)
