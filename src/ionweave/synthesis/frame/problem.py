"""What a search works on: Paulis stored by qubit, and the order that they have to keep.

A *table* has shape (qubits, 2, words): bit r of `table[q, 0]` and `table[q, 1]` is the x and z
part of Pauli r on qubit q. An edge therefore conjugates 64 Paulis with a few XORs. Signs are
left out; `replay` finds them afterwards.

The rotations come first, in an order in which they could run. After them come the *goals*:
Paulis that should end on one qubit so that the final Clifford is cheap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, highest_bit, packed
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Ints
from ionweave.kernels import as_int, inline, kernel

# In place of a home: a rotation or measured observable has none, and with a free permutation a
# goal may end on any one qubit.
NO_HOME, ANY_HOME = -1, -2


class PauliDag(NamedTuple):
    """Pauli r directly waits for `predecessors[starts[r]:starts[r + 1]]`.

    `heights[r]` is the longest chain of rotations that waits for r, and `homes[r]` the qubit
    that a goal has to end on, `ANY_HOME` or `NO_HOME`.
    """

    starts: Ints
    predecessors: Ints
    heights: Ints
    homes: Ints
    rotations: int


class Problem(NamedTuple):
    """Rotation r of the table is row `rows[r]` of the axes that it was made from."""

    table: Words
    dag: PauliDag
    rows: Ints


def problem_of(rotations: Axes, goals: Axes, homes: Ints, free_order: bool = False) -> Problem:
    """With `free_order` no rotation waits for another, but goals still wait for rotations."""
    count = len(rotations)
    axes = np.concatenate([rotations, goals])
    starts, predecessors, depths, heights = _dependencies(axes, _table_of(axes), count, free_order)
    # Midway between the earliest and the latest turn, the rotations that matter come first.
    rows = np.argsort((depths - heights)[:count], kind="stable")
    every_row = np.concatenate([rows, np.arange(count, len(axes))])
    places, sizes = np.argsort(every_row), np.diff(starts)[every_row]
    new_starts = np.concatenate([[0], np.cumsum(sizes)])
    gathered = np.repeat(starts[every_row] - new_starts[:-1], sizes) + np.arange(sizes.sum())
    every_home = np.concatenate([np.full(count, NO_HOME), homes])
    dag = PauliDag(
        new_starts, places[predecessors[gathered]], heights[every_row], every_home, count
    )
    return Problem(_table_of(axes[every_row]), dag, rows)


def depths_of(rotations: Axes) -> Ints:
    """The longest chain of anticommuting rotations before each."""
    return _dependencies(rotations, _table_of(rotations), len(rotations), False)[2]


def _table_of(axes: Axes) -> Words:
    by_qubit = np.ascontiguousarray(axes.T)
    return np.stack([packed(by_qubit & 1), packed(by_qubit >> 1)], axis=1)


@inline
def crossing(table: Words, qubit: int, axis: int, word: int) -> int:
    """The Paulis of one word that anticommute with an axis."""
    return table[qubit, 0, word] & -(axis >> 1) ^ table[qubit, 1, word] & -(axis & 1)


@inline
def axis_at(table: Words, qubit: int, row: int) -> int:
    word, bit = row >> 6, row & 63
    return table[qubit, 0, word] >> bit & 1 | (table[qubit, 1, word] >> bit & 1) << 1


@inline
def conjugate(table: Words, i: int, axis_i: int, j: int, axis_j: int, word: int) -> None:
    """An edge multiplies what anticommutes with one of its axes by the other axis."""
    at_i, at_j = crossing(table, i, axis_i, word), crossing(table, j, axis_j, word)
    table[i, 0, word] ^= at_j & -(axis_i & 1)
    table[i, 1, word] ^= at_j & -(axis_i >> 1)
    table[j, 0, word] ^= at_i & -(axis_j & 1)
    table[j, 1, word] ^= at_i & -(axis_j >> 1)


def _dependencies(
    axes: Axes, table: Words, rotations: int, free_order: bool
) -> tuple[Ints, Ints, Ints, Ints]:
    count, words = len(axes), table.shape[2]
    direct, closure = np.zeros((2, count, words), np.int64)
    _find_predecessors(axes, table, rotations, rotations * free_order, direct, closure)
    starts = np.concatenate([[0], np.cumsum(np.bitwise_count(direct.view(np.uint64)).sum(axis=1))])
    starts = starts.astype(np.int64)
    predecessors, (depths, heights) = np.zeros(starts[-1], np.int64), np.zeros((2, count), np.int64)
    _measure_chains(direct, starts, predecessors, depths, heights)
    return starts, predecessors, depths, heights


@kernel
def _find_predecessors(
    axes: NDArray[np.uint8], table: Words, rotations: int, first: int, direct: Words, closure: Words
) -> None:
    """Bit sets of the earlier rotations that each Pauli waits for: at all, and not via another."""
    for row in range(first, len(axes)):
        end = min(row, rotations)
        for qubit in range(axes.shape[1]):
            if axes[row, qubit]:
                for word in range((end + 63) >> 6):
                    direct[row, word] ^= crossing(table, qubit, as_int(axes[row, qubit]), word)
        if end & 63:
            direct[row, end >> 6] &= ~(-1 << (end & 63))
        for word in range((end - 1) >> 6, -1, -1):
            left, direct[row, word] = direct[row, word] & ~closure[row, word], 0
            while left:
                bit = highest_bit(left)
                direct[row, word] |= 1 << bit
                closure[row, word] |= 1 << bit
                for earlier in range(word + 1):
                    closure[row, earlier] |= closure[64 * word + bit, earlier]
                left &= ~closure[row, word]


@kernel
def _measure_chains(
    direct: Words, starts: Ints, predecessors: Ints, depths: Ints, heights: Ints
) -> None:
    """List the predecessors, and measure the longest chain before and after each Pauli."""
    count = 0
    for row in range(len(direct)):
        for word in range(direct.shape[1] - 1, -1, -1):
            left = direct[row, word]
            while left:
                predecessors[count] = 64 * word + highest_bit(left)
                left ^= 1 << highest_bit(left)
                depths[row] = max(depths[row], depths[predecessors[count]] + 1)
                count += 1
    for row in range(len(direct) - 1, -1, -1):
        for k in range(starts[row], starts[row + 1]):
            heights[predecessors[k]] = max(heights[predecessors[k]], heights[row] + 1)
