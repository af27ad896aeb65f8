"""Whether the estimator's `stds` are honest, over many independent estimates."""

import logging

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.quantum_info import SparsePauliOp

from ionweave import Estimator
from tests.plugins.samplers import QuickSampler, cat, spread_terms

RUNS = 300


def magnetization(qubits):
    return SparsePauliOp.from_sparse_list([("Z", [q], 1) for q in range(qubits)], qubits)


@pytest.mark.parametrize(
    ("circuit", "observable", "exact", "precision"),
    [
        pytest.param(cat(5), "00000", 0.5, 1 / 64, id="projector on GHZ"),
        pytest.param(cat(5, 0.1), "00000", 0.9, 1 / 64, id="projector on a cat"),
        pytest.param(cat(5, 0.01), magnetization(5), 4.9, 0.05, id="correlated sum"),
        pytest.param(cat(1, 1e-3), {"1": 1000}, 1, 0.4, id="rare and large"),
        pytest.param(cat(1, 1e-3), {"Z": 500}, 499, 2, id="too rare to come up"),
        pytest.param(cat(2, 0.02), {"ZI": 1, "XX": 1, "YZ": 1}, 1.24, 0.1, id="rare beside common"),
    ],
)
def test_the_precision_is_met_and_stds_cover_the_error(circuit, observable, exact, precision):
    pub = (circuit, observable, np.zeros((RUNS, 0)), precision)
    [result] = Estimator(QuickSampler(3), effort=0).run([pub]).result()
    errors, stds = result.data.evs - exact, result.data.stds
    assert np.sqrt(np.mean(errors**2)) < 1.12 * precision
    assert abs(errors.mean()) < 3 * precision / np.sqrt(RUNS)
    assert stds.min() > 0 and stds.max() <= 1.1 * precision
    # A normal distribution has 4.6% and 0.3%. The rest is the scatter of this many runs.
    assert np.mean(abs(errors) > 2 * stds) < 0.08
    assert np.mean(abs(errors) > 3 * stds) < 0.015


def test_stds_still_cover_rare_outcomes_when_the_shots_run_out():
    pub = (cat(1, 1e-3), {"1": 1000}, np.zeros((RUNS, 0)), 1e-3)
    [result] = Estimator(QuickSampler(3), max_shots=1500, effort=0).run([pub]).result()
    assert (result.data.evs == 0).any()
    assert np.mean(abs(result.data.evs - 1) > 2 * result.data.stds) < 0.05
    assert result.metadata["shots"] <= 1500 * RUNS


def test_only_a_value_that_no_shot_can_change_has_no_error():
    observables = ["ZZ", {"I0": 2, "I1": 2}, {"II": 3}]
    [result] = Estimator(QuickSampler(1), effort=0).run([(cat(2), observables)]).result()
    assert result.data.evs.tolist() == [1, 2, 3]
    assert (result.data.stds == 0).tolist() == [False, True, True]


@pytest.mark.parametrize("cap", [200, 999, 5000])
def test_equal_shots_keep_to_the_cap(cap):
    circuit, observable, _ = spread_terms(3, 12)
    estimator = Estimator(sampler := QuickSampler(1), max_shots=cap, effort=0)
    [result] = estimator.run([(circuit, observable)], precision=1e-4).result()
    spent = sum(pub.shots for job in sampler.jobs for pub in job)
    assert 0.8 * cap < spent == result.metadata["shots"] <= cap


def test_a_hidden_fixed_seed_does_not_pass_for_more_shots(caplog):
    class Stuck(BaseSamplerV2):
        def run(self, pubs, *, shots=None):
            return StatevectorSampler(seed=5).run(pubs, shots=shots)

    circuit = QuantumCircuit(1)
    circuit.ry(np.pi / 4, 0)
    with caplog.at_level(logging.WARNING, "ionweave"):
        [result] = (
            Estimator(Stuck(), effort=0)
            .run([(circuit, {"Z": 1, "X": 1})], precision=0.012)
            .result()
        )
    assert "same shots each time" in caplog.text
    assert 0.012 < result.data.stds < 0.02  # The two groups' errors are added linearly.
    assert abs(result.data.evs - np.sqrt(2)) < 3 * result.data.stds
