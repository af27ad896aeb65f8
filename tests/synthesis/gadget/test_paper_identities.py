"""Every identity of arXiv:2510.16788 against matrices, in the paper's own notation.

Where the printed form is wrong, the test shows that too. docs/gadget-method.md lists those.
"""

import itertools
import math
from functools import reduce

import numpy as np
import pytest

from ionweave.ir.gates import X, Y, Z
from tests.reference import pauli_matrix, same_up_to_phase
from tests.synthesis.gadget.matrices import exponential

N = 4
ONE = np.eye(2**N)
ALPHA, BETA = 0.37, -0.81
SUBSETS = [set(c) for size in range(1, N + 1) for c in itertools.combinations(range(N), size)]
LEAVES = [members for members in SUBSETS if 0 not in members]


def gadget(p, alpha, members):
    """Eq. 2: exp(i·α·π/2·P)."""
    return exponential(p, members, -alpha * math.pi, N)


def cnot(p, j, q, k):
    """exp(i·π/4·(1 - P_j)(1 - Q_k))."""
    values, vectors = np.linalg.eigh(
        (ONE - pauli_matrix({j: p}, N)) @ (ONE - pauli_matrix({k: q}, N))
    )
    return vectors * np.exp(1j * math.pi / 4 * values) @ vectors.conj().T


def power(p, k, exponent):
    """P_k to a power: the phase exp(i·π·exponent) on its eigenvalue -1."""
    return np.exp(1j * math.pi * exponent / 2) * gadget(p, -exponent, {k})


def product(factors):
    return reduce(np.matmul, factors, ONE)


def star(p, leaves, q, pivot):
    return product(cnot(p, j, q, pivot) for j in leaves)


def multiqubit(phases):
    """Eq. 1 as printed: the sum runs over both orders of each pair."""
    terms = (
        phases[n, m] * pauli_matrix({n: Z}, N) @ pauli_matrix({m: Z}, N)
        for n, m in np.ndindex(N, N)
    )
    return np.diag(np.exp(1j * sum(terms).diagonal()))


def star_phases(leaves, value):
    phases = np.zeros((N, N))
    phases[0, list(leaves)] = phases[list(leaves), 0] = value
    return phases


def schmidt_rank(matrix, qubit):
    axis = N - 1 - qubit
    split = np.moveaxis(matrix.reshape([2] * 2 * N), (axis, axis + N), (0, 1)).reshape(4, -1)
    return np.linalg.matrix_rank(split, tol=1e-9)


def is_local(matrix):
    return all(schmidt_rank(matrix, qubit) == 1 for qubit in range(N))


def to_z(axes):
    """One-qubit gates that turn each qubit's axis into Z."""
    return product(exponential(X + Y - p, {q}, math.pi / 2, N) for q, p in axes.items() if p != Z)


def test_the_canonical_cnot_and_its_stars_add_bits():
    for leaves, state in itertools.product(LEAVES, range(2**N)):
        parity = sum(state >> j & 1 for j in leaves) % 2
        assert np.allclose(star(Z, leaves, X, 0)[:, state], ONE[state ^ parity])


@pytest.mark.parametrize(("p", "q"), list(itertools.permutations([X, Y, Z], 2)))
def test_eq_3_a_gadget_is_a_rotation_between_two_stars(p, q):
    for members in SUBSETS:
        for pivot in members:
            fan = star(p, members - {pivot}, q, pivot)
            assert np.allclose(fan @ gadget(p, ALPHA, {pivot}) @ fan, gadget(p, ALPHA, members))


@pytest.mark.parametrize("p", [X, Z])
def test_the_ancilla_form_leaves_the_ancilla_in_zero(p):
    for leaves in LEAVES:
        fan = star(p, leaves, Y, 0)
        realized = fan @ gadget(Z, ALPHA, {0}) @ fan
        assert np.allclose(realized[:, ::2], gadget(p, ALPHA, leaves)[:, ::2])


def test_eqs_4_and_5_two_stars_are_one_gate_with_half_the_printed_phase():
    for first, second in itertools.product(LEAVES, repeat=2):
        axes = {j: Z * (j in first) ^ X * (j in second) for j in first | second}
        turn = to_z(axes | {0: Y})
        interface = turn @ star(Z, first, Y, 0) @ star(X, second, Y, 0) @ turn.conj().T
        assert is_local(interface @ multiqubit(star_phases(axes, math.pi / 8)))
        assert is_local(multiqubit(star_phases(axes, math.pi / 4)))  # As printed: no coupling.
        assert not is_local(interface)


def test_a_star_needs_the_square_root_of_the_power():
    for leaves in LEAVES:
        norm = np.abs(np.linalg.eigvalsh(star_phases(leaves, math.pi / 4))).sum()
        assert norm / (math.pi / 2) == pytest.approx(math.sqrt(len(leaves)))


def test_eqs_6_and_7_cnots_change_the_qubits_of_gadgets():
    for members, (j, k) in itertools.product(SUBSETS, itertools.permutations(range(N), 2)):
        changed = members ^ {j} if k in members else members
        for p, gate in ((Z, cnot(Z, j, X, k)), (X, cnot(Z, k, X, j))):
            assert np.allclose(gate @ gadget(p, ALPHA, members), gadget(p, ALPHA, changed) @ gate)


@pytest.mark.parametrize(("p", "q"), list(itertools.combinations([X, Y, Z], 2)))
def test_gadgets_commute_exactly_when_their_overlap_is_even(p, q):
    for first, second in itertools.product(SUBSETS, repeat=2):
        a, b = gadget(p, ALPHA, first), gadget(q, BETA, second)
        assert np.allclose(a @ b, b @ a) == (len(first & second) % 2 == 0)


def test_gadgets_merge_and_fold():
    for p, members in itertools.product((X, Z), SUBSETS):
        whole = gadget(p, ALPHA + BETA, members)
        assert np.allclose(gadget(p, ALPHA, members) @ gadget(p, BETA, members), whole)
        flips = pauli_matrix(dict.fromkeys(members, p), N)
        assert same_up_to_phase(gadget(p, ALPHA + BETA + 1, members) @ flips, whole)


def test_the_supplements_gadget_turns_the_other_way():
    for leaves in LEAVES:
        members = leaves | {0}
        parities = np.array([sum(state >> j & 1 for j in members) % 2 for state in range(2**N)])
        phases = np.diag(np.exp(1j * ALPHA * math.pi * parities))
        for q in (X, Y):
            fan = star(Z, leaves, q, 0)
            assert np.allclose(fan @ power(Z, 0, ALPHA) @ fan, phases)
        assert same_up_to_phase(phases, gadget(Z, -ALPHA, members))
        assert not same_up_to_phase(phases, gadget(Z, ALPHA, members))


def test_a_controlled_y_is_a_turned_cnot():
    turn = exponential(Z, {1}, math.pi / 2, N)
    assert np.allclose(turn @ cnot(X, 1, Z, 0) @ turn.conj().T, cnot(Y, 1, Z, 0))
    for state in range(2**N):
        x_a, x_k = state & 1, state >> 1 & 1
        phase = 1j ** (x_k ^ x_a) * 1j**-x_k
        assert np.allclose(cnot(Y, 1, Z, 0)[:, state], phase * ONE[state ^ x_a << 1])


@pytest.mark.parametrize(("p", "q", "r"), [(X, Y, Z), (Z, X, Y), (Y, Z, X)])
def test_the_supplements_merge_rule_has_alpha_minus_one_half(p, q, r):
    for leaves in LEAVES:
        for sign, (first, second) in ((1, (p, q)), (-1, (q, p))):
            stars = star(first, leaves, r, 0) @ star(second, leaves, r, 0)
            for alpha, holds in ((-0.5, True), (math.pi / 2, False), (0.5, False)):
                factors = (power(r, k, -sign / 2) @ gadget(r, sign * alpha, {0, k}) for k in leaves)
                assert same_up_to_phase(stars, product(factors)) == holds


def test_the_mirrored_merge_rule_is_the_adjoint_not_the_complex_conjugate():
    forward, mirrored = cnot(Z, 1, Y, 0) @ cnot(X, 1, Y, 0), cnot(X, 1, Y, 0) @ cnot(Z, 1, Y, 0)
    assert np.allclose(forward.conj().T, mirrored)
    assert not same_up_to_phase(forward.conj(), mirrored)


def test_the_proof_of_the_third_rule_needs_one_pivot_in_both_stars():
    members, pivot, j, k = {0, 1, 2}, 0, 1, 3
    fan, gate = star(Z, members - {pivot}, X, pivot), cnot(Z, j, X, k)
    turned = fan @ power(Z, pivot, ALPHA)
    assert np.allclose(gate @ turned @ fan, turned @ fan @ gate)
    assert same_up_to_phase(turned @ fan, gadget(Z, -ALPHA, members))
    assert not same_up_to_phase(turned @ star(Z, {1, 2}, X, k), gadget(Z, -ALPHA, members))


def test_pairing_the_overlap_makes_gadgets_disjoint():
    for first, second in itertools.product(SUBSETS, repeat=2):
        common = sorted(first & second)
        if len(common) % 2 == 0:
            controls, targets = common[::2], common[1::2]
            pairs = product(cnot(Z, c, X, t) for c, t in zip(controls, targets, strict=True))
            apart = gadget(X, ALPHA, first - set(targets)) @ gadget(Z, BETA, second - set(controls))
            assert np.allclose(
                pairs @ apart @ pairs, gadget(X, ALPHA, first) @ gadget(Z, BETA, second)
            )
