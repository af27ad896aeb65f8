"""Final measurements, which sampling mode moves into the readout."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.adaptation import spans_without
from ionweave.ir.circuit import Barrier, Circuit, Measure, Register, clbits_of, qubits_of
from ionweave.ir.gates import NON_UNITARY, Gates, gate_list, joined, non_unitary
from ionweave.ir.library import Span


class FinalMeasurements(NamedTuple):
    """`gates` lacks the ops `deferred`; `qubit_of` says which qubit ends up in each clbit.

    `library` holds the circuit's spans, at their places in `gates`.
    """

    gates: Gates
    deferred: tuple[int, ...]
    qubit_of: dict[int, int]
    library: tuple[Span, ...]


def measures(circuit: Circuit) -> bool:
    return any(isinstance(item, Measure) for item in circuit.non_unitaries)


def with_all_measured(circuit: Circuit) -> Circuit:
    """Qubit k goes into clbit k, with a new register for the clbits that are missing."""
    qubits, registers = range(circuit.qubits), circuit.classical_registers
    if circuit.clbits < circuit.qubits:
        name, taken = "meas", {r.name for r in (*registers, *circuit.quantum_registers)}
        while name in taken:
            name += "_"
        registers = (*registers, Register(name, tuple(qubits[circuit.clbits :])))
    added = gate_list(non_unitary(len(circuit.non_unitaries) + q) for q in qubits)
    return replace(
        circuit,
        clbits=max(circuit.clbits, circuit.qubits),
        gates=joined([circuit.gates, added]),
        non_unitaries=(*circuit.non_unitaries, *(Measure(q, q) for q in qubits)),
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
    for position in np.flatnonzero(gates["kind"] == NON_UNITARY)[::-1].tolist():
        item = circuit.non_unitaries[gates["qubit0"][position]]
        if (
            isinstance(item, Measure)
            and last_gate[item.qubit] < position
            and item.qubit not in busy_qubits
            and item.clbit not in busy_clbits
        ):
            qubit_of.setdefault(item.clbit, item.qubit)
            positions.append(position)
        else:
            busy_qubits.update(qubits_of(item))
            busy_clbits.update(clbits_of(item))
    positions.reverse()
    deferred = tuple(gates["qubit0"][positions].tolist())
    library = spans_without(circuit.library, positions)
    return FinalMeasurements(np.delete(gates, positions), deferred, qubit_of, library)


def measurement_order(circuit: Circuit, is_sampled: bool) -> tuple[int, ...] | None:
    """List the clbit of each mid-circuit measurement in order, or return None if there is none.

    Barriers make no measurement a mid-circuit one. A final measurement whose clbit is overwritten
    counts as one, unless sampling mode leaves it out.
    """
    if not (ops := circuit.non_unitaries):
        return None
    listed = circuit.gates["qubit0"][circuit.gates["kind"] == NON_UNITARY].tolist()
    unbarred = tuple(Barrier(()) if isinstance(op, Barrier) else op for op in ops)
    final = set(final_measurements(replace(circuit, non_unitaries=unbarred)).deferred)
    left_out = set(final_measurements(circuit).deferred if is_sampled else ())
    order, later = [], set[int]()
    for index in reversed(listed):
        if isinstance(op := ops[index], Measure):
            if index not in left_out and (index not in final or op.clbit in later):
                order.append(op.clbit)
            later.add(op.clbit)
    return tuple(reversed(order)) or None
