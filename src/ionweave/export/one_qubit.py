"""Named one-qubit gates, and the change of basis from ZZ to XX gates."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

from ionweave.export.operands import op_qubits
from ionweave.ir.program import MQ, If, Op, U
from ionweave.native import su2

Angles: TypeAlias = tuple[float, float, float]

HADAMARD = (math.pi / 2, 0.0, math.pi)
PAULI_X = (math.pi, 0.0, math.pi)
PAULI_Z = (0.0, 0.0, math.pi)


@lru_cache(maxsize=1 << 12)
def followed_by(first: Angles, second: Angles) -> Angles | None:
    """Both gates as one, or None if they cancel."""
    top, bottom = su2.product(su2.u(second), su2.u(first))
    if abs(bottom) + abs(top.imag) < 1e-15:
        return None
    up, down = cmath.phase(top), cmath.phase(bottom)
    return (2 * math.atan2(abs(bottom), abs(top)), down - up, -down - up)


def for_xx_gates(ops: Sequence[Op]) -> Iterator[Op]:
    """Equivalent ops once every `MQ` is read as exp(i·Σ θ·X_i·X_j).

    Each gate gets Hadamards on both sides, which merge with the one-qubit gates there.
    """
    waiting: dict[int, Angles] = {}

    def add(qubit: int, angles: Angles) -> None:
        merged = followed_by(waiting.pop(qubit), angles) if qubit in waiting else angles
        if merged is not None:
            waiting[qubit] = merged

    for op in ops:
        if isinstance(op, U):
            add(op.qubit, op.angles)
            continue
        qubits = op_qubits(op)
        turned = qubits if isinstance(op, MQ) else ()
        for qubit in turned:
            add(qubit, HADAMARD)
        yield from (U(qubit, waiting.pop(qubit)) for qubit in qubits if qubit in waiting)
        if isinstance(op, If):
            then, otherwise = (tuple(for_xx_gates(side)) for side in (op.then, op.otherwise))
            op = replace(op, then=then, otherwise=otherwise)
        yield op
        for qubit in turned:
            add(qubit, HADAMARD)
    yield from (U(qubit, angles) for qubit, angles in waiting.items())
