"""The input as it would run uncompiled: gate for gate as ZZ rotations, one at a time."""

import math

import numpy as np

from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import (
    ANGLE_NOISE,
    CONTROLLED,
    NON_UNITARY,
    QUARTER_TURN,
    GateRow,
    Gates,
    gate_list,
    pair_rotation,
    rotation,
)
from ionweave.ir.program import If, NativeProgram, Op
from ionweave.noise.costs import Cost, input_cost, program_cost
from ionweave.noise.model import NoiseModel
from ionweave.schedule.emit import emit
from ionweave.target import Target


def uncompiled_cost(circuit: Circuit, noise: NoiseModel, target: Target) -> Cost:
    """The input's cost, with its pulses and measurements counted just as a program's are."""
    if not noise.p_one_qubit and not noise.p_readout:
        return input_cost(circuit, noise)
    return program_cost(serial_program(circuit), noise, target)


def serial_program(circuit: Circuit) -> NativeProgram:
    """A unitary-mode program with one multiqubit gate for each of the circuit's two-qubit gates."""
    return NativeProgram(
        "unitary",
        circuit.qubits,
        0,
        circuit.clbits,
        _ops(circuit.gates, circuit),
        parameters=circuit.parameters,
        expressions=circuit.expressions,
        name=circuit.name,
        scratch=circuit.scratch,
        computed=circuit.computed,
    )


def _ops(gates: Gates, circuit: Circuit) -> tuple[Op, ...]:
    branches = {
        index: If(
            non_unitary.clbits,
            non_unitary.value,
            _ops(non_unitary.then, circuit),
            _ops(non_unitary.otherwise, circuit),
            non_unitary.parity,
        )
        for index in gates["qubit0"][gates["kind"] == NON_UNITARY].tolist()
        if isinstance(non_unitary := circuit.non_unitaries[index], Branch)
    }
    rotations = gate_list(row for gate in gates.tolist() for row in _as_rotations(gate))
    rotations["group"] = np.arange(len(rotations))
    return emit(rotations, circuit.qubits, circuit.non_unitaries, branches)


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
