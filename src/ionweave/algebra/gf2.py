"""Linear algebra over GF(2), on two-dimensional `uint8` arrays of zeros and ones.

Functions take any integer or boolean array of zeros and ones, and never change it.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, packed, unpacked
from ionweave.kernels import as_int, kernel

Bits: TypeAlias = NDArray[np.uint8]

_LARGE, _SPARSE = 128, 16


def identity(size: int) -> Bits:
    return np.eye(size, dtype=np.uint8)


def product(left: NDArray[Any], right: NDArray[Any]) -> Bits:
    """The matrix product modulo 2."""
    # Few columns often have few ones, and then most of a large `left` need not be read.
    is_narrow = right.ndim == 2 and len(right) >= max(_LARGE, _SPARSE * right.shape[1])
    if is_narrow and _SPARSE * len(used := np.flatnonzero(right.any(axis=1))) <= len(right):
        left, right = left[..., used], right[used]
    # BLAS beats bit tricks here, and float32 counts exactly up to 2**24.
    counts = np.asarray(left, np.float32) @ np.asarray(right, np.float32)
    return (counts.astype(np.int32) & 1).astype(np.uint8)


def row_reduce(matrix: NDArray[Any], columns: int | None = None) -> tuple[Bits, NDArray[np.int64]]:
    """The reduced row echelon form and its pivot columns, sought among the first `columns`."""
    words, pivots = packed(matrix), np.zeros(len(matrix), np.int64)
    found = eliminate(words, matrix.shape[1] if columns is None else columns, pivots)
    return unpacked(words, matrix.shape[1]), pivots[:found]


def solve(matrix: NDArray[Any], targets: NDArray[Any]) -> Bits:
    """The x with `matrix`·x = `targets` that uses only the earliest independent columns.

    Raises:
        numpy.linalg.LinAlgError: if there is no solution.
    """
    columns = matrix.shape[1]
    reduced, pivots = row_reduce(np.hstack([matrix, targets]), columns)
    if reduced[len(pivots) :].any():
        raise np.linalg.LinAlgError("the system has no solution over GF(2)")
    solution = np.zeros((columns, targets.shape[1]), np.uint8)
    solution[pivots] = reduced[: len(pivots), columns:]
    return solution


def solve_symmetric(matrix: NDArray[Any], targets: NDArray[Any]) -> Bits:
    """The symmetric x with `matrix`·x = `targets` that is zero outside the rows and columns of
    the pivots. There is one if there is any solution, and `targets`·`matrix`ᵀ is symmetric."""
    size = matrix.shape[1]
    reduced, pivots = row_reduce(np.hstack([matrix, targets]), size)
    rows = reduced[: len(pivots), size:]
    solution = np.zeros((size, size), np.uint8)
    solution[:, pivots] = rows.T
    solution[pivots] = 0
    solution[pivots] = rows ^ product(reduced[: len(pivots), :size], solution)
    return solution


def inverse(matrix: NDArray[Any]) -> Bits:
    """The inverse of a square matrix. Raises `numpy.linalg.LinAlgError` if it is singular."""
    return solve(matrix, identity(len(matrix)))


@kernel
def eliminate(words: Words, columns: int, pivots: NDArray[np.int64]) -> int:
    """Gauss-Jordan elimination in place on `packed` rows. Fills `pivots` and returns the rank."""
    rows, width = words.shape
    rank = 0
    for column in range(columns):
        word, bit = column >> 6, as_int(1) << (column & 63)
        source = rank
        while source < rows and not words[source, word] & bit:
            source += 1
        if source == rows:
            continue
        for k in range(word, width):
            words[rank, k], words[source, k] = words[source, k], words[rank, k]
        for row in range(rows):
            if row != rank and words[row, word] & bit:
                for k in range(word, width):
                    words[row, k] ^= words[rank, k]
        pivots[rank] = column
        rank += 1
    return rank
