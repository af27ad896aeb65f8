"""Gate lists for the simple pieces around a fit."""

from collections.abc import Sequence

import numpy as np

from ionweave.algebra.bits import members
from ionweave.algebra.truth_tables import walsh_coefficients
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import (
    GateRow,
    Gates,
    X,
    Y,
    Z,
    controlled,
    gate_list,
    is_pair,
    joined,
    pair_rotation,
    rotation,
)

_ROUNDOFF = 1e-14


def one_qubit_rows(matrix: Complexes, qubit: int) -> list[GateRow]:
    """Z, Y and Z rotations that make a unitary of this last row and determinant."""
    lower, diagonal = matrix[1] / np.sqrt(np.linalg.det(matrix) + 0j)
    total = np.angle(diagonal if abs(diagonal) > _ROUNDOFF else lower)
    difference = np.angle(lower) if abs(lower) > _ROUNDOFF else total
    tilt = 2 * np.arctan2(abs(lower), abs(diagonal))
    turns = (Z, total - difference), (Y, tilt), (Z, total + difference)
    return [rotation(axis, qubit, angle) for axis, angle in turns if abs(angle) > _ROUNDOFF]


def diagonal_gates(phases: Floats) -> Gates:
    """A rotation about each parity, in Gray order so that most CNOTs between them cancel."""
    angles, rows = walsh_coefficients(phases), []
    for parity in (k ^ k >> 1 for k in range(1, len(phases))):
        if abs(angles[parity]) > _ROUNDOFF:
            *others, top = members(parity)
            angle = -2 * angles[parity]
            fan = [controlled(Z, other, X, top) for other in others[1:]]
            turn = pair_rotation(Z, others[0], Z, top, angle) if others else rotation(Z, top, angle)
            rows += [*fan, turn, *fan]
    return gate_list(rows)


def layer_count(scheduled: Gates) -> int:
    groups = scheduled["group"][is_pair(scheduled)]
    return int(np.count_nonzero(np.diff(groups))) + bool(len(groups))


def in_turn(parts: Sequence[Gates]) -> Gates:
    """The lists one after another in one group, for the scheduler to layer."""
    gates = joined(parts)
    gates["group"] = 0
    return gates
