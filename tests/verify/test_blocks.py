import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.errors import ProofError
from ionweave.ir.gates import (
    X,
    Y,
    Z,
    controlled,
    gate_list,
    hadamard,
    is_pair,
    pair_rotation,
    rotation,
)
from ionweave.verify.blocks import BlockCheck, carry_residuals, in_block_order
from ionweave.verify.error_budget import ErrorBudget
from tests.reference import PAULIS, random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 10**6)


def agree(before, after, qubits):
    check = BlockCheck(qubits, ErrorBudget(), "blocks")
    try:
        check.compare(*(in_block_order(gate_list(rows), qubits) for rows in (before, after)))
        check.finish()
    except ProofError:
        return False
    return True


@given(seeds)
def test_the_error_bounds_the_distance_of_the_matrices(seed):
    before = random_gates(seed, 2, 10)
    after = before.copy()
    after["angle"] += np.random.default_rng(seed).normal(scale=1e-3, size=10) * (after["kind"] == 0)
    residuals = np.tile([1.0, 0, 0, 0], (2, 1))
    error = carry_residuals(residuals, before, after, np.zeros(16, dtype=complex))
    low, high = (
        r[0] * PAULIS[0] - 1j * sum(r[axis] * PAULIS[axis] for axis in (X, Y, Z)) for r in residuals
    )
    expected, actual = np.kron(high, low) @ unitary_of(before, 2), unitary_of(after, 2)
    expected *= np.exp(1j * np.angle(np.vdot(expected, actual)))
    distance = np.linalg.norm(expected - actual, 2)
    assert distance <= error + 1e-12 <= 2.1 * distance + 1e-11


@given(seeds)
def test_one_changed_field_is_accepted_just_if_the_matrices_agree(seed):
    rng, before = np.random.default_rng(seed), random_gates(seed, 3, 10)
    before["group"] = np.cumsum(is_pair(before))
    for k in range(10):
        after = before.copy()
        if rng.random() < 0.5:
            after["axis0"][k] = rng.integers(1, 4)
        else:
            after["angle"][k] += rng.choice([1e-6, math.pi, math.tau])
        same = same_up_to_phase(unitary_of(before, 3), unitary_of(after, 3))
        assert agree(before.tolist(), after.tolist(), 3) == same


def test_one_qubit_gates_may_pass_between_blocks():
    before = [controlled(Z, 0, X, 1, 0), controlled(Z, 2, X, 1, 1)]
    after = [*hadamard(1), controlled(Z, 1, Z, 0, 0), controlled(Z, 1, Z, 2, 1), *hadamard(1)]
    assert agree(before, after, 3)
    assert not agree(before, after[:-1], 3)


def test_a_block_may_be_absent_only_if_it_entangles_nothing():
    cnot = controlled(Z, 0, X, 1)
    assert agree([cnot, rotation(Z, 0, 0.3), cnot], [rotation(Z, 0, 0.3)], 2)
    assert not agree([cnot, rotation(Z, 1, 0.3), cnot], [rotation(Z, 1, 0.3)], 2)


def test_blocks_may_be_reordered_but_not_along_a_qubit():
    first, apart, touching = (
        controlled(Z, a, X, b, g) for a, b, g in [(0, 1, 0), (2, 3, 1), (1, 2, 1)]
    )
    assert agree([first, apart], [apart, first], 4)
    assert not agree([first, touching], [touching, first], 4)


def test_a_block_stays_on_its_pair():
    assert not agree([controlled(Z, 0, X, 1)], [controlled(Z, 0, X, 2)], 3)
    assert not agree([controlled(Z, 0, X, 1)], [controlled(Z, 2, X, 3)], 4)


@pytest.mark.parametrize("flipped", [(), (0,), (1,), (0, 1)])
@pytest.mark.parametrize("symbol", [1, -1, 2])
def test_a_symbolic_gate_keeps_its_number_and_its_sign(flipped, symbol):
    around = [rotation(X, qubit, math.pi) for qubit in flipped]
    after = [*hadamard(0), *around, pair_rotation(Z, 1, Z, 0, 0.0, symbol), *around, *hadamard(0)]
    before = [pair_rotation(X, 0, Z, 1, 0.0, 1)]
    assert agree(before, after, 2) == (symbol == (-1) ** len(flipped))
    assert not agree(before, [], 2)
    assert not agree(before, [rotation(X, 0, 0.0, 1)], 2)
