"""A move packed into one word: an axis on each of two qubits, and what is done about them.

Bits 0-15 and 16-31 are the two ends, each 4·qubit + axis, the lower first. The bits above hold
r + 1 for "run rotation r", or 0 for an *edge*: the controlled gate between the two axes. A
rotation on one qubit has that end twice.
"""

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.kernels import inline


@inline
def pack(end0: int, end1: int, rotation: int) -> int:
    """An end is 4·qubit + axis. `rotation` is the one that the move runs, or -1 for an edge."""
    return min(end0, end1) | max(end0, end1) << 16 | (rotation + 1) << 32


@inline
def unpack(move: int) -> tuple[int, int, int, int, int]:
    """Qubit and axis of each end, then the rotation or -1. Also works on arrays of moves."""
    return move >> 2 & 0x3FFF, move & 3, move >> 18 & 0x3FFF, move >> 16 & 3, (move >> 32) - 1


def pack_all(ends0: Ints, ends1: Ints) -> Ints:
    """Edges between the ends of two arrays."""
    return np.minimum(ends0, ends1) | np.maximum(ends0, ends1) << 16
