import itertools

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from ionweave import NoiseModel
from ionweave.bench import generators, peers
from ionweave.bench.baselines import layered_cost
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Circuit
from ionweave.noise.costs import input_cost
from ionweave.pipeline.serial import serial_program
from tests.reference import random_gates, same_up_to_phase, unitary_of
from tests.simulate.density import distribution, overlap


@pytest.mark.parametrize("seed", range(5))
def test_peers_get_the_same_operation(seed):
    gates = random_gates(seed, 3, 40)
    circuit = peers.to_qiskit(Circuit(3, 0, gates))
    back = peers.without_permutation(peers.to_tket(circuit))
    assert same_up_to_phase(Operator(circuit).data, unitary_of(gates, 3))
    assert Operator(back).equiv(circuit)


def test_every_version_has_the_outcomes_of_the_source():
    circuit = QuantumCircuit(3, 3).compose(random_circuit(3, 3, max_operands=2, seed=3))
    circuit.swap(0, 2)
    circuit.reset(1)
    circuit.cx(0, 1)
    circuit.measure([0, 1, 2], [1, 2, 0])
    source = peers.to_qiskit(read_circuit(circuit))
    tket = map(peers.without_permutation, peers.tket_versions(source, 0, 60))
    versions = [circuit, *peers.qiskit_versions(source, 0), *tket]
    found = [distribution(serial_program(read_circuit(v)), NoiseModel(0, 0), 5) for v in versions]
    assert len(found) == 5
    assert all(overlap(p, q) == pytest.approx(1) for p, q in itertools.pairwise(found))


def test_without_permute_every_version_is_the_same_unitary():
    circuit = generators.qft(3).remove_final_measurements(inplace=False)
    circuit.cx(0, 1)
    circuit.cx(1, 0)
    source = peers.to_qiskit(read_circuit(circuit))
    tket = map(peers.without_permutation, peers.tket_versions(source, 0, 60, permute=False))
    versions = [*peers.qiskit_versions(source, 0, permute=False), *tket]
    assert [Operator(version).equiv(circuit) for version in versions] == [True] * 4


def test_plain_layering_is_the_two_qubit_depth():
    circuit = generators.ising(6, steps=3, time=1)
    layered, serial = (
        cost(read_circuit(circuit), NoiseModel()) for cost in (layered_cost, input_cost)
    )
    assert (layered.gates, serial.gates) == (6, 15)
    assert (layered.norm, layered.loss) == pytest.approx((serial.norm, serial.loss))
