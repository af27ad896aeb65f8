import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.algebra import gf2
from ionweave.algebra.bits import packed, unpacked
from ionweave.synthesis.frame.ancillas import crowded_rotations
from ionweave.synthesis.frame.pivots import Pivots
from ionweave.synthesis.frame.problem import problem_of
from tests.synthesis.frame.plain import anticommutes, axes_in, random_axes


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(1, 80))
def test_predecessors_are_the_anticommuting_rotations_not_implied_by_others(seed, count):
    given_axes = random_axes(seed, count + 3, 5)
    table, dag, rows = problem_of(given_axes[:count], given_axes[count:], np.full(3, -1))
    axes = axes_in(table, count + 3)
    assert np.array_equal(axes, np.concatenate([given_axes[rows], given_axes[count:]]))
    waits, heights = [], np.zeros(count + 3, int)
    for r in range(count + 3):
        direct = {p for p in range(min(r, count)) if anticommutes(axes[p], axes[r])}
        assert r >= count or all(rows[p] < rows[r] for p in direct)
        implied = set().union(*(waits[p] for p in direct))
        assert set(dag.predecessors[dag.starts[r] : dag.starts[r + 1]]) == direct - implied
        waits.append(direct | implied)
    for r in reversed(range(count + 3)):
        heights[list(waits[r])] = np.maximum(heights[list(waits[r])], heights[r] + 1)
    assert np.array_equal(dag.heights, heights)


@given(st.integers(0, 2**32))
def test_pivots_are_the_first_independent_pending_paulis(seed):
    table = problem_of(random_axes(seed, 90, 6), np.zeros((0, 6), np.uint8), np.zeros(0, int)).table
    axes, pivots, pending = axes_in(table, 90), Pivots(table), np.ones(90, bool)
    for done in np.array_split(np.random.default_rng(seed).permutation(90), 6):
        found = unpacked(pivots.among(packed(pending[None])[0])[None], 90)[0]
        columns = np.hstack([axes & 1, axes >> 1]).T * pending
        assert np.flatnonzero(found).tolist() == gf2.row_reduce(columns)[1].tolist()
        pending[done] = False


def test_a_toffolis_three_qubit_parity_is_crowded_and_so_are_its_pairs():
    parities = np.array([[2 * (k >> q & 1) for q in range(3)] for k in range(1, 8)], np.uint8)
    assert crowded_rotations(parities, 3).tolist() == [6]
    assert sorted(crowded_rotations(parities, 1)) == [2, 4, 5, 6]
