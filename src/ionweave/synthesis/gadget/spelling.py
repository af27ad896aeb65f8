"""Any gate list in the method's own alphabet: CNOTs, and rotations about X, Z, XX and ZZ."""

from itertools import pairwise

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import CONTROLLED, NO_AXIS, QUARTER_TURN, ROTATION, Gates, X, Z
from ionweave.passes.blocks.one_qubit_runs import OneQubitRuns, interleaved
from ionweave.passes.blocks.so3 import (
    AXIS_OF,
    NO_DIRECTION,
    NOISE,
    euler_angles,
    is_quarter,
    rotation_gates,
    turn_about,
)

_ALONG_X, _ALONG_Z = 0, 2

# _ALIGNERS[a, b] is the least turn that takes direction a to direction b.
_ALIGNERS = np.array(
    [
        np.round(turn_about(np.array([(-a - b) % 3]), np.array([QUARTER_TURN * quarters])))[0]
        for a in range(3)
        for b in range(3)
        for quarters in [(0, 1, -1)[(b - a) % 3]]
    ]
).reshape(3, 3, 3, 3)


def is_cnot(gates: Gates) -> Flags:
    return (gates["kind"] == CONTROLLED) & (gates["axis0"] * gates["axis1"] == X * Z)


def in_x_and_z(gates: Gates, qubits: int) -> Gates:
    """The delimiters keep their order and groups, so the result can stand in a `Rewrite`."""
    one_qubit_runs = OneQubitRuns(gates, qubits)
    delimiters, so3_rotations, after = (
        one_qubit_runs.delimiters,
        one_qubit_runs.so3_rotations(),
        one_qubit_runs.after.ravel(),
    )
    sides = np.flatnonzero(
        ~is_cnot(delimiters).repeat(2) & (one_qubit_runs.qubits[: len(after)] >= 0)
    )
    old = one_qubit_runs.following[sides]

    # Any other controlled gate is a quarter turn about P and about Q, and one back about P⊗Q.
    split = (delimiters["kind"] == CONTROLLED) & ~is_cnot(delimiters)
    delimiters["kind"][split], delimiters["angle"][split] = ROTATION, -QUARTER_TURN
    halves = np.flatnonzero(split.repeat(2))
    quarters = turn_about(one_qubit_runs.following[halves], np.full(len(halves), QUARTER_TURN))
    so3_rotations[after[halves]] = so3_rotations[after[halves]] @ quarters

    new = _gadget_directions(sides, old, after[sides], so3_rotations)
    so3_rotations[sides] = _ALIGNERS[old, new] @ so3_rotations[sides]
    so3_rotations[after[sides]] = so3_rotations[after[sides]] @ _ALIGNERS[new, old]
    one_qubit_runs.following[sides] = one_qubit_runs.previous[after[sides]] = new
    directions = one_qubit_runs.following[: len(after)].reshape(-1, 2)
    axes = np.where(directions == NO_DIRECTION, NO_AXIS, AXIS_OF[directions])
    delimiters["axis0"], delimiters["axis1"] = axes.T

    runs = np.flatnonzero(np.abs(so3_rotations - np.eye(3)).max(axis=(1, 2)) > NOISE)
    euler = _fewest_gadgets(
        so3_rotations[runs], one_qubit_runs.previous[runs], one_qubit_runs.following[runs]
    )
    singles, rows = rotation_gates(*euler, one_qubit_runs.qubits[runs])
    return interleaved([(singles, runs[rows]), (delimiters, 2 * np.arange(len(delimiters)) + 1)])


def _gadget_directions(sides: Ints, old: Ints, after: Ints, so3_rotations: Floats) -> Ints:
    """For each side of a rotation, x or z: the one for which the run before needs fewer gadgets.

    That depends on where the rotation's axis points at the start of the run, as seen after the
    turn that aligned the rotation before.
    """
    zeros = (np.abs(so3_rotations[sides, old]) <= NOISE).tolist()
    exchanged: dict[int, tuple[int, int]] = {}
    new, side_list, old_list, after_list = [], sides.tolist(), old.tolist(), after.tolist()
    starts = [*np.flatnonzero(sides % 2 == 0).tolist(), len(sides)]
    for start, end in pairwise(starts):
        votes_for_x = 0
        for k in range(start, end):
            zero, (a, b) = zeros[k], exchanged.pop(side_list[k], (0, 0))
            zero[a], zero[b] = zero[b], zero[a]
            votes_for_x += (zero[_ALONG_Z] - zero[_ALONG_X]) * (1 + zero[1])
        direction = _ALONG_X if votes_for_x > 0 else _ALONG_Z
        for k in range(start, end):
            exchanged[after_list[k]] = (old_list[k], direction)
            new.append(direction)
    return np.array(new, np.int64)


def _fewest_gadgets(so3_rotations: Floats, previous: Ints, following: Ints) -> tuple[Ints, Floats]:
    """ZXZ or XZX. Half turns are free, and an end that commutes with its neighbour may merge."""
    forms, costs = [], []
    for outer in (_ALONG_Z, _ALONG_X):
        directions = np.tile([outer, _ALONG_X + _ALONG_Z - outer, outer], (len(so3_rotations), 1))
        angles = euler_angles(so3_rotations, directions)
        weights = np.stack(
            [4 - (previous == outer), np.full(len(so3_rotations), 4), 4 - (following == outer)]
        )
        costs.append((~is_quarter(angles / 2) * weights.T).sum(axis=1))
        forms.append((directions, angles))
    first = (costs[0] <= costs[1])[:, None]
    return np.where(first, forms[0][0], forms[1][0]), np.where(first, forms[0][1], forms[1][1])
