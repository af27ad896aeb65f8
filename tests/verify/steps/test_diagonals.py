"""The comparison of diagonal gates that are too wide for a table."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.circuit import library

import ionweave
from ionweave.synthesis.constructions.phases import conditioned
from ionweave.verify.steps.substitution import diagonals
from ionweave.verify.steps.substitution.diagonals import Diagonal
from tests.synthesis.constructions.circuits import alone


def fan_against_its_targets(controls, targets, values, fault=0.0):
    """Z on many targets under a condition: as parities of all of them, less one at a time."""
    condition = [(k, values >> k & 1) for k in range(controls)]
    diagonal, qubits = Diagonal(controls + targets), range(controls, controls + targets)
    whole = {0: math.pi / 2, sum(1 << q for q in qubits): fault - math.pi / 2}
    diagonal.add(conditioned(whole, condition))
    for qubit in qubits:
        diagonal.add({0: math.pi / 2, 1 << qubit: -math.pi / 2}, condition, sign=-1)
    return diagonal


@pytest.mark.parametrize("targets", [13, 17, 60])
def test_many_targets_are_one_parity_at_any_width(targets):
    assert fan_against_its_targets(6, targets, 0b101101).distance() < 1e-9
    assert fan_against_its_targets(6, targets, 0b101101, math.pi / 2).distance() > 1


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.sampled_from([0.0, 1e-5, math.pi / 4, math.pi / 2]))
def test_monomials_bound_what_the_table_gives(seed, fault):
    rng = np.random.default_rng(seed)
    shape = int(rng.integers(1, 4)), int(rng.integers(2, 7)), int(rng.integers(8)), fault
    exact = fan_against_its_targets(*shape).distance()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diagonals, "_MOST_TABLE_BITS", 0)
        patch.setattr(diagonals, "_WIDE", int(rng.integers(5)))
        bound = fan_against_its_targets(*shape).distance()
    assert exact - 1e-12 <= bound
    assert (bound < 1e-9) == (not fault)


@pytest.mark.parametrize("base", [library.XGate(), library.HGate()])
@pytest.mark.parametrize("controls", [2, 5])
def test_a_gate_on_many_targets_is_proved(base, controls):
    circuit = alone(library.MCMTGate(base, controls, 24, ctrl_state=1))
    assert ionweave.compile(circuit, objective="gates", effort=1, threads=1).report.proved
