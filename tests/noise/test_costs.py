import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.errors import InputError
from ionweave.ir.gates import X, Z, controlled, gate_list, pair_rotation
from ionweave.ir.program import MQ, If, NativeProgram
from ionweave.noise.costs import Cost, ops_drive, program_cost, rank, serial_cost
from ionweave.noise.model import NoiseModel


def gate_of(matrix):
    pairs = np.argwhere(np.triu(matrix))
    return MQ(pairs.astype(np.int32), matrix[pairs[:, 0], pairs[:, 1]])


def star(leaves):
    matrix = np.zeros((leaves + 1, leaves + 1))
    matrix[0, 1:] = math.pi / 4
    return gate_of(matrix)


def cost_of(ops, qubits, noise):
    return program_cost(NativeProgram("unitary", qubits, 0, 1, tuple(ops)), noise)


@given(st.integers(0, 2**32), st.sampled_from(["gate", "register"]))
def test_costs_follow_from_the_dense_matrices(seed, dephasing):
    rng, ops, norm, loss = np.random.default_rng(seed), [], 0.0, 0.0
    for density in rng.uniform(0, 0.4, 6):
        matrix = np.triu(rng.uniform(-0.78, 0.78, (12, 12)) * (rng.random((12, 12)) < density), 1)
        matrix[3, 7] = 0.1
        ops.append(gate_of(matrix))
        matrix = matrix + matrix.T
        power, rows = np.linalg.norm(matrix, "nuc") / (math.pi / 2), np.abs(matrix).sum(axis=1)
        dephased = 12 if dephasing == "register" else np.count_nonzero(rows)
        norm += power
        loss -= np.log(1 - 0.04 * power * rows / rows.sum()).sum() + dephased * math.log(0.99)
    cost = cost_of(ops, 12, NoiseModel(0.01, 0.02, dephasing))
    assert (cost.gates, cost.norm, cost.loss) == pytest.approx((6, norm, loss))


def test_a_star_needs_the_root_of_its_leaves_and_its_centre_takes_half():
    load = ops_drive([star(29)])
    assert load.norms == pytest.approx([math.sqrt(29)])
    assert NoiseModel().depolarization(load.norms * load.shares)[0] == pytest.approx(0.00539, 1e-3)


def test_both_sides_of_a_branch_count():
    assert cost_of([If((0,), 1, (star(1),), (star(4),))], 5, NoiseModel()).norm == pytest.approx(3)


def test_serial_gates_are_folded_and_local_ones_are_free():
    rows = [pair_rotation(Z, 0, X, 1, turns * math.pi) for turns in (1, 0.75)]
    cost = serial_cost(gate_list([controlled(Z, 0, X, 1), *rows]), 2, NoiseModel())
    assert (cost.gates, cost.norm) == pytest.approx((2, 1.5))
    assert cost.success_probability == pytest.approx(0.999**6 * 0.9995**2)


def test_each_objective_has_its_own_winner():
    costs = {
        "gates": Cost(2, 9, 9),
        "error": Cost(9, 9, 1),
        "power": Cost(9, 1, 9),
        "balanced": Cost(3, 9, 2),
    }
    for objective, winner in costs.items():
        assert min(costs.values(), key=lambda cost: rank(cost, objective)) == winner


@pytest.mark.parametrize("bad", [{"p_depol": 1}, {"p_dephase": math.nan}, {"dephasing": "all"}])
def test_impossible_noise_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        NoiseModel(**bad)
