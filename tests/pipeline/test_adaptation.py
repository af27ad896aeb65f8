"""Circuits that only seem to need resets, mid-circuit measurements or more qubits."""

import json
import random

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import MCXGate, PauliEvolutionGate, PauliProductMeasurement
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, Statevector, random_clifford

import ionweave
from ionweave import InputError, Target
from ionweave.ir.circuit import Measure, Reset
from tests import oracle

PLAIN = {"mid_circuit_measurement": False, "reset": False, "conditions": False}
VENDORS = ["ionq-forte", "ionq-aria", "aqt"]


def compiled(circuit, target="ionq-forte", **options):
    return ionweave.compile(circuit, target=target, threads=1, **{"effort": 0, **options})


def results(program, initial_state=0):
    """The exact decoded distribution of the exported circuit."""
    circuit = program.to_qiskit(initial_state, flatten=True)
    start = np.eye(1 << circuit.num_qubits, 1, dtype=complex)
    raw = {}
    for value, state in oracle.run(oracle.source_steps(circuit, circuit.num_qubits), [(0, start)]):
        key = f"{value:0{circuit.num_clbits}b}"
        raw[key] = raw.get(key, 0) + float(np.linalg.norm(state) ** 2)
    decoded = program.decode(raw).items()
    return {key.replace(" ", ""): round(p, 9) for key, p in decoded if p > 1e-12}


def measure_pauli(circuit, label, clbit):
    """Measure a signed Pauli string, whose first letter is qubit 0, and restore the basis."""
    turn = QuantumCircuit(circuit.num_qubits)
    support = [qubit for qubit, letter in enumerate(label[1:]) if letter in "XYZ"]
    for qubit in support:
        turn.rx(np.pi / 2 * (label[1 + qubit] == "Y"), qubit)
        turn.ry(-np.pi / 2 * (label[1 + qubit] == "X"), qubit)
    for qubit in support[1:]:
        turn.cx(qubit, support[0])
    turn.rx(np.pi * (label[0] == "-"), support[0])
    circuit.compose(turn, inplace=True)
    circuit.measure(support[0], clbit)
    circuit.compose(turn.inverse(), inplace=True)


def random_circuit(seed, qubits=4):
    """Gates, resets and measurements in any order, so that some can be adapted and some not."""
    rng, circuit = random.Random(seed), QuantumCircuit(qubits, 3)
    for kinds in ("rrhg", "ggchz", "mmmrchzzb", "mrhg"):
        for kind in rng.choices(kinds, k=rng.randint(1, 4)):
            a, b = rng.sample(range(qubits), 2)
            {
                "r": lambda a, b: circuit.reset(a),
                "h": lambda a, b: rng.choice([circuit.h, circuit.x, circuit.s])(a),
                "g": lambda a, b: (circuit.ry(rng.random(), a), circuit.rxx(rng.random(), a, b)),
                "c": lambda a, b: circuit.cx(a, b),
                "z": lambda a, b: circuit.rzz(rng.random(), a, b),
                "m": lambda a, b: circuit.measure(a, b % 3),
                "b": lambda a, b: circuit.barrier(a, b),
            }[kind](a, b)
    return circuit


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_whatever_is_accepted_keeps_its_promise(mode):
    accepted = 0
    for seed in range(150):
        circuit, rng = random_circuit(seed), random.Random(seed)
        if "measure" not in circuit.count_ops():
            continue
        target = Target(**PLAIN | rng.choice([{}, {}, {"reset": True}]), qubits=rng.choice([3, 9]))
        options = {"inputs": rng.choice(["any", "zero"]), "keep_barriers": rng.random() < 0.3}
        try:
            program = compiled(circuit, target, mode=mode, **options)
        except InputError:
            continue
        accepted += 1
        assert oracle.distance(circuit, program) < 1e-9, seed
        assert program.to_qiskit().num_qubits <= target.qubits
    assert accepted > (50 if mode == "sampling" else 8)


@pytest.mark.parametrize("target", VENDORS)
@pytest.mark.parametrize("inputs", ["any", "zero"])
def test_initialize_needs_no_reset(target, inputs):
    circuit = QuantumCircuit(2)
    circuit.initialize([0.6, 0, 0, 0.8])
    circuit.measure_all()
    program = compiled(circuit, target, inputs=inputs)
    assert program.inputs == inputs
    for start in range(4 if inputs == "any" else 1):
        assert results(program, start) == {"00": 0.36, "11": 0.64}


def test_a_leading_reset_clears_only_its_own_input():
    program = compiled("qubit[2] q; bit[2] c; reset q[0]; cx q[0], q[1]; c = measure q;")
    assert [results(program, start) for start in range(4)] == [{"00": 1}] * 2 + [{"10": 1}] * 2


def test_a_trailing_reset_changes_no_count():
    program = compiled("qubit[2] q; bit[2] c; h q[0]; cx q[0], q[1]; c = measure q; reset q;")
    assert results(program) == {"00": 0.5, "11": 0.5}


def test_a_state_needs_the_zero_input_to_do_without_its_resets():
    circuit = QuantumCircuit(2)
    circuit.initialize([0.6, 0, 0, 0.8])
    with pytest.raises(InputError, match=r"resets qubit 0\. .*--inputs zero"):
        compiled(circuit, "aqt")
    state = Statevector(compiled(circuit, "aqt", inputs="zero").to_qiskit())
    assert state.equiv(np.array([0.6, 0, 0, 0.8]))


def test_final_pauli_measurements_of_a_bell_pair():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.cx(0, 1)
    for clbit, label in enumerate(["XX", "-ZZ"]):
        circuit.append(PauliProductMeasurement(Pauli(label)), [0, 1], [clbit])
    assert results(compiled(circuit, "ionq-aria")) == {"10": 1}
    with pytest.raises(InputError, match=r"only at the end.*sampling mode"):
        compiled(circuit, "ionq-aria", mode="unitary")


@pytest.mark.parametrize("seed", range(8))
def test_commuting_pauli_measurements_are_made_at_the_end(seed):
    circuit = QuantumCircuit(4, 4)
    for qubit in range(4):
        circuit.u(seed + qubit, 0.3 * qubit, 1, qubit)
    circuit.rzz(0.4, [0, 2], [1, 3])
    labels = random_clifford(4, seed).to_labels(mode="S")
    for clbit, label in enumerate([*labels[:3], labels[0]]):
        measure_pauli(circuit, label, clbit)
    program = compiled(circuit, VENDORS[seed % 3], effort=seed % 2)
    assert not any(isinstance(op, Measure) for op in program.ops)
    assert oracle.distance(circuit, program) < 1e-9


def test_the_measurement_that_cannot_wait_is_named():
    text = "qubit[2] q; bit[3] c; c[0] = measure q[0]; c[1] = measure q[1];"
    text += "h q; c[2] = measure q[1];"
    with pytest.raises(InputError, match=r"goes on after measuring qubit 1$"):
        compiled(text)


def test_stims_own_openqasm_runs_on_forte():
    circuit = stim.Circuit("R 0 1\nH 0\nCX 0 1\nMZZ !0 1\nMXX 0 1\nMR 0\nDETECTOR rec[-2] rec[-3]")
    with pytest.raises(InputError, match="only at the end"):
        compiled(circuit.to_qasm(open_qasm_version=3))
    circuit = stim.Circuit("R 0 1\nH 0\nCX 0 1\nMZZ !0 1\nMR 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]")
    program = compiled(circuit.to_qasm(open_qasm_version=3))
    assert results(program) == {"0001": 0.5, "1111": 0.5}


def three_of_127(measured=(7, 55)):
    circuit = QuantumCircuit(127, len(measured))
    circuit.ry(1.0, 100)
    circuit.cx(100, 7)
    circuit.rxx(0.4, 7, 55)
    circuit.measure(measured, range(len(measured)))
    return circuit


def narrow_twin(measured=(0, 1)):
    circuit = QuantumCircuit(3, len(measured))
    circuit.ry(1.0, 2)
    circuit.cx(2, 0)
    circuit.rxx(0.4, 0, 1)
    circuit.measure(measured, range(len(measured)))
    return circuit


@pytest.mark.parametrize("target", ["ionq-forte", "aqt", "quantinuum-h2"])
def test_idle_qubits_do_not_count_against_the_target(target, tmp_path):
    program, twin = compiled(three_of_127(), target), compiled(narrow_twin(), target)
    assert (program.qubits, program.active_qubits) == (127, (7, 55, 100))
    assert "leaves out 124 idle qubits" in program.summary()
    assert "q[3]" in program.to_qasm(1 << 55)
    program.save(tmp_path / "wide.json")
    assert json.loads((tmp_path / "wide.json").read_text())["version"] == 3
    loaded = ionweave.load(tmp_path / "wide.json")
    assert loaded == program
    assert results(loaded) == results(twin)
    assert results(loaded, 1 << 55 | 1 << 3) == results(twin, 0b010) != results(twin)


def test_jobs_hold_the_active_qubits_alone():
    forte, twin = compiled(three_of_127()), compiled(narrow_twin())
    assert forte.to_ionq() == twin.to_ionq()
    assert forte.decode({"5": 1.0}, "ionq") == twin.decode({"5": 1.0}, "ionq")
    [job] = compiled(three_of_127(), "aqt").to_aqt()["payload"]["circuits"]
    assert job["number_of_qubits"] == 3


def test_measured_idle_qubits_read_zero_from_the_zero_input():
    circuit = three_of_127(range(127))
    with pytest.raises(InputError, match=r"needs 127\. .*--inputs zero"):
        compiled(circuit)
    found = results(compiled(circuit, inputs="zero"))
    expected = results(compiled(narrow_twin(range(3))))
    assert {key[26] + key[71] + key[119]: p for key, p in found.items()} == expected
    assert all(key.count("1") <= 3 and len(key) == 127 for key in found)


def test_a_wide_unitary_keeps_its_permutation_ancillas_and_parameters():
    def circuit_on(qubits, width):
        circuit = QuantumCircuit(width)
        circuit.append(MCXGate(3), qubits)
        circuit.rzz(Parameter("t"), *qubits[:2])
        circuit.swap(qubits[0], qubits[3])
        return circuit

    wide = circuit_on([2, 20, 30, 41], 50)
    options = {"permute": True, "effort": 1}
    program = compiled(wide, Target(qubits=6), **options).bind([0.0])
    assert sorted(q for q, place in enumerate(program.permutation) if q != place)[0] >= 2
    expected = Operator(circuit_on([0, 1, 2, 3], 4).assign_parameters([0.0]))
    assert Operator.from_circuit(program.to_qiskit()).equiv(expected)
    with pytest.raises(InputError, match="qubit 0 is idle"):
        program.to_qiskit(1)
    helped = compiled(wide, Target(qubits=6), ancillas=9, objective="gates")
    assert helped.to_qiskit().num_qubits == 4 + helped.ancillas <= 6


def test_a_gate_with_many_controls_borrows_no_idle_qubit():
    circuit = QuantumCircuit(127, 1)
    circuit.x([50, *range(100, 106)])
    circuit.mcx(list(range(100, 106)), 126)
    circuit.measure(126, 0)
    program = compiled(circuit, Target(qubits=8))
    assert program.active_qubits == (50, *range(100, 106), 126)
    assert results(program) == {"1": 1}
    [result] = ionweave.Sampler(StatevectorSampler(), effort=0).run([circuit], shots=2).result()
    assert result.metadata["active_qubits"] == program.active_qubits


def test_a_reordered_formula_is_adapted_too():
    circuit = QuantumCircuit(40, 3)
    circuit.reset([5, 6, 30])
    terms = SparsePauliOp(["XXI", "IZZ", "YIY", "ZXI", "IXX"], [0.1, 0.2, 0.3, 0.4, 0.5])
    circuit.append(PauliEvolutionGate(terms, 1.0), [5, 6, 30])
    circuit.measure([5, 6, 30], range(3))
    program = compiled(circuit, reorder_terms=True, effort=1)
    [order] = program.report.term_orders
    state = Statevector.from_label("000")
    for term in order:
        state = state.evolve(Operator(PauliEvolutionGate(terms[term], 1.0)))
    expected = {key: p for key, p in state.probabilities_dict().items() if p > 1e-12}
    assert results(program) == pytest.approx(expected, abs=1e-8)


def test_a_machine_that_can_reset_still_does():
    program = compiled("qubit q; bit c; reset q; c = measure q;", "quantinuum-h2")
    assert Reset(0) in program.ops
