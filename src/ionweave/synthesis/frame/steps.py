"""The two halves of a beam step: propose gates for each state, and apply the chosen ones."""

from typing import NamedTuple

from ionweave.algebra.bits import Words, lowest_bit, without_lowest_bit
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.kernels import as_int, inner, kernel
from ionweave.synthesis.frame.anneal import (
    Limits,
    anneal_gate,
    anneal_head,
    deal_tickets,
    force_star,
)
from ionweave.synthesis.frame.draft import MOVES, QUBITS, Draft, apply_edge, norm_estimate, toggle
from ionweave.synthesis.frame.moves import pack, unpack
from ionweave.synthesis.frame.problem import PauliDag, axis_at, conjugate
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.window import (
    Window,
    choose,
    gather,
    progress,
    reprice,
    set_depths,
    set_values,
)

_HEAD_ROUNDS = 3
_UNTOUCHABLE = 1e4

PROGRESS, USED_QUBITS, NORM = range(3)


class Proposals(NamedTuple):
    """Row k is one gate: `moves[k, :counts[k]]`, with its figures in `figures[k]`."""

    moves: Ints
    counts: Ints
    figures: Floats


@kernel
def propose(
    tables: Words,
    pending: Words,
    pivot: Floats,
    stalled: Flags,
    is_head: bool,
    worths: Floats,
    dag: PauliDag,
    settings: Settings,
    limits: Limits,
    window: Window,
    draft: Draft,
    proposals: Proposals,
) -> None:
    """Give each state its equal share of the proposals."""
    each = len(proposals.counts) // len(tables)
    for state in range(len(tables)):
        choose(window, dag, settings, pending[state], pivot)
        gather(window, dag, tables[state])
        tickets, forced = as_int(0), as_int(-1)
        for child in range(state * each, (state + 1) * each):
            for part in range(_HEAD_ROUNDS if is_head else 1):
                if is_head or child == state * each:
                    set_depths(window, dag, settings)
                    best = set_values(window, dag, settings, worths, limits.pair_rotations)
                    tickets = deal_tickets(window, draft)
                    forced = best if stalled[state] else -1
                if is_head:
                    room = len(draft.moves) * (part + 1) // _HEAD_ROUNDS
                    anneal_head(window, draft, settings, limits, tickets, room)
            if not is_head:
                if forced >= 0:
                    window.rows[forced]["value"] = _UNTOUCHABLE
                    reprice(window, forced)
                    force_star(window, draft, settings, limits, forced)
                anneal_gate(window, draft, settings, limits, tickets)
            set_depths(window, dag, settings)
            proposals.figures[child, PROGRESS] = progress(window, dag, settings)
            proposals.figures[child, USED_QUBITS] = draft.counts[QUBITS]
            proposals.figures[child, NORM] = 0.0 if is_head else norm_estimate(draft)
            _hand_over(window, draft, settings, is_head, proposals, child)


@inner
def _hand_over(
    window: Window, draft: Draft, settings: Settings, is_head: bool, into: Proposals, child: int
) -> None:
    """Copy the draft's moves with the problem's rotation numbers, and take them all back."""
    into.counts[child] = draft.counts[MOVES]
    for k in range(draft.counts[MOVES] - 1, -1, -1):
        move = draft.moves[k]
        i, axis_i, j, axis_j, r = unpack(move)
        source = as_int(window.rows[r]["source"]) if r >= 0 else r
        into.moves[child, k] = pack(4 * i + axis_i, 4 * j + axis_j, source)
        if is_head:
            apply_edge(window, move)
        else:
            toggle(window, draft, settings, move)
    draft.counts[MOVES] = 0


@kernel
def advance(
    tables: Words, pending: Words, moves: Ints, counts: Ints, dag: PauliDag, singles: Ints
) -> int:
    """Apply row k of `moves` to state k, then run all that is ready and on one qubit.

    Those rotations of the last state are written to `singles` as moves; returns their number.
    """
    count = 0
    for state in range(len(tables)):
        table, left, count = tables[state], pending[state], 0
        for k in range(counts[state]):
            i, axis_i, j, axis_j, r = unpack(moves[state, k])
            if r >= 0:
                left[r >> 6] &= ~(1 << (r & 63))
            else:
                for word in range(table.shape[2]):
                    conjugate(table, i, axis_i, j, axis_j, word)
        for word in range((dag.rotations + 63) >> 6):
            light = _weight_one(table, word) & left[word] if left[word] else 0
            while light:
                r = 64 * word + lowest_bit(light)
                light = without_lowest_bit(light)
                if r < dag.rotations and _is_ready(dag, left, r):
                    left[word] ^= 1 << (r & 63)
                    qubit = as_int(0)
                    while not axis_at(table, qubit, r):
                        qubit += 1
                    end = 4 * qubit + axis_at(table, qubit, r)
                    singles[count] = pack(end, end, r)
                    count += 1
    return count


@inner
def _weight_one(table: Words, word: int) -> int:
    once, twice = 0, 0
    for qubit in range(len(table)):
        present = table[qubit, 0, word] | table[qubit, 1, word]
        once, twice = once | present, twice | once & present
    return once & ~twice


@inner
def _is_ready(dag: PauliDag, pending: Words, r: int) -> bool:
    for k in range(dag.starts[r], dag.starts[r + 1]):
        if pending[dag.predecessors[k] >> 6] >> (dag.predecessors[k] & 63) & 1:
            return False
    return True
