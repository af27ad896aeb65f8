"""A compiler with no search, and the judge by matrices, for certificates made by hand."""

import math
from dataclasses import replace

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.certificate import Certificate
from ionweave.ir.circuit import Barrier, Branch
from ionweave.ir.gates import CONTROLLED, NON_UNITARY, X, Y, Z, controlled, gate_list, rotation
from ionweave.ir.program import MQ, If, NativeProgram, Parity, U
from ionweave.verify import prove
from tests import oracle
from tests.reference import unitary_of

EMPTY, QUARTER = gate_list(), math.pi / 2


def is_proved(*arguments, **keywords):
    try:
        prove(*arguments, **keywords)
    except ProofError:
        return False
    return True


def _turn(axis, qubit, angle):
    return U(qubit, {X: (angle, -QUARTER, QUARTER), Y: (angle, 0, 0), Z: (0, 0, angle)}[axis])


def _controlled_ops(*factors):
    def to_z(sign):
        turns = {X: (Y, -QUARTER), Y: (X, QUARTER), Z: (Z, 0.0)}
        return [_turn(turns[axis][0], qubit, sign * turns[axis][1]) for axis, qubit in factors]

    pair = np.array([sorted(qubit for _, qubit in factors)], dtype=np.int32)
    phases = [_turn(Z, qubit, QUARTER) for _, qubit in factors]
    return [*to_z(1), MQ(pair, np.array([math.pi / 4])), *phases, *to_z(-1)]


def gate_for_gate(gates, non_unitaries):
    """The ops and the certificate of a well-formed list without parameters."""
    rows, ops, branches = [], [], {}
    for row in gates.tolist():
        kind, axis0, axis1, qubit0, qubit1, _, _, angle = row
        if kind in (NON_UNITARY, CONTROLLED) or not axis1:
            rows.append(row)
        else:
            outer = controlled(axis0, qubit0, Z if axis1 == X else X, qubit1)
            rows += [outer, rotation(axis1, qubit1, angle), outer]
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in rows:
        if kind == CONTROLLED:
            ops += _controlled_ops((axis0, qubit0), (axis1, qubit1))
        elif kind != NON_UNITARY:
            ops.append(_turn(axis0, qubit0, angle))
        elif isinstance(op := non_unitaries[qubit0], Branch):
            sides = (gate_for_gate(side, non_unitaries) for side in (op.then, op.otherwise))
            side_ops, branches[qubit0] = zip(*sides, strict=True)
            ops.append(If(op.clbits, op.value, *side_ops, op.parity))
        else:
            ops.append(op)
    return tuple(ops), Certificate((), EMPTY, gate_list(rows), branches=branches)


def compile_after(circuit, steps, gates, *, deferred=(), last_ops=(), **fields):
    """The program that runs `gates`, with `steps` as its reason. `fields` are the program's."""
    ops, certificate = gate_for_gate(gates, circuit.non_unitaries)
    program = NativeProgram("unitary", circuit.qubits, 0, circuit.clbits, (*ops, *last_ops))
    if fields.get("mode") == "sampling":
        final = {op.clbit: op.qubit for op in (circuit.non_unitaries[k] for k in deferred)}
        fields["prepare"] = tuple(Parity((qubit,)) for qubit in range(circuit.qubits))
        fields["readout"] = tuple((clbit, Parity((qubit,))) for clbit, qubit in final.items())
    return replace(program, **fields), replace(certificate, steps=steps, deferred=deferred)


def distance(circuit, program):
    """How far a program is from its promise for a lowered circuit."""
    width = program.qubits + program.ancillas

    def steps(gates):
        result, start = [], 0
        for place in np.flatnonzero(gates["kind"] == NON_UNITARY):
            result.append(unitary_of(gates[start:place], width))
            op, start = circuit.non_unitaries[gates["qubit0"][place]], place + 1
            if isinstance(op, Branch):
                result.append(
                    If(op.clbits, op.value, steps(op.then), steps(op.otherwise), op.parity)
                )
            elif not isinstance(op, Barrier):
                result.append(op)
        return [*result, unitary_of(gates[start:], width)]

    return oracle.steps_distance(steps(circuit.gates), program)
