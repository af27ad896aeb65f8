import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.gates import (
    NON_UNITARY,
    X,
    Z,
    controlled,
    gate_list,
    is_pair,
    non_unitary,
    rotation,
)
from ionweave.schedule.asap import asap
from tests.reference import random_gates, same_up_to_phase, unitary_of


def layer_count(scheduled):
    return len(set(scheduled["group"][is_pair(scheduled)]))


def plain_depth(gates):
    """The longest chain of two-qubit gates that disagree on a shared qubit's axis."""
    placed = []
    for _, axis0, axis1, qubit0, qubit1, *_ in gates.tolist():
        axes = {qubit0: axis0} | ({qubit1: axis1} if axis1 else {})
        clashes = [
            top for other, top in placed if any(other.get(q, a) != a for q, a in axes.items())
        ]
        placed.append((axes, max(clashes, default=0) + bool(axis1)))
    return max((top for _, top in placed), default=0)


@given(st.integers(0, 2**32), st.booleans())
def test_layers_keep_the_unitary_and_are_single_gates(seed, keep_groups):
    gates = random_gates(seed, 4, 40)
    gates["group"] = np.arange(40) // 3
    scheduled = asap(gates, 4, keep_groups=keep_groups)
    assert same_up_to_phase(unitary_of(scheduled, 4), unitary_of(gates, 4))
    for group in set(scheduled["group"][is_pair(scheduled)]):
        layer = scheduled[scheduled["group"] == group].tolist()
        assert len({row[3:5] for row in layer}) == len(layer)
        axes = {(row[3 + side], row[1 + side]) for row in layer for side in (0, 1)}
        assert len(dict(axes)) == len(axes)


@given(st.integers(0, 2**32))
def test_every_gate_is_as_early_as_commutation_allows(seed):
    scheduled = asap(random_gates(seed, 5, 40), 5)
    assert layer_count(scheduled) == plain_depth(scheduled)


def test_a_fan_out_is_one_layer_and_its_undoing_cancels_it():
    star = [controlled(Z, 0, X, q) for q in range(1, 6)]
    assert layer_count(asap(gate_list(star), 6)) == 1
    assert layer_count(asap(gate_list([*star, rotation(Z, 0, 0.3), *star]), 6)) == 0


def test_a_non_unitary_holds_back_only_its_own_wires():
    rows = [controlled(Z, 0, Z, 1), non_unitary(0), controlled(Z, 1, Z, 2)]
    assert layer_count(asap(gate_list(rows), 3, [Reset(0)])) == 1
    assert layer_count(asap(gate_list(rows), 3, [Reset(1)])) == 2


def test_writes_to_one_clbit_keep_their_order():
    rows = [controlled(Z, 0, X, 1), rotation(X, 2, math.pi), non_unitary(0), non_unitary(1)]
    scheduled = asap(gate_list(rows), 3, [Measure(0, 0), Measure(2, 0)])
    assert scheduled["qubit0"][scheduled["kind"] == NON_UNITARY].tolist() == [0, 1]
