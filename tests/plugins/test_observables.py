"""Projectors, and observables on idle qubits."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from ionweave import Estimator, Sampler
from ionweave.plugins import observables
from ionweave.plugins.observables import Observables
from tests.plugins.samplers import QuickSampler, assert_estimates, cat, spread_terms


def random_terms(rng, qubits, count, letters="IIIIXYZ01+-rl"):
    return {"".join(rng.choice(list(letters), qubits)): rng.normal() for _ in range(count)}


def exact_value(circuit, terms):
    paulis = SparsePauliOp.from_sparse_observable(SparseObservable.from_list(list(terms.items())))
    return Statevector(circuit).expectation_value(paulis).real


@pytest.mark.parametrize("seed", range(3))
def test_projectors_mix_with_paulis_on_active_and_idle_qubits(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    circuit.compose(spread_terms(3, seed + 1)[0], rng.permutation(4)[:3].tolist(), inplace=True)
    terms = random_terms(rng, 4, 20)
    wanted = [terms, *({label: 1.0} for label in terms)]
    estimator = Estimator(QuickSampler(seed), effort=0)
    [result] = estimator.run([(circuit, wanted)], precision=0.02).result()
    exact = [exact_value(circuit, one) for one in wanted]
    assert (abs(result.data.evs - exact) <= 4.5 * result.data.stds + 1e-12).all()


def test_a_projector_on_many_qubits_is_one_circuit():
    terms = SparseObservable.from_list([("0" * 40, 1), ("1" * 40, 3), ("Z" + "1" * 39, 1)])
    circuit = QuantumCircuit(40)
    circuit.h(0)
    circuit.cx(0, range(1, 40))
    sampler = SamplerV2(seed=1, options={"backend_options": {"method": "matrix_product_state"}})
    result = assert_estimates(Estimator(sampler, effort=0), circuit, terms, 1.5, 0.05)
    assert len(result.metadata["group_programs"]) == 1


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_of_wide_groups_hold_every_outcome(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    sums = [random_terms(rng, 4, 10, "IZ01") for _ in range(3)]
    [group] = Observables.of(sums, range(4)).groups()
    masks, flips = group.factors >> 1, np.zeros(len(group.factors), bool)
    lowest, highest = group.bounds(masks, flips)
    diagonals = [
        SparsePauliOp.from_sparse_observable(SparseObservable.from_list(list(terms.items())))
        .to_matrix()
        .diagonal()
        .real
        for terms in sums
    ]
    constants = np.array([terms.get("IIII", 0) for terms in sums])
    assert lowest + constants == pytest.approx(np.min(diagonals, axis=1))
    assert highest + constants == pytest.approx(np.max(diagonals, axis=1))
    monkeypatch.setattr(observables, "_MOST_ENTRIES", 1)
    lows, highs = group.bounds(masks, flips)
    assert (lows <= lowest + 1e-12).all() and (highs >= highest - 1e-12).all()


def test_projectors_onto_different_outcomes_do_not_add_up():
    terms = random_terms(np.random.default_rng(0), 30, 50, "01")
    [group] = Observables.of([terms], range(30)).groups()
    lows, highs = group.bounds(group.factors >> 1, np.zeros(30, bool))
    assert (lows[0], highs[0]) == (min(terms.values()), max(terms.values()))


def three_of_127():
    circuit = QuantumCircuit(127)
    circuit.compose(cat(3, 0.3), [90, 4, 61], inplace=True)
    circuit.barrier()
    circuit.reset(7)
    return circuit


@pytest.mark.parametrize("options", [{}, {"keep_barriers": True}, {"target": "aqt"}])
def test_the_estimator_leaves_idle_qubits_alone(options):
    terms = [("Z", [q], 1) for q in range(127)]
    terms += [("XZ", [5, 4], 9), ("+0", [6, 90], 2), ("1Z", [7, 61], 9)]
    observable = SparseObservable.from_sparse_list(terms, 127)
    estimator = Estimator(SamplerV2(seed=1), effort=0, **options)
    result = assert_estimates(estimator, three_of_127(), observable, 124 + 3 * 0.4 + 0.7, 0.1)
    assert result.metadata["active_qubits"] == (4, 61, 90)


@pytest.mark.parametrize("options", [{}, {"keep_barriers": True}, {"target": "ionq-forte"}])
def test_the_sampler_leaves_idle_qubits_alone(options):
    circuit = three_of_127()
    circuit.measure_all()
    [result] = Sampler(SamplerV2(seed=1), effort=0, **options).run([circuit]).result()
    assert set(result.data.meas.get_int_counts()) == {0, 1 << 90 | 1 << 4 | 1 << 61}
    program = result.metadata["ionweave"]
    assert (program.qubits, result.metadata["active_qubits"]) == (127, (4, 61, 90))
    assert program.to_qiskit().num_qubits == (3 if "target" in options else 127)
    assert {clbit for clbit, _ in program.readout} == {4, 61, 90}


def test_an_idle_qubit_still_overwrites_a_clbit_and_feeds_a_condition():
    circuit = QuantumCircuit(6, 4)
    circuit.measure(0, 3)
    circuit.x(1)
    circuit.measure([1, 2, 3], [0, 0, 1])
    with circuit.if_test((1, 0)):
        circuit.x(5)
        circuit.measure(5, 2)
    [result] = Sampler(SamplerV2(seed=1), effort=0).run([circuit], shots=4).result()
    assert result.data.c.get_counts() == {"0100": 4}
    assert {0, 4}.isdisjoint(result.metadata["active_qubits"])


def test_only_resets_before_the_first_gate_are_left_out():
    circuit = QuantumCircuit(2)
    circuit.initialize([0, 0, 0, 1])
    circuit.reset(0)
    circuit.measure_all()
    [result] = Sampler(SamplerV2(), effort=0).run([circuit], shots=4).result()
    assert result.data.meas.get_counts() == {"10": 4}
    assert result.metadata["ionweave"].to_qiskit().count_ops()["reset"] == 1


def test_a_qubit_that_ends_in_a_reset_is_in_zero_on_any_machine():
    circuit = cat(3, 0.2)
    circuit.reset(1)
    estimator = Estimator(QuickSampler(1), target="aqt", effort=0)
    assert_estimates(estimator, circuit, {"IZZ": 1, "XXX": 5, "XIX": 1, "1+I": 2}, 0.8, 0.03)


def test_a_reset_between_gates_is_run():
    circuit = cat(2, 0.2)
    circuit.reset(1)
    circuit.cx(1, 0)
    circuit.x(1)
    assert_estimates(Estimator(SamplerV2(seed=1), effort=0), circuit, "ZZ", -0.6, 0.05)


def test_a_circuit_with_no_gate_reads_zeros():
    circuit = QuantumCircuit(50)
    circuit.measure_all()
    [result] = Sampler(SamplerV2(), effort=0).run([circuit], shots=4).result()
    assert result.data.meas.get_int_counts() == {0: 4}


def test_an_evolution_over_idle_qubits_is_still_reordered():
    terms = [(axes, bond, 1) for bond in ([3, 50], [50, 9]) for axes in ("XX", "ZZ")]
    circuit = QuantumCircuit(60)
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 60), 0.4), range(60))
    estimator = Estimator(SamplerV2(seed=1), reorder_terms=True, effort=0)
    observable = SparsePauliOp.from_sparse_list([("Z", [9], 1)], 60)
    result = assert_estimates(estimator, circuit, observable, np.cos(0.8), 0.03)
    assert len(result.metadata["ionweave"].report.term_orders) == 1


def test_idle_qubits_go_even_under_a_fixed_layout_if_the_target_is_too_small():
    fit = generate_preset_pass_manager(0, AerSimulator(), initial_layout=[2, 0, 1])
    estimator = Estimator(SamplerV2(seed=1), fit, target="aqt", effort=0)
    observable = SparseObservable.from_sparse_list([("Z", [61], 1)], 127)
    assert_estimates(estimator, three_of_127(), observable, 0.4, 0.1)


def test_a_fixed_layout_keeps_every_qubit():
    circuit = QuantumCircuit(3, 3)
    circuit.x(2)
    circuit.measure([0, 2], [0, 2])
    line = {"coupling_map": CouplingMap.from_line(4), "basis_gates": ["u", "cx"]}
    fit = generate_preset_pass_manager(0, initial_layout=[3, 1, 0], **line)
    [result] = Sampler(SamplerV2(), fit, effort=0).run([circuit], shots=4).result()
    assert result.data.c.get_counts() == {"100": 4}
    assert result.metadata["active_qubits"] == (0, 1, 2)
