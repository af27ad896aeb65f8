"""The multiqubit gate being built, and what a move does to its energy.

The energy is Σ value · penalty(weight) over the window, plus a price for the qubits and the norm
that the gate uses. Every qubit has one axis in a gate, so its moves commute, and doing a move
again takes it back.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, lowest_bit, popcount, without_lowest_bit
from ionweave.ir.arrays import Flags, Ints
from ionweave.kernels import as_int, inline, inner
from ionweave.synthesis.frame.moves import unpack
from ionweave.synthesis.frame.problem import conjugate, crossing
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.window import WORK, Window, reprice

MOVES, QUBITS = range(2)

MOST_EVICTED = 5
MOST_TICKETS = 24

_MOVES_PER_QUBIT = 24


class Draft(NamedTuple):
    """`moves[:counts[MOVES]]` are the gate's moves, on `counts[QUBITS]` qubits.

    `axes[q]` holds only while `degrees[q]` is not 0. `linked` marks the edges. `tickets` lists the
    window's Paulis, each as often as it deserves a proposal. `evicted` holds the moves that make
    way for a new one, and `random` is the state of the generator.
    """

    moves: Ints
    counts: Ints
    axes: Ints
    degrees: Ints
    linked: Flags
    tickets: NDArray[np.int32]
    evicted: Ints
    random: NDArray[np.uint64]


def empty_draft(qubits: int, window: Window, seed: int) -> Draft:
    return Draft(
        np.zeros(_MOVES_PER_QUBIT * (qubits + 3), np.int64),
        np.zeros(2, np.int64),
        np.zeros(qubits, np.int64),
        np.zeros(qubits, np.int64),
        np.zeros((qubits, qubits), dtype=bool),
        np.zeros(MOST_TICKETS * len(window.rows) + 1, np.int32),
        np.zeros(MOST_EVICTED, np.int64),
        np.array([seed], np.uint64),
    )


@inline
def _affected(table: Words, move: int, word: int) -> tuple[int, int, int]:
    """Bit sets for an edge: whose weight changes, whose falls if so, and whose changes at j."""
    i, axis_i, j, axis_j, _ = unpack(move)
    at_i, at_j = crossing(table, i, axis_i, word), crossing(table, j, axis_j, word)
    changed = at_i & ~at_j & table[j, 2, word] | at_j & ~at_i & table[i, 2, word]
    both = (table[i, 0, word] | table[i, 1, word]) & (table[j, 0, word] | table[j, 1, word])
    return changed, both, at_i


@inner
def edge_change(window: Window, move: int, ceiling: float) -> float:
    """What an edge does to the Paulis' energy. Stops counting once it is past `ceiling`."""
    i, _, j, _, _ = unpack(move)
    total = 0.0
    for rising in range(2):
        words = window.occupied[i] | window.occupied[j]
        while words:
            word, words = lowest_bit(words), without_lowest_bit(words)
            changed, falling, _ = _affected(window.table, move, word)
            left = changed & (falling ^ -rising)
            window.counts[WORK] += 8 + popcount(left)
            while left:
                row, left = window.rows[64 * word + lowest_bit(left)], without_lowest_bit(left)
                total += row["rise"] if rising else row["fall"]
                if rising and total > ceiling:
                    return total
    return total


@inline
def _shift_weight(window: Window, r: int, qubit: int, falls: bool) -> float:
    """Take a qubit out of Pauli r, or put it in. Returns the change in energy."""
    row = window.rows[r]
    change, place = row["fall"] if falls else row["rise"], row["weight"] - falls
    if falls:
        while window.members[r, place] != qubit:
            place -= 1
    window.members[r, place] = window.members[r, row["weight"] - 1] if falls else qubit
    row["weight"] += -1 if falls else 1
    reprice(window, r)
    return change


@inner
def apply_edge(window: Window, move: int) -> float:
    """Conjugate the window, and return the change in the Paulis' energy."""
    i, axis_i, j, axis_j, _ = unpack(move)
    table, total, words = window.table, 0.0, window.occupied[i] | window.occupied[j]
    while words:
        word, words = lowest_bit(words), without_lowest_bit(words)
        left, falling, at_j = _affected(table, move, word)
        conjugate(table, i, axis_i, j, axis_j, word)
        window.counts[WORK] += 10 + 4 * popcount(left)
        while left:
            bit, left = lowest_bit(left), without_lowest_bit(left)
            qubit = j if at_j >> bit & 1 else i
            total += _shift_weight(window, 64 * word + bit, qubit, falling >> bit & 1 == 1)
        for qubit in (i, j):
            held = as_int(table[qubit, 0, word] | table[qubit, 1, word] != 0)
            window.occupied[qubit] = window.occupied[qubit] & ~(1 << word) | held << word
    return total


@inline
def own_change(window: Window, draft: Draft, settings: Settings, move: int) -> float:
    """The move's price, less its reward if it runs a rotation; negated if it is taken back."""
    i, _, j, _, r = unpack(move)
    present = as_int(draft.linked[i, j] if r < 0 else window.rows[r]["taken"])
    alone = as_int(draft.degrees[i] == present) + as_int(draft.degrees[j] == present)
    star = max(draft.degrees[i], draft.degrees[j]) - present
    added_norm = math.sqrt(star + 1) - math.sqrt(star)
    price = settings.qubit_cost * alone + settings.norm_cost * added_norm
    if r >= 0:
        price -= window.rows[r]["value"] * settings.pair * settings.bonus
    return -price if present else price


@inner
def toggle(window: Window, draft: Draft, settings: Settings, move: int) -> float:
    """Add a move whose axes fit, or take it back. Returns the change in energy."""
    i, axis_i, j, axis_j, r = unpack(move)
    change = own_change(window, draft, settings, move)
    if r < 0:
        change += apply_edge(window, move)
        draft.linked[i, j] = added = not draft.linked[i, j]
    else:
        window.rows[r]["taken"] = added = not window.rows[r]["taken"]
    draft.axes[i], draft.axes[j], step = axis_i, axis_j, 1 if added else -1
    for qubit in (i, j):
        draft.counts[QUBITS] -= draft.degrees[qubit] > 0
        draft.degrees[qubit] += step
        draft.counts[QUBITS] += draft.degrees[qubit] > 0
    draft.counts[MOVES] += step
    place = draft.counts[MOVES] - added
    while not added and draft.moves[place] != move:
        place -= 1
    draft.moves[place] = move if added else draft.moves[draft.counts[MOVES]]
    return change


@inner
def norm_estimate(draft: Draft) -> float:
    """Exact for stars and separate pairs of edges, and close for other sparse graphs."""
    total = 0.0
    for k in range(draft.counts[MOVES]):
        i, _, j, _, r = unpack(draft.moves[k])
        total += (1.0 if r < 0 else 0.5) / math.sqrt(max(draft.degrees[i], draft.degrees[j]))
    return total
