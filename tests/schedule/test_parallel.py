import itertools
import random

import numpy as np
import pytest
import rustworkx
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.gates import is_pair
from ionweave.schedule.parallel import in_parallel_rounds
from tests.frontend.meaning import evolved
from tests.reference import same_up_to_phase


def depth(circuit):
    return circuit.depth(lambda step: len(step.qubits) == 2)


def couplings(pairs, qubits):
    circuit = QuantumCircuit(qubits)
    for k, (a, b) in enumerate(pairs):
        circuit.rzz(0.2 + k / 100, a, b)
    return circuit


@pytest.mark.parametrize("target", ["quantinuum", "quantinuum-helios", "ionq-forte", "aqt"])
def test_all_pairs_of_twelve_qubits_take_twelve_rounds(target):
    circuit = couplings(itertools.combinations(range(12), 2), 12)
    assert depth(ionweave.compile(circuit, effort=0, target=target).to_qiskit()) <= 12


@pytest.mark.parametrize(
    ("graph", "rounds"),
    [(rustworkx.generators.path_graph(20), 2), (rustworkx.generators.grid_graph(5, 5), 4)],
)
def test_a_lattice_takes_as_many_rounds_as_a_site_has_neighbours(graph, rounds):
    circuit = couplings(graph.edge_list(), len(graph))
    circuit.rx(0.3, range(len(graph)))
    circuit.compose(circuit.copy(), inplace=True)
    program = ionweave.compile(circuit, effort=0, method="merge", target="quantinuum-h2")
    assert depth(program.to_qiskit()) == 2 * rounds


@pytest.mark.parametrize("seed", range(12))
def test_the_operation_stays_and_the_depth_never_rises(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(6)
    for _ in range(40):
        gate = rng.choices([circuit.rzz, circuit.rxx, circuit.rz, circuit.ry], [8, 1, 2, 1])[0]
        gate(rng.random(), *rng.sample(range(6), 2 if len(gate.__name__) == 3 else 1))
    lowered = read_circuit(circuit)
    lowered.gates[:] = in_parallel_rounds(lowered.gates)
    assert same_up_to_phase(evolved(lowered, np.eye(64, dtype=complex)), Operator(circuit).data)
    pairs = lowered.gates[is_pair(lowered.gates)][["qubit0", "qubit1"]].tolist()
    assert depth(couplings(pairs, 6)) <= depth(circuit)
