"""One-qubit gates as SO(3) rotations of the Bloch sphere: stacks of 3×3 matrices.

Rows and columns are the directions 0, 1, 2 = x, y, z. Column j is where the gate takes direction j.
"""

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import GATE, QUARTER_TURN, Gates, X, Y, Z

AXIS_OF = np.array([X, Y, Z])
NO_DIRECTION = -1
DIRECTION_OF = np.array([NO_DIRECTION, 0, 2, 1])

# What a few dozen floating-point products leave of an exact zero, with room to spare.
NOISE = 1e-13


def is_quarter(angles: Floats, noise: float = NOISE) -> Flags:
    """Which angles are Clifford."""
    return np.abs(angles - np.round(angles / QUARTER_TURN) * QUARTER_TURN) <= noise


def snapped(angles: Floats) -> Floats:
    """The angles, with those that are quarter turns but for roundoff made exact."""
    return np.where(is_quarter(angles), np.round(angles / QUARTER_TURN) * QUARTER_TURN, angles)


def turn_about(directions: Ints, angles: Floats) -> Floats:
    """The SO(3) rotation by each angle about its direction."""
    so3_rotations, rows = np.zeros((len(angles), 3, 3)), np.arange(len(angles))
    u, v = (directions + 1) % 3, (directions + 2) % 3
    so3_rotations[rows, directions, directions] = 1
    so3_rotations[rows, u, u] = so3_rotations[rows, v, v] = np.cos(angles)
    so3_rotations[rows, v, u] = np.sin(angles)
    so3_rotations[rows, u, v] = -so3_rotations[rows, v, u]
    return so3_rotations


def images(so3_rotations: Floats) -> Ints:
    """Entry [k, j] is the direction along which rotation k lays direction j, if there is one."""
    large = np.abs(so3_rotations) > NOISE
    return np.where(large.sum(axis=1) == 1, large.argmax(axis=1), NO_DIRECTION)


def rotation_counts(so3_rotations: Floats) -> Ints:
    """The fewest non-Clifford axis rotations that make each matrix, read from its zeros."""
    zeros = (np.abs(so3_rotations) <= NOISE).sum(axis=-2)
    return 3 - zeros.max(axis=-1) - (zeros.min(axis=-1) == 2)


def euler_angles(so3_rotations: Floats, directions: Ints) -> Floats:
    """The angles about three `directions` per turn, both in time order.

    The middle direction differs from the other two. Each angle is read from what the later
    rotations leave, so that the product stays exact even where the angles are ill-determined.
    """
    first, middle, last = directions.T
    rows = np.arange(len(so3_rotations))

    def angle_to(vectors: Floats, start: Ints, about: Ints) -> Floats:
        sign = np.where((start - about) % 3 == 1, 1, -1)
        along, across = vectors[rows, start], sign * vectors[rows, 3 - start - about]
        return np.where(np.hypot(along, across) > 2 * NOISE, np.arctan2(across, along), 0.0)

    final = angle_to(so3_rotations[rows, :, first], 3 - middle - last, last)
    final = snapped(final - np.round(final / np.pi) * np.pi)
    so3_rotations = turn_about(last, -final) @ so3_rotations
    between = snapped(angle_to(so3_rotations[rows, :, first], first, middle))
    so3_rotations = turn_about(middle, -between) @ so3_rotations
    return np.stack(
        [snapped(angle_to(so3_rotations[rows, :, middle], middle, first)), between, final], 1
    )


def simplest_directions(so3_rotations: Floats, previous: Ints, following: Ints) -> Ints:
    """Euler directions that need the fewest non-Clifford angles.

    A turn is R_i·M·R_j for any i and j, where M is Clifford if entry [i, j] is 0 or ±1, and in
    the second case R_i and R_j merge. Ties go to outer rotations that commute with the
    `previous` and `following` gates, through which they may then merge with others.
    """
    zero = np.abs(so3_rotations) <= NOISE
    unit = ~zero & (zero.sum(axis=1, keepdims=True) == 2)
    each = np.arange(3)
    merits = 8 * unit + 4 * zero + (each == previous[:, None, None])
    merits += each[:, None] == following[:, None, None]
    last, first = np.divmod(merits.reshape(-1, 9).argmax(axis=1), 3)
    return np.stack([first, np.where(first == last, (first + 1) % 3, 3 - first - last), last], 1)


def rotation_gates(directions: Ints, angles: Floats, qubits: Ints) -> tuple[Gates, Ints]:
    """Row k's non-zero rotations, on `qubits[k]` or on that pair, and the row of each gate."""
    rows, columns = np.nonzero(angles)
    gates = np.zeros(len(rows), GATE)
    gates["axis0"], gates["angle"] = AXIS_OF[directions[rows, columns]], angles[rows, columns]
    if qubits.ndim == 1:
        gates["qubit0"], gates["qubit1"] = qubits[rows], -1
    else:
        gates["qubit0"], gates["qubit1"] = qubits[rows].T
        gates["axis1"] = gates["axis0"]
    return gates, rows
