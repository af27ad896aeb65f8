"""Build one multiqubit gate by simulated annealing.

The energy is Σ value · penalty(weight) over the window, plus a price for each move and each qubit
that the gate uses. Every qubit has one axis in a gate, so its moves commute, and doing a move
again takes it back.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import lowest_bit, popcount, without_lowest_bit
from ionweave.ir.gates import Z
from ionweave.kernels import inline, inner
from ionweave.synthesis.frame.moves import pack, unpack
from ionweave.synthesis.frame.problem import axis_at, conjugate, crossing
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.window import SIZE, WORK, Window, reprice
from ionweave.synthesis.rotations import Ints

MOVES, QUBITS = range(2)

_TICKETS_PER_QUBIT = 2.0
_IDLE_TICKETS = 0.4  # What weight 1 gets, in qubits: a move may yet make it heavy.
_JITTER = 0.1  # Values vary by this much, which breaks ties differently for each state.
_MOST_EVICTED = 5
_CHILL = 0.11  # The last temperature over the first.
_HEAD_EDGE_COST = 0.006
_EXPONENTIALS = -np.log((np.arange(256) + 0.5) / 256)


class Draft(NamedTuple):
    """The gate being built.

    `moves[:counts[MOVES]]` are its moves, on `counts[QUBITS]` qubits. `axes[q]` holds only while
    `degrees[q]` is not 0. `linked` marks the edges. `tickets` lists the window's Paulis, each as
    often as it deserves a proposal, and `random` is the state of the generator.
    """

    moves: Ints
    counts: Ints
    axes: Ints
    degrees: Ints
    linked: NDArray[np.bool_]
    tickets: NDArray[np.int32]
    queue: Ints
    random: NDArray[np.uint64]


class Limits(NamedTuple):
    qubits: int
    norm: float
    pair_rotations: bool
    inputs: int


def empty_draft(qubits: int, window: Window, seed: int) -> Draft:
    return Draft(
        np.zeros(24 * qubits + 64, np.int64),
        np.zeros(2, np.int64),
        np.zeros(qubits, np.int64),
        np.zeros(qubits, np.int64),
        np.zeros((qubits, qubits), dtype=bool),
        np.zeros(24 * len(window.rows) + 8, np.int32),
        np.zeros(_MOST_EVICTED + 1, np.int64),
        np.array([seed], np.uint64),
    )


@inline
def draw(draft: Draft) -> int:
    """64 random bits: a Weyl sequence, scrambled."""
    draft.random[0] += np.uint64(0x61C8864680B583EB)  # Unsigned, as signed words must not overflow.
    bits = draft.random[0]
    bits = (bits ^ bits >> np.uint64(32)) * np.uint64(0x2545F4914F6CDD1D)
    bits = (bits ^ bits >> np.uint64(29)) * np.uint64(0x5851F42D4C957F2D)
    return np.int64(bits ^ bits >> np.uint64(32))


@inner
def deal_tickets(window: Window, draft: Draft) -> int:
    count = 0
    for r in range(window.counts[SIZE]):
        row, bits = window.rows[r], draw(draft)
        row["value"] *= 1 + _JITTER * ((bits & 255) / 128 - 1)
        reprice(window, r)
        row["heat"] = min(row["value"] + row["pull"] * row["weight"], 1)
        due = (
            _TICKETS_PER_QUBIT * math.sqrt(row["heat"]) * min(row["weight"] - 1 + _IDLE_TICKETS, 11)
        )
        for _ in range(np.int64(due + (bits >> 8 & 255) / 256)):
            draft.tickets[count] = r
            count += 1
    return count


@inline
def edge_change(window: Window, move: int, ceiling: float) -> float:
    """What an edge does to the Paulis' energy. Stops counting once it is past `ceiling`."""
    i, axis_i, j, axis_j, _ = unpack(move)
    table, total = window.table, 0.0
    for rising in range(2):
        words = window.occupied[i] | window.occupied[j]
        while words:
            word = lowest_bit(words)
            words = without_lowest_bit(words)
            at_i, at_j = crossing(table, i, axis_i, word), crossing(table, j, axis_j, word)
            changed = at_i & ~at_j & table[j, 2, word] | at_j & ~at_i & table[i, 2, word]
            both = (table[i, 0, word] | table[i, 1, word]) & (table[j, 0, word] | table[j, 1, word])
            left = changed & (both ^ -rising)
            window.counts[WORK] += 8 + popcount(left)
            while left:
                row = window.rows[64 * word + lowest_bit(left)]
                left = without_lowest_bit(left)
                total += row["rise"] if rising else row["fall"]
                if rising and total > ceiling:
                    return total
    return total


@inline
def apply_edge(window: Window, move: int) -> float:
    """Conjugate the window, and return the change in the Paulis' energy."""
    i, axis_i, j, axis_j, _ = unpack(move)
    table, total = window.table, 0.0
    words = window.occupied[i] | window.occupied[j]
    while words:
        word = lowest_bit(words)
        words = without_lowest_bit(words)
        at_i, at_j = crossing(table, i, axis_i, word), crossing(table, j, axis_j, word)
        left = at_i & ~at_j & table[j, 2, word] | at_j & ~at_i & table[i, 2, word]
        both = (table[i, 0, word] | table[i, 1, word]) & (table[j, 0, word] | table[j, 1, word])
        conjugate(table, i, axis_i, j, axis_j, word)
        window.counts[WORK] += 10 + 4 * popcount(left)
        while left:
            bit = lowest_bit(left)
            left = without_lowest_bit(left)
            r, qubit = 64 * word + bit, j if at_i >> bit & 1 else i
            row = window.rows[r]
            if both >> bit & 1:
                total += row["fall"]
                row["weight"] -= 1
                place = row["weight"]
                while window.members[r, place] != qubit:
                    place -= 1
                window.members[r, place] = window.members[r, row["weight"]]
            else:
                total += row["rise"]
                window.members[r, row["weight"]] = qubit
                row["weight"] += 1
            reprice(window, r)
        for qubit in (i, j):
            held = np.int64(table[qubit, 0, word] | table[qubit, 1, word] != 0)
            window.occupied[qubit] = window.occupied[qubit] & ~(1 << word) | held << word
    return total


@inline
def _own_change(window: Window, draft: Draft, settings: Settings, move: int) -> float:
    """The move's price, less its reward if it runs a rotation; negated if it is taken back."""
    i, _, j, _, r = unpack(move)
    present = np.int64(draft.linked[i, j] if r < 0 else window.rows[r]["taken"])
    alone = np.int64(draft.degrees[i] == present) + np.int64(draft.degrees[j] == present)
    price = settings.edge_cost + settings.qubit_cost * alone
    if r >= 0:
        price -= window.rows[r]["value"] * settings.pair * settings.bonus
    return -price if present else price


@inner
def toggle(window: Window, draft: Draft, settings: Settings, move: int) -> float:
    """Add a move whose axes fit, or take it back. Returns the change in energy."""
    i, axis_i, j, axis_j, r = unpack(move)
    change = _own_change(window, draft, settings, move)
    if r < 0:
        change += apply_edge(window, move)
        draft.linked[i, j] = added = not draft.linked[i, j]
    else:
        added = window.rows[r]["taken"] == 0
        window.rows[r]["taken"] = added
    draft.axes[i], draft.axes[j], step = axis_i, axis_j, 1 if added else -1
    for qubit in (i, j):
        draft.counts[QUBITS] -= draft.degrees[qubit] > 0
        draft.degrees[qubit] += step
        draft.counts[QUBITS] += draft.degrees[qubit] > 0
    draft.counts[MOVES] += step
    place = draft.counts[MOVES] - added
    if added:
        draft.moves[place] = move
    else:
        while draft.moves[place] != move:
            place -= 1
        draft.moves[place] = draft.moves[draft.counts[MOVES]]
    return change


@inner
def norm_estimate(draft: Draft) -> float:
    """Exact for stars and separate pairs of full strength, and close for other sparse graphs."""
    total = 0.0
    for k in range(draft.counts[MOVES]):
        i, _, j, _, r = unpack(draft.moves[k])
        total += (1.0 if r < 0 else 0.5) / math.sqrt(max(draft.degrees[i], draft.degrees[j]))
    return total


@inline
def _fits(draft: Draft, limits: Limits) -> bool:
    if draft.counts[QUBITS] > limits.qubits:
        return False
    return draft.counts[MOVES] <= limits.norm or norm_estimate(draft) <= limits.norm


@inline
def _lightening_edge(window: Window, draft: Draft, r: int, bits: int) -> int:
    """An edge that takes a random qubit out of Pauli r, with the gate's axes if they will do."""
    weight = np.int64(window.rows[r]["weight"])
    first, second = (bits & 1023) * weight >> 10, (bits >> 10 & 1023) * (weight - 1) >> 10
    i, j = (
        np.int64(window.members[r, first]),
        np.int64(window.members[r, second + (second >= first)]),
    )
    own_i, own_j = axis_at(window.table, i, r), axis_at(window.table, j, r)
    if (draft.degrees[j] and draft.axes[j] != own_j) or (
        draft.degrees[i] and draft.axes[i] == own_i
    ):
        i, j, own_i, own_j = j, i, own_j, own_i
    axis_i = (own_i + (bits >> 20 & 1)) % 3 + 1
    if draft.degrees[i] and draft.axes[i] != own_i:
        axis_i = draft.axes[i]
    # A goal can be absent from its home; then any axis brings it back.
    return pack(4 * i + axis_i, 4 * j + (own_j if own_j else (bits >> 21 & 15) % 3 + 1), -1)


@inline
def _queue_evictions(draft: Draft, move: int) -> int:
    """Queue the moves whose axes clash with this one's. Returns how many, or -1 if too many."""
    i, axis_i, j, axis_j, _ = unpack(move)
    clash_i = i if draft.degrees[i] and draft.axes[i] != axis_i else -1
    clash_j = j if draft.degrees[j] and draft.axes[j] != axis_j else -1
    if (clash_i >= 0) * draft.degrees[i] + (clash_j >= 0) * draft.degrees[j] > _MOST_EVICTED:
        return -1
    count = 0
    for k in range(draft.counts[MOVES]):
        a, _, b, _, _ = unpack(draft.moves[k])
        if a == clash_i or a == clash_j or b == clash_i or b == clash_j:
            draft.queue[count] = draft.moves[k]
            count += 1
    return count


@inner
def anneal_gate(
    window: Window, draft: Draft, settings: Settings, limits: Limits, tickets: int
) -> None:
    rounds = np.int64(settings.sweeps * tickets / _TICKETS_PER_QUBIT)
    heat, cooling = settings.heat, _CHILL ** (1 / max(rounds, 1))
    window.counts[WORK] += 20 * rounds
    for turn in range(rounds):
        heat = heat * cooling if 8 * turn < 7 * rounds else 0.0
        bits, more = draw(draft), draw(draft)
        r = np.int64(draft.tickets[(bits & 0xFFFFF) * tickets >> 20])
        row, count = window.rows[r], draft.counts[MOVES]
        if count and bits >> 20 & 7 == 0:
            move = draft.moves[(more & 0xFFFF) * count >> 16]
        elif row["move"] and (row["taken"] or bits >> 23 & 1):
            move = row["move"]
        elif row["weight"] > 1 and count < len(draft.moves):
            move = _lightening_edge(window, draft, r, more)
        else:
            continue
        if count + 1 >= len(draft.moves) and bits >> 20 & 7:
            continue
        ceiling = heat * _EXPONENTIALS[bits >> 24 & 255] * row["heat"] - 1e-6
        i, axis_i, j, axis_j, r = unpack(move)
        queued = 0
        if (draft.degrees[i] and draft.axes[i] != axis_i) or (
            draft.degrees[j] and draft.axes[j] != axis_j
        ):
            queued = _queue_evictions(draft, move)
            if queued < 0:
                continue
        change = 0.0
        for k in range(queued):
            change += toggle(window, draft, settings, draft.queue[k])
        change += _own_change(window, draft, settings, move)
        if r < 0:
            change += edge_change(window, move, ceiling - change)
        if change <= ceiling:
            toggle(window, draft, settings, move)
            if _fits(draft, limits):
                continue
            toggle(window, draft, settings, move)
        for k in range(queued):
            toggle(window, draft, settings, draft.queue[k])


@inner
def force_star(window: Window, draft: Draft, settings: Settings, limits: Limits, r: int) -> None:
    """Take Pauli r as close to one qubit as the limits allow, and make that too dear to undo."""
    row = window.rows[r]
    if row["move"]:
        toggle(window, draft, settings, row["move"])
        return
    centre = np.int64(window.members[r, (draw(draft) & 1023) * row["weight"] >> 10])
    end = 4 * centre + (axis_at(window.table, centre, r) + (draw(draft) & 1)) % 3 + 1
    for _ in range(min(row["weight"], limits.qubits, 1 + np.int64(min(limits.norm, 1e3) ** 2)) - 1):
        leaf = np.int64(window.members[r, np.int64(window.members[r, 0] == centre)])
        toggle(window, draft, settings, pack(end, 4 * leaf + axis_at(window.table, leaf, r), -1))


@inner
def anneal_head(
    window: Window, draft: Draft, settings: Settings, limits: Limits, tickets: int, room: int
) -> None:
    """Append edges that keep basis states so. They cost nothing and need not commute."""
    rounds = np.int64(4 * settings.sweeps * tickets / _TICKETS_PER_QUBIT)
    heat, cooling = settings.heat, _CHILL ** (1 / max(rounds, 1))
    for _ in range(rounds):
        bits, count = draw(draft), draft.counts[MOVES]
        heat = heat * cooling if 2 * count < room else 0.0
        r = np.int64(draft.tickets[(bits & 0xFFFFF) * tickets >> 20])
        if window.rows[r]["weight"] > 1 and count < room:
            move = _lightening_edge(window, draft, r, draw(draft))
            ceiling = (
                heat * _EXPONENTIALS[bits >> 24 & 255] * window.rows[r]["heat"] - _HEAD_EDGE_COST
            )
            _, axis_i, j, axis_j, _ = unpack(move)
            allowed = (axis_i == Z or axis_j == Z) and j < limits.inputs
            if allowed and edge_change(window, move, ceiling) <= ceiling:
                apply_edge(window, move)
                draft.moves[count] = move
                draft.counts[MOVES] += 1
