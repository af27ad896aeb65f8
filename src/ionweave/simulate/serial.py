"""The input as it would run uncompiled: gate for gate as ZZ rotations, one at a time."""

import math

import numpy as np

from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import (
    ANGLE_NOISE,
    CONTROLLED,
    FENCE,
    QUARTER_TURN,
    GateRow,
    Gates,
    gate_list,
    pair_rotation,
    rotation,
)
from ionweave.ir.program import If, NativeProgram, Op
from ionweave.synthesis.emit import emitted


def serial_program(circuit: Circuit) -> NativeProgram:
    """A unitary-mode program whose cost is the circuit's `input_cost`."""
    return NativeProgram(
        "unitary",
        circuit.qubits,
        0,
        circuit.clbits,
        _ops(circuit.gates, circuit),
        parameters=circuit.parameters,
        expressions=circuit.expressions,
        name=circuit.name,
    )


def _ops(gates: Gates, circuit: Circuit) -> tuple[Op, ...]:
    branches = {
        index: If(
            fence.clbits, fence.value, _ops(fence.then, circuit), _ops(fence.otherwise, circuit)
        )
        for index in gates["qubit0"][gates["kind"] == FENCE].tolist()
        if isinstance(fence := circuit.fences[index], Branch)
    }
    rotations = gate_list(row for gate in gates.tolist() for row in _as_rotations(gate))
    rotations["group"] = np.arange(len(rotations))
    return emitted(rotations, circuit.qubits, circuit.fences, branches)


def _as_rotations(gate: GateRow) -> list[GateRow]:
    kind, axis0, axis1, qubit0, qubit1, symbol, _, angle = gate
    if not axis1:
        return [gate]
    (i, p), (j, q) = sorted([(qubit0, axis0), (qubit1, axis1)])
    if kind == CONTROLLED:
        local = [rotation(p, i, QUARTER_TURN), rotation(q, j, QUARTER_TURN)]
        return [pair_rotation(p, i, q, j, -QUARTER_TURN), *local]
    if not symbol and abs(math.remainder(angle, math.pi)) <= ANGLE_NOISE:
        return [rotation(p, i, angle), rotation(q, j, angle)]
    return [pair_rotation(p, i, q, j, angle, symbol)]
