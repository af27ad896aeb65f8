from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from ionweave.ir.gates import inverse, is_pair
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import schedule_cost
from ionweave.synthesis.budget import Threads
from ionweave.synthesis.numeric import descent, fitting, method, plans, synthesize
from ionweave.target import Target
from tests.reference import random_gates, unitary_of
from tests.synthesis.numeric.dense import distance, embedded, haar, setting


def cost_of(columns, tolerance=0.0, **options):
    qubits = len(columns).bit_length() - 1
    task, budget = setting(qubits, **options)
    gates = synthesize(columns, task, budget, tolerance)
    assert distance(unitary_of(gates, qubits), columns) <= max(tolerance, 1e-10)
    return schedule_cost(gates, qubits, task.noise)


@pytest.mark.parametrize(
    ("qubits", "inputs", "most"),
    [(1, 0, 0), (1, 1, 0), (2, 0, 1), (2, 2, 3), (3, 3, 6), (4, 4, 18), (4, 0, 2), (4, 2, 8)],
)
def test_a_generic_matrix_takes_the_layers_that_its_parameters_need(qubits, inputs, most):
    assert cost_of(haar(qubits, inputs)).gates <= most


@pytest.mark.parametrize(("reach", "qubits", "most"), [(2, 3, 12), (3, 4, 28)])
def test_no_layer_is_wider_than_the_machine_allows(reach, qubits, most):
    unitary = haar(qubits)
    gates = synthesize(unitary, *setting(qubits, target=Target(max_gate_qubits=reach)))
    assert distance(unitary_of(gates, qubits), unitary) < 1e-10
    pairs = gates[is_pair(gates)]
    assert len(pairs) <= most * reach * (reach - 1) // 2


def test_a_shallow_circuit_is_found_again():
    assert cost_of(np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]], effort=2).gates == 3


def test_controls_are_not_turned():
    blocks = block_diag(*(haar(2, seed=seed) for seed in range(4)))
    turned = embedded(haar(1), [3], 4) @ blocks @ embedded(haar(1, seed=1), [2], 4)
    assert cost_of(turned).gates <= 8


def test_a_state_of_low_rank_is_split():
    state = np.kron(haar(4, 0, 1), haar(4, 0, 2)) + np.kron(haar(4, 0, 3), haar(4, 0, 4))
    assert cost_of(state / np.linalg.norm(state)).gates <= 6


def test_a_wide_unitary_is_fitted_in_halves(monkeypatch):
    monkeypatch.setattr(fitting.Request, "affords", lambda self, shape: shape.freedom <= 128)
    assert 18 < cost_of(haar(4)).gates <= 26


def test_cliffords_stay_clifford_and_near_misses_do_not_pass_for_them():
    unitary = unitary_of(random_gates(1, 4, 60, clifford=True), 4)
    task, budget = setting(4, target=Target(clifford_only=True))
    for columns in (unitary, unitary[:, :1]):
        gates = synthesize(columns, task, budget)
        assert is_clifford(gates).all()
        assert distance(unitary_of(gates, 4), columns) < 1e-10
    assert synthesize(unitary * np.exp(1e-9j * np.arange(16)), task, budget) is None
    assert synthesize(haar(4), task, budget) is None


def test_spare_freedom_lowers_the_power():
    assert cost_of(haar(4), effort=1).norm < 0.85 * cost_of(haar(4), effort=0).norm


def test_a_tolerance_saves_layers():
    noise = haar(3, seed=5)
    near = expm(1e-4j * (noise + noise.conj().T)) @ np.diag(np.exp(0.3j * np.arange(8) ** 2))
    assert cost_of(near, tolerance=1e-2, effort=2).gates == 1
    assert cost_of(haar(4), tolerance=0.2).gates < 18


@pytest.mark.parametrize("threaded_from", [descent._THREADED_FROM, 0])
def test_the_result_depends_on_the_seed_and_not_on_the_threads(threaded_from, monkeypatch):
    monkeypatch.setattr(descent, "_THREADED_FROM", threaded_from)

    def gates(seed, threads):
        with Threads(threads) as pool:
            return synthesize(haar(3, 1), *setting(3, 2, seed, pool)).tobytes()

    assert gates(0, 1) == gates(0, 3) != gates(1, 1)


def test_a_repeat_and_an_adjoint_reuse_the_fit(monkeypatch):
    calls = []
    monkeypatch.setattr(method, "fitted", lambda *given: calls.append(1) or plans.fitted(*given))
    unitary, (task, budget) = haar(3), setting(3)
    first, again, undone = (
        synthesize(matrix, task, budget) for matrix in (unitary, unitary.copy(), unitary.conj().T)
    )
    assert len(calls) == 1
    assert first.tolist() == again.tolist()
    assert first["angle"].tolist() == inverse(undone)["angle"].tolist()
    synthesize(unitary, task, replace(budget, seed=1))
    assert len(calls) == 2


def test_there_is_no_fit_without_time_work_or_hope():
    assert synthesize(haar(3), *setting(3, threads=Threads(1, time_limit=-1))) is None
    assert synthesize(haar(7), *setting(7)) is None
    assert synthesize(haar(3), *setting(3), fewer_than=6) is None
