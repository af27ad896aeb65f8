import math

import numpy as np
import pytest

from ionweave.ir.gates import X, Y, Z, gate_list, hadamard, is_pair, pair_rotation, rotation
from ionweave.passes.blocks import fuse, left_handed, resynthesize
from tests.passes.blocks.checks import (
    assert_rewrites,
    cx,
    generic_block,
    merged_cost,
    non_clifford,
    quantum_volume,
    random_turn,
    with_symbols,
)
from tests.reference import random_gates

FORMS = [fuse, resynthesize, left_handed]


def zz(a, b, angle):
    return [cx(a, b), rotation(Z, b, angle), cx(a, b)]


def about(axis, a, b, angle):
    """A rotation about axis⊗axis, written with CNOTs."""
    if axis == Z:
        return zz(a, b, angle)
    into, back = ([rotation(X + Y - axis, q, s * math.pi / 2) for q in (a, b)] for s in (1, -1))
    return into + zz(a, b, angle) + back


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(12))
def test_random_lists_are_rewritten_block_by_block(form, seed):
    qubits = 2 + seed % 3
    for gates in (random_gates(seed, qubits, 50), with_symbols(seed, qubits, 50)):
        rewrite = form(gates, qubits)
        assert_rewrites(gates, rewrite, qubits)
        old, new = (np.sort(g[g["symbol"] != 0], order="symbol") for g in (gates, rewrite.after))
        assert (old["axis0"] * old["axis1"]).tolist() == (new["axis0"] * new["axis1"]).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_lists_without_blocks(form):
    assert len(form(gate_list(), 0).after) == len(form(gate_list(), 3).after) == 0
    gates = with_symbols(1, 1, 20)
    assert_rewrites(gates, form(gates, 1), 1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(10))
def test_clifford_lists_stay_clifford(form, seed):
    assert non_clifford(form(random_gates(seed, 3, 80, clifford=True), 3).after) == 0


@pytest.mark.parametrize("count", range(4))
@pytest.mark.parametrize("seed", range(8))
def test_fusion_finds_the_fewest_rotations(seed, count):
    rng = np.random.default_rng(seed)
    core = [rotation(axis, 0, rng.uniform(0.2, 1.2)) for axis in rng.permutation([X, Y, Z])[:count]]
    noise = random_turn(rng, 0)
    undone = [rotation(row[1], 0, -row[7]) for row in reversed(noise)]
    gates = gate_list(hadamard(0) + noise + undone + core + [rotation(X, 0, math.pi / 2)])
    rewrite = fuse(gates, 1)
    assert_rewrites(gates, rewrite, 1)
    assert non_clifford(rewrite.after) == count


def test_fusion_leaves_short_runs_as_written():
    gates = gate_list([*hadamard(0), rotation(Z, 0, 0.3), *hadamard(0), rotation(Z, 0, 0.4)])
    assert fuse(gates, 1).after.tolist() == gates.tolist()


def test_a_block_that_gains_nothing_stays():
    gates = gate_list([cx(0, 1), cx(1, 0), cx(0, 1), rotation(Z, 1, 0.3), cx(1, 2)])
    rewrite = resynthesize(gates, 3)
    assert rewrite.after[is_pair(rewrite.after)]["kind"].tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize("angle", [1e-3, 1e-5, 1e-8, 1e-11])
@pytest.mark.parametrize("axis", [X, Y, Z])
def test_tiny_angles_survive_with_their_axes(axis, angle):
    rows = [row for a, b in [(0, 1), (1, 2), (0, 2)] for row in about(axis, a, b, angle)]
    after = resynthesize(gate_list(rows), 3).after
    assert np.abs(after[is_pair(after)]["angle"]) == pytest.approx([angle] * 3, abs=1e-15)
    assert non_clifford(after) == 3
    assert merged_cost(after, 3).gates == 1


@pytest.mark.parametrize(
    "angles",
    [
        (0, 0, 0.4),
        (0.4, 0.4, 0),
        (0.4, -0.4, 0.7),
        (0.4, 0.4, 0.4),
        (0.4, -0.4, 0.4),
        (0.2, 0.5, 0.9),
    ]
    + [(math.pi / 2, sign * math.pi / 2, c) for sign in (1, -1) for c in (0, 0.4, math.pi / 2)],
)
def test_gauge_freedom_adds_no_rotations(angles):
    """The interaction is hidden between turns that it commutes with or that cancel."""
    rng = np.random.default_rng(5)
    rows = []
    for a, b in [(0, 1), (1, 2), (0, 1), (2, 0)]:
        veil = [*random_turn(rng, a), cx(a, b), *random_turn(rng, b)]
        unveil = [(*row[:7], -row[7]) for row in reversed(veil)]
        rows += veil + unveil
        rows += [r for p, t in zip((X, Y, Z), angles, strict=True) for r in about(p, a, b, t)]
    gates = gate_list(rows)
    rewrite = resynthesize(gates, 3)
    assert_rewrites(gates, rewrite, 3)
    assert non_clifford(rewrite.after) == 4 * sum(abs(t) not in (0, math.pi / 2) for t in angles)


def test_blocks_are_found_through_commuting_gates():
    gates = gate_list([cx(0, 1), cx(0, 2), rotation(Z, 0, 0.2), rotation(Z, 1, 0.3), cx(0, 1)])
    rewrite = resynthesize(gates, 3)
    assert_rewrites(gates, rewrite, 3)
    assert is_pair(rewrite.after).sum() == 2


def test_symbolic_gates_bound_blocks():
    gates = gate_list([cx(0, 1), rotation(Z, 1, 0, 1), cx(0, 1), pair_rotation(Y, 0, X, 1, 0, 2)])
    assert is_pair(resynthesize(gates, 2).after).sum() == 3


def test_neighbouring_blocks_meet_along_one_axis():
    pairs = [(0, 1), (2, 3), (1, 2), (3, 0)] * 3
    rows = [r for a, b in pairs for p in (X, Y, Z) for r in about(p, a, b, 0.3)]
    assert merged_cost(resynthesize(gate_list(rows), 4).after, 4).gates == 2 * 6 + 1


def test_generic_layers_take_two_gates_each_with_little_more_phase():
    gates = quantum_volume(0, 16, 12)
    weyl, handed = (merged_cost(form(gates, 16).after, 16) for form in (resynthesize, left_handed))
    assert (weyl.gates, handed.gates) == (36, 25)
    assert handed.norm < 1.05 * weyl.norm


@pytest.mark.parametrize("scale", [1, 1e-2, 1e-5])
def test_left_handed_form_at_any_angle(scale):
    rng, rows = np.random.default_rng(3), []
    for a, b in [(0, 1), (2, 3), (1, 2), (3, 0)] * 2:
        rows += random_turn(rng, a) + random_turn(rng, b)
        rows += [pair_rotation(p, a, p, b, scale * rng.uniform(0.2, 1)) for p in (X, Y, Z)]
    gates = gate_list(rows)
    rewrite = left_handed(gates, 4)
    assert_rewrites(gates, rewrite, 4)
    assert merged_cost(rewrite.after, 4).gates == 9


def test_a_long_block_becomes_three_rotations():
    rng = np.random.default_rng(1)
    gates = gate_list(row for _ in range(100) for row in generic_block(rng, 1, 0))
    rewrite = resynthesize(gates, 2)
    assert_rewrites(gates, rewrite, 2)
    assert (is_pair(rewrite.after).sum(), non_clifford(rewrite.after)) == (3, 15)
