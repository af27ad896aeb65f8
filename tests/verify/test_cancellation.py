import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.errors import ProofError
from ionweave.ir.gates import (
    ANGLE_NOISE,
    ROTATION,
    X,
    Y,
    Z,
    controlled,
    gate_list,
    hadamard,
    pair_rotation,
    rotation,
)
from ionweave.verify.boundary import require_identity
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import NOISE_BUDGET, ErrorBudget
from tests.reference import random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 10**6)


def links(before, after, qubits, ancillas=0):
    try:
        before, after = gate_list(before), gate_list(after)
        require_identity(
            leftover_clifford(before, [after], qubits, ancillas, ErrorBudget()), qubits
        )
    except ProofError:
        return False
    return True


def commute(first, second, qubits):
    a, b = (unitary_of(gate_list([row]), qubits) for row in (first, second))
    return same_up_to_phase(a @ b, b @ a)


@given(seeds)
def test_splitting_and_commuting_is_accepted(seed):
    rng, before = np.random.default_rng(seed), random_gates(seed, 3, 20).tolist()
    after = []
    for *fields, angle in before:
        piece = rng.choice([0.3, math.pi / 4, math.pi / 2])
        after += [(*fields, a) for a in ([piece, angle - piece] if fields[0] == ROTATION else [0])]
    for k in rng.integers(len(after) - 1, size=60):
        if commute(after[k], after[k + 1], 3):
            after[k : k + 2] = after[k + 1], after[k]
    assert links(before, after, 3)
    assert links(after, before, 3)


@given(seeds)
def test_any_exchange_is_accepted_just_if_the_matrices_commute(seed):
    before = random_gates(seed, 3, 12).tolist()
    for k in range(len(before) - 1):
        after = [*before[:k], before[k + 1], before[k], *before[k + 2 :]]
        assert links(before, after, 3) == commute(before[k], before[k + 1], 3)


@pytest.mark.parametrize("angle", [0.0, 0.3, math.pi / 4, math.pi / 2])
@pytest.mark.parametrize(("error", "accepted"), [(1e-5, False), (1e-6, False), (1e-11, True)])
def test_an_angle_may_be_off_by_noise_only(angle, error, accepted):
    assert links([rotation(Z, 0, angle)], [rotation(Z, 0, angle + error)], 1) == accepted


def test_small_snaps_add_up():
    residuals = [rotation((X, Z)[k % 2], 0, 1e-9) for k in range(round(4 * NOISE_BUDGET / 1e-9))]
    assert links(residuals[:10], [], 1)
    assert not links(residuals, [], 1)


def test_many_quarter_turns_written_with_twelve_digits_cost_nothing():
    rows, budget = [rotation((X, Z)[k % 2], 0, 1.57079632679) for k in range(20_000)], ErrorBudget()
    leftover_clifford(gate_list(rows), [gate_list(rows)], 1, 0, budget)
    assert budget.noise < 1e-10


@pytest.mark.parametrize("scale", 2.0 ** np.arange(-8, 16, 0.5))
def test_residuals_may_be_summed_in_any_way(scale):
    residual, wall = scale * ANGLE_NOISE, [rotation(X, 0, 0.3)]
    pieces = [
        rotation(Z, 0, angle) for angle in (2 * residual, math.pi / 2 - residual, residual / 2)
    ]
    total = [rotation(Z, 0, math.pi / 2 + 1.5 * residual)]
    assert links(wall + pieces + wall, wall + total + wall, 1)
    assert links(wall + total + wall, wall + pieces + wall, 1)


def test_a_symbol_cancels_only_with_itself_on_the_same_signed_pauli():
    source, flip = [rotation(Z, 0, 0.0, 1)], [rotation(X, 0, math.pi)]
    assert links(source, [*hadamard(0), rotation(X, 0, 0.0, 1), *hadamard(0)], 1)
    assert links(source, [*flip, rotation(Z, 0, 0.0, -1), *flip], 1)
    assert links(source, [rotation(Z, 0, 0.3), *source, rotation(Z, 0, -0.3)], 1)
    assert not links(source, flip + source + flip, 1)
    assert not links(source, [rotation(Z, 0, 0.0, 2)], 1)
    assert not links(source, [rotation(Y, 0, 0.0, 1)], 1)
    assert not links(source, [], 1)


class TestAncillas:
    source = (pair_rotation(Z, 0, Z, 1, 0.3),)
    copy = (controlled(Z, 0, X, 2), controlled(Z, 1, X, 2))

    def test_a_parity_may_be_turned_on_an_ancilla(self):
        assert links(self.source, [*self.copy, rotation(Z, 2, 0.3), *self.copy], 2, 1)

    def test_gates_that_an_idle_ancilla_controls_do_nothing(self):
        assert links(self.source, [*self.source, controlled(Z, 2, X, 0), rotation(Z, 2, 1)], 2, 1)

    def test_a_clifford_on_an_ancilla_may_come_in_instalments(self):
        halves = [pair_rotation(Z, 0, X, 2, math.pi / 4)] * 2
        undone = pair_rotation(Z, 0, X, 2, -math.pi / 2)
        assert links(self.source, [halves[0], *self.source, halves[1], undone], 2, 1)

    @pytest.mark.parametrize("last", [rotation(X, 2, math.pi), rotation(X, 2, 0.1), copy[0]])
    def test_an_ancilla_must_return_to_0(self, last):
        assert not links(self.source, [*self.source, last], 2, 1)

    def test_an_excited_ancilla_is_not_idle(self):
        there, back = rotation(X, 2, 0.4), rotation(X, 2, -0.4)
        assert not links([], [there, rotation(Z, 2, 0.3), back], 2, 1)
        turned, undone = pair_rotation(X, 0, Z, 2, 0.3), rotation(X, 0, -0.3)
        assert links([], [turned, undone], 2, 1)
        assert not links([], [there, turned, undone, back], 2, 1)

    @given(seeds)
    def test_whatever_is_accepted_is_equal_on_idle_ancillas(self, seed):
        rng = np.random.default_rng(seed)
        pool = [*random_gates(seed, 2, 3).tolist(), rotation(Z, 1, 0.3), rotation(X, 1, 0.3)]
        pool += [pair_rotation(X, 0, Z, 1, 0.3), rotation(X, 0, 0.3)]
        pool += [(*fields, -angle) for *fields, angle in pool]
        for _ in range(40):
            after = [pool[k] for k in rng.integers(len(pool), size=rng.integers(1, 5))]
            if links([], after, 1, 1):
                assert same_up_to_phase(unitary_of(gate_list(after), 2)[:, :2], np.eye(4, 2))
