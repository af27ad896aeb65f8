"""Native gates as a program's own kinds of op again, for simulators."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ionweave.ir.program import MQ, If, Op, U
from ionweave.native.gates import Gate, NativeOp, standard_gates, value_of


def as_program_ops(native: Sequence[NativeOp]) -> Iterator[Op]:
    """A `U` for each pulse or Z rotation, and an `MQ` along the machine's own axis for each pair.

    All angles have to be bound.
    """
    for op in native:
        if isinstance(op, If):
            then, otherwise = (tuple(as_program_ops(side)) for side in (op.then, op.otherwise))
            yield If(op.clbits, op.value, then, otherwise, op.parity)
        elif not isinstance(op, Gate):
            yield op
        else:
            for name, qubits, given in standard_gates(op):
                angle, *phase = (value_of(angle, ()) for angle in given)
                if name == "r":
                    yield U(qubits[0], (angle, phase[0] - math.pi / 2, math.pi / 2 - phase[0]))
                elif name == "rz":
                    yield U(qubits[0], (0.0, 0.0, angle))
                else:
                    yield MQ(np.array([qubits], np.int32), np.array([-angle / 2]))
