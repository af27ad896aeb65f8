"""The search's choice of classical phases, and the proof's check of it, against matrices."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit

from ionweave.errors import ProofError
from ionweave.frontend import read_circuit
from ionweave.ir.certificate import DROPPED
from ionweave.ir.gates import inverse
from ionweave.ir.rotations import is_clifford
from ionweave.passes.toffoli_phases import toffoli_phases
from ionweave.task import Task
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.steps.toffoli_phases import checked_flips
from tests.passes.test_unobservable import distributions


def logic_with_some_superposition(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for name in rng.choice(["ccx", "ccx", "ccx", "cswap", "cx", "t", "s", "h", "ry"], 9):
        qubits = rng.permutation(5)[: {"ccx": 3, "cswap": 3, "cx": 2}.get(name, 1)].tolist()
        getattr(circuit, name)(*[0.7] * (name == "ry"), *qubits)
    return read_circuit(circuit).gates


def is_accepted(step, measured):
    gates, roles, unknown = step.before, step.roles, set()
    if step.at_output:
        gates, roles, unknown = inverse(gates), roles[::-1], set(range(5)) - set(measured)
    try:
        checked_flips(gates, roles, 5, unknown, ErrorBudget())
    except ProofError:
        return False
    return True


def keeps_outcomes(step, measured):
    return np.allclose(*(distributions(gates, 5, measured) for gates in (step.before, step.after)))


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.booleans(), st.sets(st.integers(0, 4), min_size=3))
def test_drops_keep_outcomes_and_the_proof_accepts_none_that_do_not(seed, at_output, measured):
    gates, measured = logic_with_some_superposition(seed), tuple(measured)
    step = toffoli_phases(Task(gates, 5, True, measured), (), at_output)
    if step is None:
        return
    assert keeps_outcomes(step, measured) and is_accepted(step, measured)
    rng, places = np.random.default_rng(seed), np.flatnonzero(~is_clifford(gates))
    for _ in range(6):
        roles, start = step.roles.copy(), rng.integers(len(places))
        roles[places[start : start + rng.integers(1, 5)]] = rng.choice([DROPPED, DROPPED, 1, 99])
        forged = replace(step, roles=roles)
        assert not is_accepted(forged, measured) or keeps_outcomes(forged, measured)


@pytest.mark.parametrize("at_output", [False, True])
def test_each_toffoli_of_a_chain_loses_its_three_phases(at_output):
    circuit = QuantumCircuit(5)
    for k in range(6):
        circuit.ccx(k % 5, (k + 1) % 5, (k + 2) % 5)
    step = toffoli_phases(Task(read_circuit(circuit).gates, 5, True, (*range(5),)), (), at_output)
    assert np.count_nonzero(step.roles == DROPPED) == 18 and step.roles.max() == 6
    bent = step.before.copy()
    bent["angle"][np.flatnonzero(step.roles == 3)[0]] += 1e-5
    assert is_accepted(step, range(5)) and not is_accepted(replace(step, before=bent), range(5))
