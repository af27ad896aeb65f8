import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.algebra.bits import packed, unpacked
from ionweave.ir.gates import Z
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.draft import empty_draft
from ionweave.synthesis.frame.moves import unpack
from ionweave.synthesis.frame.problem import problem_of
from ionweave.synthesis.frame.settings import presets
from ionweave.synthesis.frame.steps import NORM, PROGRESS, USED_QUBITS, Proposals, advance, propose
from ionweave.synthesis.frame.window import empty_window
from tests.synthesis.frame.plain import advanced, anticommutes, axes_in, is_ready, random_axes

QUBITS, COUNT = 7, 70
FREE = Limits(QUBITS, math.inf, True, QUBITS)
# Slow decay keeps every rotation in the window; whole steps make the depths easy to restate.
SETTINGS = presets("gates")[0]._replace(
    decay=0.9, urgency=1.0, horizon=15.0, single_step=1.0, pair_step=1.0
)


def proposed(seed, limits=FREE, is_head=False, stalled=False):
    """The rotations' axes and who is pending before the gates, and four proposals."""
    no_goals = np.zeros((0, QUBITS), np.uint8), np.zeros(0, np.int64)
    table, dag, _ = problem_of(random_axes(seed, COUNT, QUBITS, weight=4), *no_goals)
    tables, pending = table[None].copy(), packed(np.ones((1, COUNT), bool))
    singles, nothing = np.zeros(COUNT, np.int64), np.zeros(1, np.int64)
    advance(tables, pending, nothing[None], nothing, dag, singles)
    window = empty_window(QUBITS, dag, SETTINGS)
    draft = empty_draft(QUBITS, window, seed)
    gates = Proposals(np.zeros((4, len(draft.moves)), int), np.zeros(4, int), np.zeros((4, 3)))
    state = (tables, pending, np.zeros(COUNT), np.array([stalled]), is_head, np.ones(COUNT))
    propose(*state, dag, SETTINGS, limits, window, draft, gates)
    before = axes_in(tables[0], COUNT), set(np.flatnonzero(unpacked(pending, COUNT)))
    tables, pending = tables.repeat(4, axis=0), pending.repeat(4, axis=0)
    advance(tables, pending, gates.moves, gates.counts, dag, singles)
    for k in range(4):
        after = axes_in(tables[k], COUNT), set(np.flatnonzero(unpacked(pending, COUNT)[k]))
        yield before, gates.moves[k, : gates.counts[k]], gates.figures[k], after


def plain_progress(axes, pending, was_pending):
    depths, total = {}, len(was_pending) - len(pending)
    for r in sorted(pending):
        predecessors = [depths[p] + 1 for p in depths if anticommutes(axes[p], axes[r])]
        depths[r], weight = max(predecessors, default=0), np.count_nonzero(axes[r])
        heavy = 1 + SETTINGS.slope * math.log2(weight / 3)
        lightness = 1 - {1: 0, 2: SETTINGS.pair}.get(weight, heavy) / SETTINGS.par
        total += SETTINGS.credit * SETTINGS.score_decay ** depths[r] * lightness
    return total


@settings(max_examples=6)
@given(st.integers(0, 2**32), st.booleans())
def test_a_step_and_its_score_agree_with_plain_conjugation(seed, is_head):
    for before, moves, figures, after in proposed(seed, is_head=is_head):
        axes, pending = advanced(*before, moves)
        assert np.array_equal(after[0], axes) and after[1] == pending
        assert figures[PROGRESS] == pytest.approx(plain_progress(axes, pending, before[1]), 1e-5)


@given(st.integers(0, 2**32))
def test_a_gate_has_one_axis_a_qubit_and_runs_only_ready_pairs(seed):
    for (axes, pending), moves, figures, _ in proposed(seed):
        unpacked_moves = [unpack(move) for move in moves.tolist()]
        ends = {end for move in unpacked_moves for end in (move[:2], move[2:4])}
        assert len(dict(ends)) == len(ends) == figures[USED_QUBITS]
        for i, axis_i, j, axis_j, r in unpacked_moves:
            if r >= 0:
                assert r in pending and is_ready(axes, pending, r)
                assert {q: a for q, a in enumerate(axes[r]) if a} == {i: axis_i, j: axis_j}


@given(st.integers(0, 2**32))
def test_limits_hold_and_a_stalled_state_moves_on(seed):
    for _, moves, figures, _ in proposed(seed, Limits(4, 1.5, False, QUBITS), stalled=True):
        assert 2 <= figures[USED_QUBITS] <= 4 and figures[NORM] <= 1.5
        assert (unpack(moves)[4] < 0).all()
    for before, _, _, after in proposed(seed, stalled=True):
        assert after[1] < before[1]


@given(st.integers(0, 2**32))
def test_the_head_keeps_basis_states_and_spares_the_ancillas(seed):
    for _, moves, _, _ in proposed(seed, FREE._replace(inputs=5), is_head=True):
        _, axis_i, j, axis_j, r = unpack(moves)
        assert ((axis_i == Z) | (axis_j == Z)).all() and (j < 5).all() and (r < 0).all()
