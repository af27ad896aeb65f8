import logging

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, efficient_su2
from qiskit.primitives import (
    BackendEstimatorV2,
    BackendSamplerV2,
    BaseEstimatorV2,
    StatevectorEstimator,
    StatevectorSampler,
)
from qiskit.providers import JobStatus
from qiskit.quantum_info import SparseObservable, SparsePauliOp, random_statevector
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from ionweave import Estimator, InputError
from ionweave.pipeline import dynamic
from ionweave.target import PRESETS
from tests.plugins.samplers import QuickSampler

ANSATZ = efficient_su2(3, reps=1)
VALUES = np.random.default_rng(0).normal(size=(3, ANSATZ.num_parameters))
STATE = ANSATZ.assign_parameters(VALUES[0])
MIXED = SparsePauliOp(
    ["III", "XXI", "YYI", "ZZI", "XYZ", "IZY", "ZIX", "YYY"], [3, 1, -0.8, 0.6, 0.5, -0.4, 0.3, 0.2]
)


def assert_right(estimator, pub, precision=0.01):
    [result] = estimator.run([pub], precision=precision).result()
    [exact] = StatevectorEstimator().run([pub]).result()
    assert result.data.evs.shape == result.data.stds.shape == exact.data.evs.shape
    assert (abs(result.data.evs - exact.data.evs) <= 4.5 * result.data.stds + 1e-3).all()
    assert result.data.stds.max() <= 1.1 * precision
    return result


@pytest.mark.parametrize(
    ("observables", "values"),
    [
        (MIXED, VALUES[0]),
        (MIXED, VALUES),
        (["ZZI", {"XIY": 2, "III": 1}, MIXED], VALUES[0]),
        (["ZZI", "III", MIXED], VALUES),
        ([["YIX"], [MIXED]], VALUES),
        ([[["XXX", "ZZI"]]], VALUES[:, None]),
        (MIXED, dict(zip(ANSATZ.parameters[::-1], VALUES.T, strict=True))),
    ],
)
def test_observables_broadcast_against_parameter_values(observables, values):
    assert_right(Estimator(QuickSampler(1), effort=1), (ANSATZ, observables, values))


def test_jobs_and_metadata_are_as_qiskits():
    circuit = STATE.copy()
    circuit.metadata = {"run": 7}
    pubs = [(circuit, MIXED), (ANSATZ, "XYZ", VALUES[:2], 0.1), (circuit, {"III": -2})]
    estimator = Estimator(sampler := QuickSampler(1), default_precision=0.05, effort=0)
    job = estimator.run(pubs)
    ours = job.result()
    assert isinstance(estimator, BaseEstimatorV2)
    assert (job.done(), job.status(), job.cancelled()) == (True, JobStatus.DONE, False)
    theirs = BackendEstimatorV2(backend=AerSimulator()).run([(QuantumCircuit(1), "Z")]).result()
    assert ours.metadata == theirs.metadata
    assert ours[0].metadata.keys() >= theirs[0].metadata.keys()
    assert list(ours[0].data) == list(theirs[0].data)
    assert [result.metadata["target_precision"] for result in ours] == [0.05, 0.1, 0.05]
    assert ours[0].metadata["circuit_metadata"] == {"run": 7}
    assert len(sampler.jobs) == 2
    assert sum(r.metadata["shots"] for r in ours) == sum(p.shots for j in sampler.jobs for p in j)
    assert (ours[2].data.evs, ours[2].data.stds, ours[2].metadata["shots"]) == (-2, 0, 0)
    assert len(estimator.run([]).result()) == 0
    assert estimator.run([(ANSATZ, "ZZZ", VALUES[:0])]).result()[0].data.evs.shape == (0,)


def test_a_failing_sampler_fails_the_job():
    class Offline(QuickSampler):
        def run(self, pubs, *, shots=None):
            raise ConnectionError("offline")

    job = Estimator(Offline(1), effort=0).run([(STATE, "ZZZ")])
    with pytest.raises(ConnectionError, match="offline"):
        job.result()
    assert job.status() == JobStatus.ERROR


def test_the_state_is_searched_once_and_every_program_is_proved(monkeypatch):
    searched, search = [], dynamic.search
    monkeypatch.setattr(dynamic, "search", lambda *a: searched.append(a[1].method) or search(*a))
    estimator = Estimator(QuickSampler(1), effort=1)
    first = assert_right(estimator, (ANSATZ, MIXED, VALUES)).metadata
    again = assert_right(estimator, (ANSATZ.copy(), [MIXED, "YXX"], VALUES[1])).metadata
    assert searched.count("auto") == 1
    assert again["ionweave"] is first["ionweave"]
    assert len(first["group_programs"]) == 3  # Qubit by qubit there are five or more.
    assert all(p.report.proved for p in (first["ionweave"], *first["group_programs"]))


def test_equal_gates_are_not_reordered_unless_they_are_an_evolution():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["IXX", "IZZ", "XXI", "ZZI", "YIY"])), range(3))
    estimator = Estimator(QuickSampler(1), reorder_terms=True, effort=0)
    pubs = [(circuit, "IIZ"), (circuit.copy(), "IIZ"), (circuit.decompose(), "IIZ")]
    gate, same, plain = (r.metadata["ionweave"] for r in estimator.run(pubs).result())
    assert same is gate
    assert (len(gate.report.term_orders), plain.report.term_orders) == (1, ())


@pytest.mark.parametrize("target", PRESETS)
def test_every_target(target):
    circuit = ANSATZ.copy()
    circuit.swap(0, 2)
    circuit.rzz(Parameter("ω"), 1, 2)
    estimator = Estimator(QuickSampler(1), target=target, effort=1)
    result = assert_right(estimator, (circuit, MIXED, [*VALUES[0], 2.9]))
    assert {program.target for program in result.metadata["group_programs"]} == {PRESETS[target]}


def test_a_pass_manager_projectors_and_initialize():
    circuit, state = QuantumCircuit(3), random_statevector(8, seed=1)
    circuit.initialize(state)
    line = CouplingMap.from_line(4)
    fit = generate_preset_pass_manager(1, coupling_map=line, basis_gates=["u", "cx", "reset"])
    projectors = SparseObservable.from_list([("0+r", 2.0), ("I1X", 1.0)])
    estimator = Estimator(SamplerV2(seed=1), fit, effort=0)
    [result] = estimator.run([(circuit, projectors)], precision=0.02).result()
    exact = state.expectation_value(SparsePauliOp.from_sparse_observable(projectors))
    assert result.data.evs == pytest.approx(exact.real, abs=0.08)


def test_values_are_unbiased_and_stds_are_their_scatter():
    """Rare outcomes are the hard case: a batch that misses them sees no variance."""
    circuit = QuantumCircuit(2)
    circuit.ry(0.5, 0)
    circuit.cx(0, 1)
    observable = SparsePauliOp(["IZ", "ZI", "XX", "YY"], [1, 1, 0.1, -0.1])
    exact = 2 * np.cos(0.5) + 0.2 * np.sin(0.5)
    estimator = Estimator(QuickSampler(1), effort=0)
    [result] = estimator.run([(circuit, observable, np.zeros((600, 0)))], precision=0.06).result()
    evs, stds = result.data.evs, result.data.stds
    assert abs(evs.mean() - exact) < 3 * evs.std() / np.sqrt(len(evs))
    assert evs.std() == pytest.approx(np.sqrt(np.mean(stds**2)), rel=0.1)


@pytest.mark.parametrize(
    "seeded",
    [
        lambda: StatevectorSampler(seed=1),
        lambda: SamplerV2(seed=1),
        lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
    ],
    ids=["statevector", "aer", "backend"],
)
def test_a_seeded_simulator_gives_independent_and_repeatable_errors(seeded):
    circuit = QuantumCircuit(1)
    circuit.ry(np.pi / 4, 0)
    pub, estimator = (circuit, {"Z": 1, "X": 1}, np.zeros((50, 0)), 0.1), Estimator(seeded())
    [result] = estimator.run([pub]).result()
    assert result.data.evs.std() == pytest.approx(result.data.stds.mean(), rel=0.25)
    once, again = (estimator.run([pub[:2]]).result()[0].data.evs for _ in range(2))
    assert once == again


def test_shots_follow_the_variances():
    """Z hardly varies here, though it has the larger weight."""
    circuit = QuantumCircuit(1)
    circuit.ry(0.1, 0)
    result = assert_right(Estimator(QuickSampler(1)), (circuit, {"Z": 3, "X": 1}), 0.003)
    fewest = (3 * np.sin(0.1) + np.cos(0.1)) ** 2 / 0.003**2
    assert fewest < result.metadata["shots"] < 1.25 * fewest
    assert result.data.stds == pytest.approx(0.003, rel=0.05)


def test_the_cap_holds_and_stds_say_what_was_reached(caplog):
    estimator = Estimator(QuickSampler(1), max_shots=1000)
    with caplog.at_level(logging.WARNING, "ionweave"):
        [result] = estimator.run([(QuantumCircuit(1), "X")], precision=1e-6).result()
    assert 990 <= result.metadata["shots"] <= 1000
    assert result.data.stds == pytest.approx(900**-0.5, rel=0.02)
    assert "max_shots=1000" in caplog.text


def superposed(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    return circuit


def measured(inside):
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    outer = QuantumCircuit(1, 1)
    outer.append(circuit.to_instruction(), [0], [0])
    return outer if inside else circuit


@pytest.mark.parametrize(
    ("pub", "cause"),
    [
        ((STATE, SparsePauliOp(["XXX", "ZZZ"], [1, 1j])), "pub 1: Non-Hermitian"),
        ((STATE, "ZZ"), r"circuit \(3\) does not match .* observable \(2\)"),
        ((measured(False), "Z"), "has a measurement"),
        ((measured(True), "Z"), "has a measurement"),
        ((superposed(21), "Z" * 21), "has 20 qubits, and the circuit needs 21"),
        ((ANSATZ, "ZZZ"), "number of values"),
        ((ANSATZ, ["ZZZ", "XXX"], VALUES), "broadcast"),
        ((ANSATZ, "ZZZ", np.nan * VALUES), "finite"),
        ((STATE, {"ZZZ": np.inf}), "not finite"),
        ((STATE, "ZQZ"), "pub 1"),
        ((STATE, "ZZZ", None, 0), "precision must be"),
        ((STATE, "ZZZ", None, np.nan), "precision must be"),
        ((STATE, {"ZZZ": 1e90}), "or over 1e"),
        ((STATE, MIXED), "3 groups of terms need 24 shots"),
        (STATE, "pub 1"),
        (("circuit.qasm", "Z"), "must be QuantumCircuit"),
    ],
)
def test_a_bad_pub_is_refused_before_anything_runs(pub, cause):
    estimator = Estimator(sampler := QuickSampler(1), target="aqt", max_shots=20, effort=0)
    with pytest.raises(InputError, match=cause):
        estimator.run([(STATE, "ZZZ"), pub])
    assert not sampler.jobs


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"sampler": StatevectorEstimator()}, "Sampler V2"),
        ({"pass_manager": 3}, "pass manager"),
        ({"mode": "sampling"}, "mode"),
        ({"max_shots": 1.5}, "max_shots"),
        ({"default_precision": -1}, "default_precision"),
        ({"shots": 100}, "no option named 'shots'"),
    ],
)
def test_bad_options_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Estimator(**{"sampler": QuickSampler(1)} | keywords)


def test_a_sweep_may_have_no_points():
    [result] = Estimator(QuickSampler(0), effort=0).run([(ANSATZ, MIXED, VALUES[:0])]).result()
    assert result.data.evs.shape == result.data.stds.shape == (0,)
