import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import DensityMatrix, Statevector

import ionweave
from ionweave import InputError, NoiseModel
from ionweave.frontend import read_circuit
from ionweave.noise.costs import input_cost, program_cost
from ionweave.pipeline.serial import serial_program
from ionweave.simulate import fidelity, tally
from ionweave.simulate.fidelity import Fidelity, estimate_fidelity
from tests.simulate.density import distribution, overlap, parity, with_paulis

QUIET = NoiseModel(0, 0)
LOUD = NoiseModel(0.02, 0.03)


def mixed():
    circuit = QuantumCircuit(4, 3)
    circuit.cx(0, 1)
    circuit.ry(0.7, 1)
    circuit.h(2)
    circuit.ccx(1, 2, 3)
    circuit.rxx(0.4, 0, 3)
    circuit.cx(3, 0)
    circuit.measure([0, 1, 3], [2, 0, 1])
    return circuit


def dynamic():
    circuit = QuantumCircuit(3, 4)
    circuit.ry(1.0, 0)
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 3])
    circuit.reset(0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.cx(1, 2)
        circuit.cx(2, 0)
    with otherwise:
        circuit.ryy(0.8, 0, 2)
    circuit.cx(2, 1)
    circuit.measure([0, 1, 2], [3, 1, 2])
    return circuit


def with_parity():
    circuit = QuantumCircuit(3, 3)
    circuit.h([0, 1])
    circuit.cx([0, 1], 2)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(expr.bit_xor(*circuit.clbits[:2])):
        circuit.x(2)
    circuit.measure(2, 2)
    return circuit


def serial(circuit):
    return serial_program(read_circuit(circuit))


@pytest.mark.parametrize(
    ("circuit", "mode", "noise", "state"),
    [
        (mixed(), None, LOUD, 0),
        (mixed(), None, NoiseModel(0.02, 0, "register"), 5),
        (mixed(), "sampling", LOUD, 5),
        (mixed(), "sampling", NoiseModel(), 3),
        (mixed(), "unitary", NoiseModel(0.01, 0.9), 0),
        (mixed().remove_final_measurements(inplace=False), "unitary", LOUD, 9),
        (dynamic(), None, LOUD, 0),
        (dynamic(), "sampling", LOUD, 4),
        (mixed(), "sampling", NoiseModel(0, 0, p_one_qubit=0.02), 5),
        (mixed(), "sampling", NoiseModel(0, 0, p_readout=0.05), 5),
        (dynamic(), None, NoiseModel(0.01, 0.01, "gate", 0.01, 0.05), 0),
        (with_parity(), "sampling", NoiseModel(0.01, 0.01, p_readout=0.05), 0),
    ],
)
def test_the_simulation_agrees_with_density_matrices(circuit, mode, noise, state):
    program = ionweave.compile(circuit, mode, effort=0, noise=noise) if mode else serial(circuit)
    ideal = distribution(serial(circuit), QUIET, state)
    exact = overlap(ideal, distribution(program, noise, state))
    found = estimate_fidelity(
        program if mode else circuit, noise, samples=1280, initial_state=state
    )
    assert found.low <= exact <= found.high
    assert found.high - found.low < 0.12 * (1 - found.success_probability)
    assert found.success_probability == pytest.approx(math.exp(-program_cost(program, noise).loss))
    assert found.success_probability <= exact


@pytest.mark.parametrize("seed", range(4))
def test_the_serial_program_is_the_circuit_and_costs_the_same(seed):
    circuit = random_circuit(4, 5, max_operands=3, seed=seed)
    circuit.rzz(math.pi, 0, 1)
    circuit.h(range(4))
    program = serial(circuit)
    expected = Counter(dict(enumerate(Statevector(circuit).probabilities())))
    assert overlap(expected, distribution(program, QUIET)) == pytest.approx(1)
    cost, reported = program_cost(program, LOUD), input_cost(read_circuit(circuit), LOUD)
    assert (cost.gates, cost.loss) == (reported.gates, pytest.approx(reported.loss))


@pytest.mark.parametrize("vendor", ["ionq-aria", "ionq-forte", "aqt", "quantinuum"])
def test_errors_strike_a_vendors_own_gates(vendor):
    noise = NoiseModel(0.03, 0, p_one_qubit=0.01, p_readout=0.02)
    program = ionweave.compile(mixed(), effort=0, noise=noise, target=vendor)
    circuit = program.to_qiskit(flatten=True).remove_final_measurements(inplace=False)
    state = DensityMatrix.from_int(0, 16)
    for step in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        chances = {"r": dict.fromkeys("XYZ", 0.01 / 3), "rz": {}}.get(step.name, {"Z": 0.03})
        for qubit in qubits:
            state = with_paulis(state, qubit, chances)
        state = state.evolve(step.operation, qubits)
    for qubit in range(4):
        state = with_paulis(state, qubit, {"X": 0.02})
    noisy = Counter()
    for bits, probability in enumerate(state.probabilities()):
        noisy[sum(parity(rule, bits) << clbit for clbit, rule in program.readout)] += probability
    found = estimate_fidelity(program, samples=640)
    assert found.low <= overlap(distribution(serial(mixed()), QUIET), noisy) <= found.high
    assert found.high - found.low < 0.1
    assert found.success_probability == pytest.approx(program.cost.success_probability)


def test_shot_noise_on_a_flat_distribution_is_not_taken_for_gate_noise():
    circuit = QuantumCircuit(11)
    circuit.h(range(11))
    circuit.cz(range(10), range(1, 11))
    found = estimate_fidelity(circuit, LOUD, samples=64)
    assert found.success_probability < 0.5
    assert found.simulated == pytest.approx(1)
    assert fidelity.simulated_error_reduction(found, found) is None


def test_idle_qubits_cost_no_memory():
    circuit = QuantumCircuit(60, 2)
    circuit.cx(57, 3)
    circuit.measure([57, 3], [0, 1])
    found = estimate_fidelity(circuit, NoiseModel(0.01, 0.03, "register"), samples=640)
    assert found.low <= (1 - 0.02) ** 2 <= found.high < 1


def test_a_circuit_without_entangling_gates_is_perfect():
    assert estimate_fidelity(QuantumCircuit(2)) == Fidelity(1, 1, 1, 1)


def test_the_seed_alone_decides_the_result():
    first = estimate_fidelity(dynamic(), samples=64, seed=1)
    assert estimate_fidelity(dynamic(), samples=64, seed=1, jobs=2) == first
    assert estimate_fidelity(dynamic(), samples=64, seed=2) != first


def test_an_interrupted_simulation_resumes(tmp_path, monkeypatch):
    def interrupt(fraction):
        if fraction >= 0.75:
            raise KeyboardInterrupt

    monkeypatch.setattr(tally, "_SECONDS_BETWEEN_SAVES", -1)
    with pytest.raises(KeyboardInterrupt):
        estimate_fidelity(mixed(), samples=32, resume=tmp_path, progress=interrupt)
    steps = []
    resumed = estimate_fidelity(mixed(), samples=32, resume=tmp_path, progress=steps.append)
    assert len(steps) == 8
    assert resumed == estimate_fidelity(mixed(), samples=32)
    assert resumed != estimate_fidelity(mixed(), samples=32, seed=1, resume=tmp_path)
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert resumed == estimate_fidelity(mixed(), samples=32, resume=tmp_path)


@pytest.mark.parametrize("qubits", [45, 2000])
def test_a_wide_circuit_is_refused(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.cx(0, 1)
    with pytest.raises(InputError, match=f"{qubits} qubits needs .* of memory"):
        estimate_fidelity(circuit)


@pytest.mark.parametrize(
    "settings", [{"samples": 5}, {"samples": 1e4}, {"seed": -1}, {"noise": 1}, {"jobs": 0}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        estimate_fidelity(mixed(), **settings)


def test_unbound_parameters_are_refused():
    circuit = QuantumCircuit(2)
    circuit.rzz(Parameter("a"), 0, 1)
    with pytest.raises(InputError, match="bind"):
        estimate_fidelity(circuit)


def test_error_reductions():
    assert fidelity.error_reduction(-math.log(0.5), -math.log(0.7)) == pytest.approx(0.4)
    assert fidelity.error_reduction(0, 0) is None
    before = Fidelity(0.1, 0.5, 0.4, 0.6)
    after = replace(before, simulated=0.7, low=0.7, high=0.7)
    assert np.allclose(fidelity.simulated_error_reduction(before, after), [0.4, 0.25, 0.5])
