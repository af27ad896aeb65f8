import numpy as np
import pytest

from ionweave.ir.circuit import Circuit
from ionweave.ir.gates import X, Y, Z, gate_list, hadamard, is_pair, rotation
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import rank
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import compile_circuit
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.gadget import passes, synthesize
from ionweave.synthesis.gadget.factoring import Factored
from ionweave.synthesis.gadget.realization import Realizer
from ionweave.target import Target
from ionweave.task import Task
from tests.passes.blocks.checks import bound, cx, quantum_volume, with_symbols
from tests.reference import random_gates, same_up_to_phase, unitary_of
from tests.synthesis.gadget.matrices import random_gadgets

OBJECTIVES = ["balanced", "gates", "error", "power"]


def distributions(matrix, rules):
    """For each input column, the probabilities of the bits that the (xor, flip) rules give."""
    keys = [
        sum(
            (sum(state >> q & 1 for q in xor) + flip) % 2 << k
            for k, (xor, flip) in enumerate(rules)
        )
        for state in range(len(matrix))
    ]
    return np.eye(2 ** len(rules))[keys].T @ np.abs(matrix) ** 2


def assert_runs(task, candidate):
    """The candidate does what the task's two ends can see."""
    size, width = 2**task.qubits, task.qubits + min(task.ancillas, 1)
    head, expected = (
        unitary_of(candidate.head, task.qubits),
        unitary_of(bound(task.gates), task.qubits),
    )
    assert np.allclose(np.abs(head).max(axis=0), 1)
    assert task.basis_input or len(candidate.head) == 0
    actual = unitary_of(bound(candidate.body), width)[:, :size] @ head
    if not task.basis_input:
        states = np.random.default_rng(0).normal(size=(size, 3, 2)) @ [1, 1j]
        expected, actual = expected @ states, actual @ states
    if task.measured is not None:
        direct = distributions(expected, [((q,), False) for q in task.measured])
        assert np.allclose(
            distributions(actual, [(r.xor, r.flip) for r in candidate.readout]), direct
        )
    elif task.basis_input:
        assert all(map(same_up_to_phase, expected.T, actual[:size].T))
    else:
        assert same_up_to_phase(expected, actual[:size])


@pytest.mark.parametrize("clifford_only", [False, True])
@pytest.mark.parametrize("ancillas", [0, 2])
@pytest.mark.parametrize("measured", [None, (0, 1, 2, 3), (2, 0)])
@pytest.mark.parametrize("basis_input", [False, True])
def test_every_kind_of_task(basis_input, measured, ancillas, clifford_only):
    seed = basis_input + 2 * len(measured or ()) + ancillas + 10 * clifford_only
    gates, target = with_symbols(seed, 4, 50), Target(clifford_only=clifford_only)
    task = Task(gates, 4, basis_input, measured, ancillas, OBJECTIVES[seed % 4], target=target)
    candidate = schedule(synthesize(task, 2, 0), task)
    assert_runs(task, candidate)
    if clifford_only:
        rest = candidate.body[~is_clifford(candidate.body)]
        assert len(rest) and not is_pair(rest).any()
        assert not ancillas or (rest["qubit0"] == 4).all()


@pytest.mark.parametrize("qubits", [0, 1, 3])
def test_lists_without_couplings(qubits):
    for gates in (gate_list(), random_gates(0, 1, 8 * bool(qubits))):
        for task in (Task(gates, qubits), Task(gates, qubits, True, tuple(range(qubits)), 1)):
            candidate = synthesize(task, 3, 0)
            assert_runs(task, candidate)
            assert not is_pair(candidate.body).any()


@pytest.mark.parametrize("longest", [4, passes.LONGEST_SECTION])
@pytest.mark.parametrize("ancillas", [0, 1])
@pytest.mark.parametrize("mode", ["unitary", "sampling"])
def test_results_are_proved_whether_cut_or_not(mode, ancillas, longest, monkeypatch):
    monkeypatch.setattr(passes, "LONGEST_SECTION", longest)
    gates = with_symbols(ancillas, 6, 120)
    names = tuple(f"t{k}" for k in range(gates["symbol"].max()))
    circuit = Circuit(6, 0, gates, parameters=names, expressions=names)
    options = Options(mode=mode, method="gadget", ancillas=ancillas)
    report = compile_circuit(circuit, options, NoiseModel()).report
    assert (report.proved, report.method) == (True, "gadget")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_more_effort_is_never_worse_and_results_repeat(objective):
    task = Task(random_gates(len(objective), 5, 80), 5, True, (0, 1, 2, 3, 4), 1, objective)
    candidates = [synthesize(task, effort, 7) for effort in range(4)]
    ranks = [rank(schedule(candidate, task).cost, objective) for candidate in candidates]
    assert ranks == sorted(ranks, reverse=True)
    assert ranks[-1] < ranks[0]
    assert_runs(task, candidates[3])
    assert synthesize(task, 3, 7).body.tolist() == candidates[3].body.tolist()


def gate_count(gates, qubits, sampling):
    task = Task(gates, qubits, sampling, tuple(range(qubits)) if sampling else None, 0, "gates")
    return schedule(synthesize(task, 1, 0), task).cost.gates


def test_cnot_layers_are_classical_in_sampling_and_at_most_four_gates_otherwise():
    rng = np.random.default_rng(0)
    gates = gate_list(cx(*rng.permutation(12)[:2]) for _ in range(300))
    assert gate_count(gates, 12, sampling=True) == 0
    assert 1 <= gate_count(gates, 12, sampling=False) <= 4


def test_a_clifford_takes_at_most_four_gates():
    gates = random_gates(0, 30, 1500, clifford=True)
    options = Options(mode="unitary", method="gadget", effort=0)
    report = compile_circuit(Circuit(30, 0, gates), options, NoiseModel()).report
    assert report.proved
    assert report.cost.gates <= 4


@pytest.mark.parametrize("ancillas", [0, 1])
def test_whole_results_keep_the_bounds(ancillas):
    gadgets = random_gadgets(4, 9, 30, least_weight=3)
    form = Factored((gate_list(), gate_list()), (gadgets,), ())
    task = Task(form.middle(9), 9, ancillas=ancillas, objective="gates")
    assert Realizer(task).best(form).cost.gates <= (31 if ancillas else 60)


def test_generic_layers_keep_their_left_handed_count():
    assert gate_count(quantum_volume(0, 8, 6), 8, sampling=False) <= 13


def swap_test(pairs):
    rows = [rotation(Y, q, 0.1 * q) for q in range(1, 2 * pairs + 1)] + hadamard(0)
    for a, b in np.arange(1, 2 * pairs + 1).reshape(-1, 2).tolist():
        rows += [cx(b, a), *hadamard(b)]
        for sign, control in ((-1, a), (1, 0), (-1, a), (1, 0)):
            rows += [cx(control, b), rotation(Z, b, sign * np.pi / 4)]
        rows += [rotation(Z, a, np.pi / 4), rotation(Z, 0, np.pi / 4), cx(0, a)]
        rows += [rotation(Z, a, -np.pi / 4), cx(0, a), *hadamard(b), cx(b, a)]
    return gate_list([*rows, *hadamard(0), rotation(X, 0, 0.2)])


def test_a_swap_test_takes_the_same_few_gates_at_any_width():
    counts = [gate_count(swap_test(pairs), 2 * pairs + 1, sampling=True) for pairs in (5, 40)]
    assert counts[0] == counts[1] <= 5
