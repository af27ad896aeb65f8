import itertools
import math

import numpy as np
import pytest

from ionweave.algebra.bits import unpacked
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import X, Z, gate_list, is_pair, joined, rotation
from ionweave.ir.rotations import is_clifford
from ionweave.passes.blocks.weyl import weyl_angles
from ionweave.synthesis.gadget.completions import COMPLETIONS, completed
from ionweave.synthesis.gadget.conjugation import NormTable, conjugated
from ionweave.synthesis.gadget.factoring import Primitive, Source, factored, reopened
from ionweave.synthesis.gadget.fanouts import Style, realized
from ionweave.synthesis.gadget.gadgets import cleaned, levels, pulled_to_end, pulled_to_start
from ionweave.synthesis.gadget.spelling import in_x_and_z, is_cnot
from ionweave.task import Task
from tests.passes.blocks.checks import (
    assert_rewrites,
    bound,
    cx,
    generic_block,
    merged_cost,
    with_symbols,
)
from tests.reference import same_up_to_phase, unitary_of
from tests.synthesis.gadget.matrices import gadgets_of, matrix_of, random_gadgets

STYLES = [Style("never", 1), Style("never", 0), Style("optional", 1), Style("always")]


def cnots_of(word):
    return [cx(0, 1) if axis == Z else cx(1, 0) for axis in word if axis]


def layer_count(scheduled):
    """Each group has to be one multiqubit gate: one axis on each qubit."""
    pairs, axes = scheduled[is_pair(scheduled)], {}
    for _, p, q, a, b, _, group, _ in pairs.tolist():
        assert (axes.setdefault((group, a), p), axes.setdefault((group, b), q)) == (p, q)
    return len(set(pairs["group"].tolist()))


def test_the_completions_are_the_six_cnot_circuits():
    matrices = {unitary_of(gate_list(cnots_of(word)), 2).real.tobytes() for word in COMPLETIONS}
    assert len(matrices) == 6


@pytest.mark.parametrize("word", COMPLETIONS[1:])
def test_a_completion_takes_the_cnots_off_a_weak_block(word):
    gates = gate_list(
        [cx(0, 1), rotation(Z, 1, 0.1), cx(0, 1), rotation(X, 0, 0.5), *cnots_of(word)]
    )
    rewrite = completed(gates, 2, "phase")
    assert_rewrites(gates, rewrite, 2)
    pairs = rewrite.after[is_pair(rewrite.after)]
    assert np.abs(pairs["angle"][~is_cnot(pairs)]) == pytest.approx([0.1])
    assert is_cnot(pairs).sum() == np.count_nonzero(word)


@pytest.mark.parametrize("seed", range(8))
def test_the_completion_with_least_phase_is_taken(seed):
    rows = generic_block(np.random.default_rng(seed), 0, 1)[:-6]
    options = [unitary_of(gate_list(rows + cnots_of(word)), 2) for word in COMPLETIONS]
    least = np.abs(weyl_angles(np.array(options))).sum(axis=1).min()
    after = completed(gate_list(rows), 2, "phase").after
    assert np.abs(after["angle"][is_pair(after)]).sum() == pytest.approx(least)
    assert not is_cnot(completed(gate_list(rows), 2, "whole").after).any()


@pytest.mark.parametrize("rule", ["phase", "rotations", "whole"])
@pytest.mark.parametrize("seed", range(6))
def test_lists_are_spelled_in_x_and_z_and_cnots_are_pulled_out(seed, rule):
    gates = with_symbols(seed, 4, 50)
    rewrite = completed(gates, 4, rule)
    spelled = in_x_and_z(rewrite.after, 4)
    assert_rewrites(gates, Rewrite(rewrite.before, spelled), 4)
    whole, cnots = unitary_of(bound(gates), 4), unitary_of(spelled[is_cnot(spelled)], 4)
    assert same_up_to_phase(cnots @ matrix_of(pulled_to_end(spelled, 4), 4), whole)
    assert same_up_to_phase(matrix_of(pulled_to_start(spelled, 4), 4) @ cnots, whole)


@pytest.mark.parametrize("seed", range(20))
def test_cleaning_keeps_the_operation_and_leaves_nothing_to_clean(seed):
    qubits = 2 + seed % 3
    gadgets = random_gadgets(seed, qubits, 60)
    clean, flips = cleaned(gadgets, qubits)
    expected = matrix_of(gadgets, qubits)
    assert same_up_to_phase(unitary_of(flips, qubits) @ matrix_of(clean, qubits), expected)
    sizes = np.abs(clean.angles[clean.symbols == 0])
    assert ((sizes > 1e-12) & (sizes < math.pi / 2 + 1e-9)).all()
    assert len(cleaned(clean, qubits)[0].axes) == len(clean.axes)


def test_gadgets_merge_across_even_overlaps_only():
    for members, left in (({0, 1, 3}, 2), ({0, 3}, 3)):
        rows = [(Z, {0, 1, 2}, 0.3), (X, members, 0.2), (Z, {0, 1, 2}, 0.4)]
        assert len(cleaned(gadgets_of(rows, 4), 4)[0].axes) == left


def test_a_sequence_and_its_inverse_cancel():
    gadgets = random_gadgets(0, 70, 200)
    gadgets = gadgets.take(gadgets.symbols == 0)
    both = type(gadgets)(*map(np.concatenate, zip(gadgets, gadgets.inverse(), strict=True)))
    clean, flips = cleaned(both, 70)
    assert len(clean.axes) == len(flips) == 0


@pytest.mark.parametrize("qubits", [3, 70])
def test_levels_match_the_plain_rule(qubits):
    gadgets = random_gadgets(1, qubits, 80)
    bits, expected = unpacked(gadgets.supports, qubits).astype(int), []
    for k, axis in enumerate(gadgets.axes):
        clashes = [j for j in range(k) if gadgets.axes[j] != axis and bits[j] @ bits[k] % 2]
        expected.append(max([expected[j] + 1 for j in clashes], default=int(axis == X)))
    assert levels(gadgets).tolist() == expected


def conjugate(gadgets, control, target):
    bits = unpacked(gadgets.supports, 5)
    bits[gadgets.axes == Z, control] ^= bits[gadgets.axes == Z, target]
    bits[gadgets.axes == X, target] ^= bits[gadgets.axes == X, control]
    rows = zip(gadgets.axes, map(np.flatnonzero, bits), gadgets.angles, strict=True)
    return gadgets_of(list(rows), 5)._replace(symbols=gadgets.symbols)


def norm_alone(gadgets):
    singles = (realized(gadgets.take([k]), 5, Style()) for k in range(len(gadgets.axes)))
    return sum(merged_cost(gates, 5).norm for gates in singles)


def test_the_table_holds_the_norm_that_each_cnot_saves():
    gadgets = cleaned(random_gadgets(2, 5, 10), 5)[0]
    table = NormTable(gadgets, 5, clifford_only=False)
    for _ in range(2):
        gains, norm = table.gains(), norm_alone(gadgets)
        for control, target in itertools.permutations(range(5), 2):
            saved = norm - norm_alone(conjugate(gadgets, control, target))
            assert gains[control, target] == pytest.approx(saved, abs=1e-9)
        best = np.unravel_index(gains.argmax(), gains.shape)
        assert table.apply_if_gains(*best)
        gadgets = conjugate(gadgets, *best)


@pytest.mark.parametrize("seed", range(6))
def test_conjugation_goes_on_until_no_cnot_gains(seed):
    gadgets = cleaned(random_gadgets(seed, 5, 12, least_weight=3), 5)[0]
    lighter, cnots = conjugated(gadgets, 5, False, np.random.default_rng(0) if seed % 2 else None)
    layer = unitary_of(cnots, 5)
    assert same_up_to_phase(layer.T @ matrix_of(lighter, 5) @ layer, matrix_of(gadgets, 5))
    assert norm_alone(lighter) < norm_alone(gadgets)
    assert NormTable(lighter, 5, False).gains().max() < 1e-5


@pytest.mark.parametrize("clifford_only", [False, True])
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(8))
def test_stars_realize_gadgets_within_the_bounds(seed, style, clifford_only):
    count = (3, 12, 70)[seed % 3]
    gadgets = random_gadgets(seed, 4, count, least_weight=1 + seed % 2)
    gates = realized(gadgets, 4, style, clifford_only)
    assert same_up_to_phase(unitary_of(bound(gates), 5)[:16, :16], matrix_of(gadgets, 4))
    assert layer_count(gates) <= (count + 1 if style.ancilla == "always" else 2 * count)
    if style.ancilla == "never":
        assert 4 not in gates["qubit0"] and 4 not in gates["qubit1"]
    if clifford_only:
        rest = gates[~is_clifford(gates)]
        assert not is_pair(rest).any()
        assert style.ancilla == "never" or (rest["qubit0"] == 4).all()


def test_the_bounds_are_met_by_wide_alternating_gadgets():
    gadgets = gadgets_of([((X, Z)[k % 2], range(71), 0.1 + k) for k in range(9)], 71)
    assert layer_count(realized(gadgets, 71, Style("never"))) <= 18
    assert layer_count(realized(gadgets, 71, Style("always"))) == 10


def test_commuting_gadgets_share_gates():
    pairs = [(Z, pair, 0.3) for pair in itertools.combinations(range(9), 2)]
    assert layer_count(realized(gadgets_of(pairs, 9), 9, Style())) == 1
    triples = [(Z, {0, 2 * k + 1, 2 * k + 2}, 0.3) for k in range(60)]
    assert layer_count(realized(gadgets_of(triples, 121), 121, Style())) == 2


def matrix_of_form(form, qubits):
    return unitary_of(bound(joined([form.layers[0], form.middle(qubits), form.layers[-1]])), qubits)


@pytest.mark.parametrize("longest", [3, 1000])
@pytest.mark.parametrize("hand", ["left", "right"])
@pytest.mark.parametrize("seed", range(4))
def test_the_primitives_factor_a_list_again_and_again(seed, hand, longest):
    gates = with_symbols(seed, 4, 70)
    task, primitive = Task(gates, 4), Primitive(hand, "phase", longest)
    form = factored(Source(gates), task, primitive)
    assert (len(form.sections) > 1) == (longest == 3)
    assert not is_pair(form.layers[-1 if hand == "left" else 0]).any()
    again = factored(reopened(form, 4), task, primitive._replace(hand="left"))
    for result in (form, again):
        assert same_up_to_phase(matrix_of_form(result, 4), unitary_of(bound(gates), 4))
