import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import quantum_volume
from qiskit.quantum_info import Operator

import ionweave
from ionweave.bench.generators import multiplier
from ionweave.noise.costs import rank

OBJECTIVES = ["balanced", "gates", "error", "power"]


def toffoli_ladder(steps):
    circuit = QuantumCircuit(2 * steps + 1)
    circuit.h(range(0, 2 * steps, 2))
    for k in (*range(steps), *reversed(range(steps - 1))):
        circuit.ccx(2 * k, 2 * k + 1, 2 * k + 2)
        circuit.cx(2 * k, 2 * k + 1)
    return circuit


def ansatz(qubits, layers):
    circuit, rng = QuantumCircuit(qubits), np.random.default_rng(0)
    for _ in range(layers):
        for q in range(qubits):
            circuit.u(*rng.uniform(0, 3, 3), q)
        for q in range(qubits - 1):
            circuit.cx(q, q + 1)
    return circuit


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_threads_do_not_change_the_program_and_the_seed_fixes_it(mode):
    one, three = (ionweave.compile(toffoli_ladder(3), mode, seed=5, threads=n) for n in (1, 3))
    assert (one.ops, one.prepare, one.readout) == (three.ops, three.prepare, three.readout)


@pytest.mark.parametrize(("objective", "method"), [("gates", "frame"), ("balanced", "auto")])
def test_more_effort_is_never_worse(objective, method):
    costs = [
        ionweave.compile(toffoli_ladder(2), "sampling", method, objective, effort=effort).cost
        for effort in range(4)
    ]
    ranks = [rank(cost, objective) for cost in costs]
    assert ranks == sorted(ranks, reverse=True) and ranks[-1] < ranks[0]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_auto_is_never_worse_than_the_input_in_what_the_objective_names(objective):
    chain = QuantumCircuit(30)
    chain.cx(range(29), range(1, 30))
    report = ionweave.compile(chain, objective=objective, effort=1).report
    named = {"gates": ["gates"], "error": ["loss"], "power": ["norm"]}
    for name in named.get(objective, ["gates", "loss"]):
        assert getattr(report.cost, name) <= getattr(report.input_cost, name) + 1e-9
    assert objective != "gates" or report.cost.gates <= 4


def test_the_frame_search_beats_merging_on_arithmetic():
    merged, searched = (
        ionweave.compile(multiplier(2, 1, 3), "sampling", method, "gates", effort=1).cost.gates
        for method in ("merge", "frame")
    )
    assert 2 * searched < merged


def test_ancillas_cut_the_gates_of_a_wide_layer_of_toffolis():
    circuit = QuantumCircuit(12)
    for a in range(4):
        for b in range(4):
            circuit.ccx(a, 4 + b, 8 + (a + b) % 4)
    without, helped = (
        ionweave.compile(circuit, "sampling", "frame", "gates", ancillas) for ancillas in (0, 32)
    )
    assert without.ancillas == 0 < helped.ancillas <= 32
    assert helped.cost.gates < without.cost.gates


def test_cnot_chains_between_rotations_cost_at_most_four_gates_each():
    assert ionweave.compile(ansatz(40, 3), "unitary", "frame", "gates", effort=1).cost.gates <= 12


@pytest.mark.parametrize(("mode", "gates"), [("unitary", 13), ("sampling", 12)])
def test_layers_of_generic_blocks_take_two_gates_each_and_at_most_one_more(mode, gates):
    assert ionweave.compile(quantum_volume(8, 6, seed=1), mode, effort=1).cost.gates <= gates


def test_a_cnot_chain_before_the_measurements_is_all_readout():
    circuit = QuantumCircuit(80)
    circuit.ry(0.3, 0)
    circuit.cx(range(79), range(1, 80))
    assert ionweave.compile(circuit, "sampling", "frame", effort=0).cost.gates == 0


def test_merging_sees_through_one_qubit_gates_that_cancel():
    circuit = QuantumCircuit(3)
    circuit.cz(0, 1)
    circuit.u(0.3, 0.2, 0.1, 1)
    circuit.u(-0.3, 0.5, -0.2, 1)
    circuit.cz(1, 2)
    assert ionweave.compile(circuit, method="merge").cost.gates == 1


def test_resets_on_one_ancilla_do_not_cut_the_register():
    plain, interrupted = QuantumCircuit(8), QuantumCircuit(8)
    for _ in range(6):
        for circuit in (plain, interrupted):
            circuit.rzz(0.3, range(6), range(1, 7))
        interrupted.h(7)
        interrupted.reset(7)
    cost = ionweave.compile(interrupted).cost
    assert cost.gates == 1 and cost.loss == pytest.approx(ionweave.compile(plain).cost.loss)


def test_a_measurement_does_not_hold_back_gates_that_it_commutes_with():
    circuit = QuantumCircuit(4, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.cx(0, [2, 3])
    assert ionweave.compile(circuit, "unitary").cost.gates == 1


@pytest.mark.parametrize("method", ["auto", "frame", "gadget", "merge"])
def test_an_unbound_coupling_keeps_to_a_norm_limit_below_one(method):
    circuit = QuantumCircuit(2)
    circuit.rzz(Parameter("a"), 0, 1)
    bound = ionweave.compile(circuit, method=method, max_gate_norm=0.4).bind([1.5])
    assert Operator(bound.to_qiskit()).equiv(Operator(circuit.assign_parameters([1.5])))
    assert max(np.abs(theta).max() for theta in bound.theta_matrices()) <= 0.4 * math.pi / 4 + 1e-12


@pytest.mark.parametrize("angle", [1e4 * math.pi, 1e12, -1e300])
def test_huge_angles_are_reduced_exactly(angle):
    circuit = QuantumCircuit(2)
    circuit.rzz(angle, 0, 1)
    circuit.rx(angle, 0)
    assert Operator(ionweave.compile(circuit).to_qiskit()).equiv(Operator(circuit))


def test_the_tolerance_bounds_the_error_and_saves_couplings():
    circuit = QuantumCircuit(6)
    for q in range(5):
        circuit.rzz(10.0 ** -(q + 1), q, q + 1)
    program = ionweave.compile(circuit, tolerance=1e-3)
    assert program.report.rounding_error == pytest.approx((1e-3 + 1e-4 + 1e-5) / 2)
    assert np.count_nonzero(next(program.theta_matrices())) == 4


@pytest.mark.parametrize("method", ["auto", "frame", "gadget"])
def test_with_no_time_at_all_the_result_is_still_proved(method):
    program = ionweave.compile(toffoli_ladder(2), method=method, effort=3, time_limit=0)
    assert program.report.timed_out and program.report.proved
    assert Operator(program.to_qiskit()).equiv(Operator(toffoli_ladder(2)))
