"""The search's kernels again, on a matrix with a row of axes for each Pauli."""

import numpy as np

from ionweave.algebra.bits import unpacked
from ionweave.synthesis.frame.moves import unpack


def anticommutes(a, b):
    return np.count_nonzero((a != 0) & (b != 0) & (a != b)) % 2 == 1


def random_axes(seed, count, qubits, weight=3):
    rng = np.random.default_rng(seed)
    axes = np.zeros((count, qubits), np.uint8)
    for row in axes:
        support = rng.permutation(qubits)[: rng.integers(1, weight + 1)]
        row[support] = rng.integers(1, 4, len(support))
    return axes


def axes_in(table, count):
    return (unpacked(table[:, 0], count) | unpacked(table[:, 1], count) << 1).T


def conjugated(axes, moves):
    axes = axes.copy()
    for i, axis_i, j, axis_j, rotation in map(unpack, np.asarray(moves).tolist()):
        for row in axes if rotation < 0 else ():
            at_i, at_j = row[i] not in (0, axis_i), row[j] not in (0, axis_j)
            row[i] ^= axis_i * at_j
            row[j] ^= axis_j * at_i
    return axes


def is_ready(axes, pending, r):
    return not any(p < r and anticommutes(axes[p], axes[r]) for p in pending)


def advanced(axes, pending, moves):
    """The axes and the pending rotations after a gate and the one-qubit rotations it frees."""
    axes = conjugated(axes, moves)
    pending = set(pending) - {unpack(move)[4] for move in np.asarray(moves).tolist()}
    for r in sorted(pending):
        if np.count_nonzero(axes[r]) == 1 and is_ready(axes, pending, r):
            pending.remove(r)
    return axes, pending
