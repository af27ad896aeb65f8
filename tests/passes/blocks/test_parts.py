"""The kernels and batched steps against plain matrices."""

import itertools
import math

import numpy as np
import pytest

from ionweave.ir.gates import X, Y, Z, gate_list, pair_rotation, rotation
from ionweave.passes.blocks.collection import Blocks, blocked
from ionweave.passes.blocks.gauge import fix_gauge
from ionweave.passes.blocks.handedness import _cheapest_swaps
from ionweave.passes.blocks.one_qubit_runs import OneQubitRuns
from ionweave.passes.blocks.so3 import euler_angles, rotation_counts, turn_about
from ionweave.passes.blocks.weyl import decomposed, interaction
from tests.passes.blocks.checks import cx, generic_block
from tests.reference import PAULIS, random_gates, same_up_to_phase, unitary_of

SIGMAS = [PAULIS[axis] for axis in (X, Y, Z)]


def turn_of(matrix):
    return np.real(
        [[np.trace(p @ matrix @ q @ matrix.conj().T) / 2 for q in SIGMAS] for p in SIGMAS]
    )


def block_matrix(gates):
    """Blocks put the lower qubit first, and the reference puts it last."""
    return unitary_of(gates, 2)[np.ix_([0, 2, 1, 3], [0, 2, 1, 3])]


def weyl_gates(before, angles, after):
    def local(so3_rotations):
        eulers = euler_angles(so3_rotations, np.array([[2, 1, 2]] * 2))
        return [
            rotation(p, q, t) for q in (0, 1) for p, t in zip((Z, Y, Z), eulers[q], strict=True)
        ]

    pairs = [pair_rotation(p, 0, p, 1, t) for p, t in zip((X, Y, Z), angles, strict=True)]
    return gate_list(local(before) + pairs + local(after))


def test_runs_are_multiplied_in_order():
    first, second = random_gates(0, 1, 9), random_gates(1, 1, 9)
    gates = np.concatenate([first, gate_list([cx(1, 0)]), second])
    one_qubit_runs = OneQubitRuns(gates, 2)
    assert one_qubit_runs.after.tolist() == [[2, 3]]
    expected = [turn_of(unitary_of(first, 1)), np.eye(3), turn_of(unitary_of(second, 1)), np.eye(3)]
    assert np.allclose(one_qubit_runs.so3_rotations(), expected)


@pytest.mark.parametrize("seed", range(5))
def test_blocks_are_multiplied_in_order(seed):
    gates = np.concatenate(
        [gate_list([cx(1, 0)]), random_gates(seed, 2, 30), gate_list([cx(0, 1)])]
    )
    matrices, _ = Blocks(blocked(gates, 2), 2).matrices(np.array([0]))
    assert np.allclose(matrices[0], block_matrix(gates))


@pytest.mark.parametrize("middle", [0.7, 1e-9, 0, math.pi / 2, math.pi / 2 - 1e-9, math.pi])
def test_euler_angles_hold_at_gimbal_lock(middle):
    rows = np.array([d for d in itertools.product(range(3), repeat=3) if d[0] != d[1] != d[2]])

    def product(angles):
        so3_rotations = [turn_about(rows[:, k], angles[:, k]) for k in range(3)]
        return so3_rotations[2] @ so3_rotations[1] @ so3_rotations[0]

    so3_rotations = product(np.tile([0.4, middle, -2.2], (len(rows), 1)))
    assert np.abs(product(euler_angles(so3_rotations, rows)) - so3_rotations).max() < 1e-14


def test_weyl_form_near_every_special_point():
    rng = np.random.default_rng(0)
    values = [0, 1e-9, 0.3, 0.3 + 1e-9, -0.3, math.pi / 2 - 1e-7, math.pi / 2, 2.9]
    angles = np.array(list(itertools.combinations_with_replacement(values, 3)))
    left, right = (block_matrix(gate_list(generic_block(rng, 0, 1)[:6])) for _ in range(2))
    matrices = np.exp(0.3j) * left @ interaction(angles) @ right
    forms = decomposed(matrices)
    assert forms.exact.all()
    for matrix, *form in zip(matrices, *forms[:3], strict=True):
        assert same_up_to_phase(matrix, block_matrix(weyl_gates(*form)), 1e-12)


def test_a_matrix_that_is_not_unitary_is_not_called_exact():
    assert not decomposed(np.diag([1, 1, 1, 1 + 1e-10])[None].astype(complex)).exact[0]


@pytest.mark.parametrize("seed", range(10))
def test_a_common_turn_passes_through_an_exchange(seed):
    turn = turn_of(unitary_of(gate_list(generic_block(np.random.default_rng(seed), 0, 1)[:3]), 1))
    so3_rotations = np.array([turn, turn, turn.T, turn.T])
    fix_gauge(so3_rotations, np.full((1, 3), 0.4), np.array([[0, 1]]), np.array([[2, 3]]))
    assert rotation_counts(so3_rotations).tolist() == [0, 0, 0, 0]
    assert np.allclose([so3_rotations[1], so3_rotations[2].T, so3_rotations[3].T], so3_rotations[0])


@pytest.mark.parametrize("seed", range(20))
def test_swaps_are_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    sources = rng.permutation([*range(5), *range(4), -1, -1, -1]).reshape(-1, 2)
    phases = rng.random((len(sources), 2, 2))
    phases[sources[:, 0] < 0, 1] = phases[sources[:, 0] < 0, 0]
    phases[sources[:, 1] < 0, :, 1] = phases[sources[:, 1] < 0, :, 0]

    def total(swaps):
        return sum(
            t[int(a in swaps), int(b in swaps)] for t, (a, b) in zip(phases, sources, strict=True)
        )

    subsets = (set(c) for size in range(6) for c in itertools.combinations(range(5), size))
    assert total(_cheapest_swaps(sources, phases)) == pytest.approx(min(map(total, subsets)))
