"""Build one multiqubit gate, or the free Clifford before the first, by simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from ionweave.ir.gates import Z
from ionweave.kernels import as_int, inline, inner
from ionweave.synthesis.frame.draft import (
    MOST_EVICTED,
    MOST_TICKETS,
    MOVES,
    QUBITS,
    Draft,
    apply_edge,
    edge_change,
    norm_estimate,
    own_change,
    toggle,
)
from ionweave.synthesis.frame.moves import pack, unpack
from ionweave.synthesis.frame.problem import axis_at
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.window import SIZE, WORK, Window, reprice

_TICKETS_PER_QUBIT = 2.0
_IDLE_TICKETS = 0.4  # What weight 1 gets, in qubits: a move may yet make it heavy.
_JITTER = 0.1  # Values vary by this much, which breaks ties differently for each state.
_CHILL = 0.11  # The last temperature over the first.
_HEAD_EDGE_COST = 0.006
_EXPONENTIALS = -np.log((np.arange(256) + 0.5) / 256)


class Limits(NamedTuple):
    """What a gate may hold, and how many of the first qubits the free Clifford may touch."""

    qubits: int
    norm: float
    pair_rotations: bool
    inputs: int


@inline
def _draw(draft: Draft) -> int:
    """64 random bits: a Weyl sequence, scrambled."""
    draft.random[0] += np.uint64(0x61C8864680B583EB)
    bits = draft.random[0]
    bits = (bits ^ bits >> np.uint64(32)) * np.uint64(0x2545F4914F6CDD1D)
    bits = (bits ^ bits >> np.uint64(29)) * np.uint64(0x5851F42D4C957F2D)
    return as_int(bits ^ bits >> np.uint64(32))


@inner
def deal_tickets(window: Window, draft: Draft) -> int:
    """Share out the proposals, and set each Pauli's temperature by what is at stake for it.

    One temperature for all would fill the idle qubits with edges that serve nobody.
    """
    count = 0
    for r in range(window.counts[SIZE]):
        row, bits = window.rows[r], _draw(draft)
        row["value"] *= 1 + _JITTER * ((bits & 255) / 128 - 1)
        reprice(window, r)
        row["heat"] = min(row["value"] + row["pull"] * row["weight"], 1.0)
        due = min(_TICKETS_PER_QUBIT * (row["weight"] - 1 + _IDLE_TICKETS), MOST_TICKETS - 1.0)
        for _ in range(as_int(due * math.sqrt(row["heat"]) + (bits >> 8 & 255) / 256)):
            draft.tickets[count] = r
            count += 1
    return count


@inline
def _clashes(draft: Draft, qubit: int, axis: int) -> bool:
    return draft.degrees[qubit] > 0 and draft.axes[qubit] != axis


@inner
def _lightening_edge(window: Window, draft: Draft, r: int) -> int:
    """An edge that takes a random qubit out of Pauli r, with the gate's axes if they will do."""
    weight, bits = as_int(window.rows[r]["weight"]), _draw(draft)
    first, second = (bits & 0xFFFF) * weight >> 16, (bits >> 16 & 0xFFFF) * (weight - 1) >> 16
    i, j = as_int(window.members[r, first]), as_int(window.members[r, second + (second >= first)])
    own_i, own_j = axis_at(window.table, i, r), axis_at(window.table, j, r)
    if _clashes(draft, j, own_j) or (draft.degrees[i] and draft.axes[i] == own_i):
        i, j, own_i, own_j = j, i, own_j, own_i
    axis_i = draft.axes[i] if _clashes(draft, i, own_i) else (own_i + (bits >> 32 & 1)) % 3 + 1
    # A goal can be absent from its home; then any axis may bring it back.
    axis_j = own_j if own_j else (bits >> 33 & 15) % 3 + 1
    return pack(4 * i + axis_i, 4 * j + axis_j, as_int(-1))


@inline
def _proposal(window: Window, draft: Draft, r: int, bits: int) -> int:
    """Take back any move, run Pauli r, or lighten it. Returns 0 if there is nothing to try."""
    row, count = window.rows[r], draft.counts[MOVES]
    if count and (bits & 7 == 0 or count == len(draft.moves)):
        return draft.moves[(bits >> 4 & 0xFFFF) * count >> 16]
    if row["move"] and (row["taken"] or bits & 8):
        return row["move"]
    return _lightening_edge(window, draft, r) if row["weight"] > 1 else 0


@inline
def _list_evicted(draft: Draft, move: int) -> int:
    """List the moves whose axes clash with this one's. Returns how many, or -1 if too many."""
    i, axis_i, j, axis_j, _ = unpack(move)
    at_i, at_j = _clashes(draft, i, axis_i), _clashes(draft, j, axis_j)
    if at_i * draft.degrees[i] + at_j * draft.degrees[j] > MOST_EVICTED:
        return -1
    count = 0
    for k in range(draft.counts[MOVES] if at_i or at_j else 0):
        a, _, b, _, _ = unpack(draft.moves[k])
        if at_i & ((a == i) | (b == i)) | at_j & ((a == j) | (b == j)):
            draft.evicted[count] = draft.moves[k]
            count += 1
    return count


@inline
def _fits(draft: Draft, limits: Limits) -> bool:
    if draft.counts[QUBITS] > limits.qubits:
        return False
    return draft.counts[MOVES] <= limits.norm or norm_estimate(draft) <= limits.norm


@inner
def anneal_gate(
    window: Window, draft: Draft, settings: Settings, limits: Limits, tickets: int
) -> None:
    """Metropolis steps, the last eighth of them downhill only."""
    sweep = min(tickets / _TICKETS_PER_QUBIT, settings.saturation * len(draft.axes) ** 2)
    rounds = as_int(settings.sweeps * sweep)
    heat, cooling = settings.heat, math.exp(math.log(_CHILL) / (rounds + 1))
    window.counts[WORK] += 20 * rounds
    for turn in range(rounds):
        heat, bits = heat * cooling if 8 * turn < 7 * rounds else 0.0, _draw(draft)
        r = as_int(draft.tickets[(bits & 0xFFFFF) * tickets >> 20])
        move = _proposal(window, draft, r, bits >> 28)
        evicted = _list_evicted(draft, move) if move else -1
        if evicted < 0:
            continue
        allowance = heat * window.rows[r]["heat"] * _EXPONENTIALS[bits >> 20 & 255]
        for k in range(evicted):
            allowance -= toggle(window, draft, settings, draft.evicted[k])
        allowance -= own_change(window, draft, settings, move)
        if (edge_change(window, move, allowance) if unpack(move)[4] < 0 else 0.0) < allowance:
            toggle(window, draft, settings, move)
            if _fits(draft, limits):
                continue
            toggle(window, draft, settings, move)
        for k in range(evicted):
            toggle(window, draft, settings, draft.evicted[k])


@inner
def force_star(window: Window, draft: Draft, settings: Settings, limits: Limits, r: int) -> None:
    """Run Pauli r, or take it as close to one qubit as the limits allow."""
    row, bits = window.rows[r], _draw(draft)
    centre = as_int(window.members[r, (bits & 0xFFFF) * row["weight"] >> 16])
    end = 4 * centre + (axis_at(window.table, centre, r) + (bits >> 16 & 1)) % 3 + 1
    leaves = min(min(as_int(row["weight"]), limits.qubits) - 1, as_int(min(limits.norm**2, 1e6)))
    for _ in range(leaves):
        leaf = as_int(window.members[r, as_int(window.members[r, 0] == centre)])
        edge = pack(end, 4 * leaf + axis_at(window.table, leaf, r), as_int(-1))
        toggle(window, draft, settings, row["move"] if row["move"] else edge)


@inner
def anneal_head(
    window: Window, draft: Draft, settings: Settings, limits: Limits, tickets: int, room: int
) -> None:
    """Append edges that keep basis states so. They cost nothing and need not commute."""
    rounds = as_int(4 * settings.sweeps * tickets / _TICKETS_PER_QUBIT)
    heat, cooling = settings.heat, math.exp(math.log(_CHILL) / (rounds + 1))
    for _ in range(rounds):
        bits, count = _draw(draft), draft.counts[MOVES]
        heat = heat * cooling if 2 * count < room else 0.0
        r = as_int(draft.tickets[(bits & 0xFFFFF) * tickets >> 20])
        if window.rows[r]["weight"] > 1 and count < room:
            move = _lightening_edge(window, draft, r)
            luck = heat * window.rows[r]["heat"] * _EXPONENTIALS[bits >> 20 & 255]
            _, axis_i, j, axis_j, _ = unpack(move)
            allowed, allowance = (axis_i == Z) | (axis_j == Z), luck - _HEAD_EDGE_COST
            if allowed and j < limits.inputs and edge_change(window, move, allowance) < allowance:
                apply_edge(window, move)
                draft.moves[count] = move
                draft.counts[MOVES] += 1
