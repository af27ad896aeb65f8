"""With `reorder_terms`, a program is Qiskit's own formula in the order that it reports."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from scipy.linalg import expm, logm

import ionweave
from ionweave.synthesis.evolution import reordering
from tests.synthesis.evolution.models import fermions, heisenberg, hubbard, random_terms

MODELS = {
    "spins": heisenberg(2, 2),
    "hubbard": hubbard(1, 3),
    "molecule": fermions(4, 40, 1),
    "random": random_terms(4, 14, 1),
}


def operator_of(terms):
    return SparsePauliOp.from_list([(label[::-1], value) for label, value in terms])


def evolution(operator, time=0.3, order=1, reps=1):
    formula = LieTrotter(reps) if order == 1 else SuzukiTrotter(order, reps)
    gate = PauliEvolutionGate(operator, time, synthesis=formula)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def compiled(circuit, **options):
    return ionweave.compile(circuit, objective="gates", effort=1, reorder_terms=True, **options)


def unitary(program):
    return Operator(program.to_qiskit(flatten=True))


@pytest.mark.parametrize(("order", "reps"), [(1, 1), (1, 3), (2, 2), (4, 1)])
@pytest.mark.parametrize("name", MODELS)
def test_the_program_is_the_formula_in_the_reported_order(name, order, reps):
    operator = operator_of(MODELS[name])
    program = compiled(evolution(operator, 0.3, order, reps))
    [terms] = program.report.term_orders
    assert sorted(terms) == list(range(len(operator)))
    wanted = evolution(operator[list(terms)], 0.3, order, reps).decompose()
    assert unitary(program).equiv(Operator(wanted), atol=1e-8)


@pytest.mark.parametrize("target", ["quantinuum", ionweave.Target(clifford_only=True)], ids=str)
def test_other_machines_and_a_list_of_operators(target):
    parts = [operator_of(MODELS["random"][:8]), operator_of(MODELS["spins"])]
    program = compiled(evolution(parts, order=2), target=target)
    [terms] = map(np.array, program.report.term_orders)
    assert sorted(terms[:8]) == list(range(8))
    wanted = evolution([parts[0][terms[:8]], parts[1][terms[8:] - 8]], order=2).decompose()
    assert unitary(program).equiv(Operator(wanted), atol=1e-8)


def test_time_and_coefficients_may_be_parameters():
    # Qiskit takes no parameter inside an operator, so a part's strength scales its time.
    time, field = Parameter("t"), Parameter("h")
    parts = [operator_of(MODELS["spins"]), operator_of(MODELS["random"])]
    program = compiled(evolution(parts[0], time, reps=2).compose(evolution(parts[1], field * time)))
    first, second = (
        part[list(o)] for part, o in zip(parts, program.report.term_orders, strict=True)
    )
    wanted = evolution(first, 1.1, reps=2).compose(evolution(second, -0.7 * 1.1))
    assert unitary(program.bind({"t": 1.1, "h": -0.7})).equiv(Operator(wanted.decompose()))


def test_a_hundred_steps_take_one_search(monkeypatch):
    calls, search = [], reordering.best_tour
    monkeypatch.setattr(reordering, "best_tour", lambda *a: calls.append(a) or search(*a))
    assert compiled(evolution(operator_of(heisenberg(3, 3)), reps=100)).cost.gates <= 300
    assert len(calls) == 1


@pytest.mark.parametrize("order", [1, 2])
def test_the_trotter_estimates_are_the_errors_of_a_short_step(order):
    operator, time = operator_of(MODELS["molecule"]), 2e-3
    program = compiled(evolution(operator, time, order))
    [terms], [estimate] = program.report.term_orders, program.report.trotter_errors
    assert list(terms) != sorted(terms)
    for own, found in ((operator[list(terms)], estimate.reordered), (operator, estimate.written)):
        step = Operator(evolution(own, time, order).decompose()).data
        gap = logm(step @ expm(1j * time * operator.to_matrix()))
        gap -= np.trace(gap) / len(gap) * np.eye(len(gap))
        assert found == pytest.approx(np.linalg.norm(gap) / len(gap) ** 0.5, rel=0.1)


def test_without_the_freedom_the_order_stays():
    circuit = evolution(operator_of(MODELS["spins"]))
    program = ionweave.compile(circuit, effort=0)
    assert program.report.term_orders == ()
    assert unitary(program).equiv(Operator(circuit.decompose()))
