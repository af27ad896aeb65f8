import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.errors import ProofError
from ionweave.export.binding import bound_ops
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import MQ, If, NativeProgram, U
from ionweave.target import Target
from ionweave.verify.hardware import norm_bound, require_runnable

FULL = math.pi / 4


def mq(*couplings, symbolic=()):
    pairs = np.array([coupling[:2] for coupling in couplings], dtype=np.int32).reshape(-1, 2)
    return MQ(pairs, np.array([coupling[2] for coupling in couplings]), symbolic)


def runs(ops, **limits):
    try:
        require_runnable(NativeProgram("unitary", 4, 1, 2, tuple(ops)), Target(**limits))
    except ProofError:
        return False
    return True


def norm(gate):
    matrix = np.zeros((6, 6))
    matrix[tuple(gate.pairs.T)] = gate.thetas
    return np.linalg.norm(matrix + matrix.T, "nuc") / (math.pi / 2)


@pytest.mark.parametrize(
    ("limits", "fitting", "unfit"),
    [
        ({"clifford_only": True}, mq((0, 1, -FULL)), mq((0, 1, FULL), (1, 2, FULL - 1e-6))),
        ({"clifford_only": True}, mq((0, 1, FULL)), mq(symbolic=((0, 1, 1),))),
        ({"angles": (FULL, FULL / 2)}, mq((0, 1, -FULL / 2), (1, 2, FULL)), mq((0, 1, FULL / 4))),
        ({"angles": (FULL,)}, mq((0, 1, FULL)), mq(symbolic=((0, 1, 1),))),
        ({"reset": False}, Measure(0, 0), Reset(0)),
        ({"max_gate_qubits": 3}, mq((0, 1, 0.1), (1, 2, 0.1)), mq((0, 1, 0.1), (2, 3, 0.1))),
        ({"max_gate_qubits": 2}, mq((0, 1, 0.1)), mq((0, 1, 0.1), symbolic=((1, 2, 1),))),
        ({"max_gate_norm": 1.5}, mq((0, 1, FULL), (1, 2, FULL)), mq((0, 1, FULL), (2, 3, FULL))),
        (
            {"max_gate_norm": 1},
            mq(symbolic=((0, 1, 1), (0, 1, 2))),
            mq((0, 2, 0.1), symbolic=((0, 1, 1),)),
        ),
    ],
)
def test_each_limit_holds_in_branches_too(limits, fitting, unfit):
    for place in (lambda gate: gate, lambda gate: If((0,), 1, (), (gate,))):
        assert runs([place(fitting)], **limits)
        assert not runs([place(unfit)], **limits)


def test_ancillas_count_as_the_machines_qubits():
    assert runs([], qubits=5)
    assert not runs([], qubits=4)


def test_conditions_need_a_machine_that_has_them():
    assert not runs([If((0,), 1, ())], conditions=False)


@pytest.mark.parametrize("op", [U(1, (0.0, 0.0, 0.1)), mq((0, 1, 0.1)), If((0,), 1, (Reset(1),))])
def test_a_qubit_may_be_out_of_use_once_it_is_measured(op):
    assert runs([Measure(1, 0), op])
    assert runs([Measure(2, 0), op, Measure(1, 0)], mid_circuit_measurement=False)
    assert not runs([Measure(1, 0), op], mid_circuit_measurement=False)


@given(st.integers(0, 2**32), st.integers(0, 5))
def test_the_bound_is_the_norm_and_holds_for_any_values_of_unbound_angles(seed, unbound):
    rng, pairs = np.random.default_rng(seed), list(combinations(range(6), 2))
    fixed = [(*pairs[k], rng.uniform(-FULL, FULL)) for k in rng.permutation(15)[:7]]
    gate = mq(*fixed, symbolic=tuple((*pairs[rng.integers(15)], k + 1) for k in range(unbound)))
    if not unbound:
        assert norm_bound(gate) == pytest.approx(norm(gate))
    for angles in rng.choice([-1, 1], (10, unbound)) * rng.uniform(1.3, 1.8, (10, unbound)):
        assert norm(bound_ops([gate], [0], angles)[-1]) <= norm_bound(gate) + 1e-12
