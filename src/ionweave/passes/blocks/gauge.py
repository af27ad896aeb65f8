"""The freedom in the one-qubit gates around a Weyl form, spent on making them Clifford.

When the angles about two directions are equal in size, a rotation about the third passes through
the interaction if it is applied to both qubits. If the two angles are 0 or ±π/2, it passes on
either qubit alone, and in the second case it comes out on the other.
"""

import math

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.gates import QUARTER_TURN
from ionweave.kernels import kernel
from ionweave.passes.blocks.so3 import NOISE


def fix_gauge(so3_rotations: Floats, angles: Floats, before: Ints, after: Ints) -> None:
    """Change `so3_rotations` in place. Block k lies between `before[k]` and `after[k]`."""
    one, other = angles[:, [1, 2, 0]], angles[:, [2, 0, 1]]
    free = np.abs(np.abs(one) - np.abs(other)) <= NOISE
    # With all three directions free, it takes a second round to undo an arbitrary rotation.
    blocks, directions = np.nonzero(np.hstack([free, free & free.all(axis=1, keepdims=True)]))
    directions %= 3
    one, other = one[blocks, directions], other[blocks, directions]
    runs = np.hstack([before[blocks], after[blocks]])
    signs = np.ones((len(blocks), 4))
    signs[one * other < 0, 1::2] = -1
    apart, crossed = (one == 0) | (np.abs(one) == QUARTER_TURN), np.abs(one) == QUARTER_TURN
    first = np.where(crossed[:, None], [1, 0, 0, 1], [1, 0, 1, 0]) | ~apart[:, None]
    moves = np.stack([signs * first, signs * (1 - first)], axis=1).reshape(-1, 4)
    _slide_rotations(so3_rotations, runs.repeat(2, axis=0), moves, directions.repeat(2))


@kernel
def _slide_rotations(so3_rotations: Floats, runs: Ints, signs: Floats, directions: Ints) -> None:
    """For each row, turn `runs[:2]` on by `signs`·θ about the direction, and `runs[2:]` back.

    The angles θ worth trying are those that put a zero into one of the matrices. The fewest
    rotations win, and among equals those that leave the work to the later runs.
    """
    held, trial = np.zeros((4, 3, 3)), np.zeros((4, 3, 3))
    for k in range(len(runs)):
        u, v = (directions[k] + 1) % 3, (directions[k] + 2) % 3
        for slot in range(4):  # A later run is held transposed, so that all four turn alike.
            for i in range(3):
                for j in range(3):
                    run = runs[k, slot]
                    held[slot, i, j] = (
                        so3_rotations[run, i, j] if slot < 2 else so3_rotations[run, j, i]
                    )
        least = 1000
        for attempt in range(13):
            cos, sin = 1.0, 0.0
            if attempt:
                slot, j = (attempt - 1) // 3, (attempt - 1) % 3
                length = math.hypot(held[slot, u, j], held[slot, v, j])
                if least == 0 or signs[k, slot] == 0 or length < 1e-3:
                    continue
                cos, sin = held[slot, u, j] / length, -signs[k, slot] * held[slot, v, j] / length
            cost = 0
            for slot in range(4):
                if signs[k, slot] == 0:
                    continue
                most, fewest = 0, 2
                for j in range(3):
                    a, b, c = held[slot, u, j], held[slot, v, j], held[slot, directions[k], j]
                    a, b = cos * a - signs[k, slot] * sin * b, signs[k, slot] * sin * a + cos * b
                    trial[slot, u, j], trial[slot, v, j], trial[slot, directions[k], j] = a, b, c
                    zeros = int(abs(a) <= NOISE) + int(abs(b) <= NOISE) + int(abs(c) <= NOISE)
                    most, fewest = max(most, zeros), min(fewest, zeros)
                cost += (3 - most - fewest // 2) * (9 if slot < 2 else 8)
            if cost < least:
                least = cost
                for slot in range(4):
                    for i in range(3 if signs[k, slot] else 0):
                        for j in range(3):
                            row, column = (i, j) if slot < 2 else (j, i)
                            so3_rotations[runs[k, slot], row, column] = trial[slot, i, j]
