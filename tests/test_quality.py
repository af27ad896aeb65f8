"""Upper bounds on the gates of generated circuits, so that a change that costs quality shows.

Each is the most that the default effort gave over four seeds.
"""

import numpy as np
import pytest
from qiskit import QuantumCircuit, synthesis
from qiskit.circuit import library
from qiskit.quantum_info import SparsePauliOp, random_clifford

import ionweave
from ionweave.bench.generators import default_circuits
from tests.synthesis.constructions.circuits import alone, flattened

GENERATED = {circuit.name: circuit for circuit in default_circuits()}


def chain(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.ry(0.3, range(qubits))
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit


def paulis():
    rng = np.random.default_rng(0)
    labels = ["".join(rng.choice(list("IXYZ"), 6)) for _ in range(40)]
    return alone(library.PauliEvolutionGate(SparsePauliOp(labels, rng.random(40))))


def ansatz():
    circuit = library.real_amplitudes(8, entanglement="full", reps=2)
    return circuit.assign_parameters(np.linspace(0.1, 3, circuit.num_parameters))


def clifford():
    return random_clifford(10, seed=0).to_circuit()


PAIRS = {"target": "quantinuum", "permute": True}
CASES = {
    "swap test": (lambda: GENERATED["swap_test_n13"], {"mode": "sampling"}, 3),
    "Ising": (lambda: GENERATED["ising_n16"], {"mode": "unitary"}, 4),
    "QFT": (lambda: synthesis.synth_qft_full(8), {"permute": True}, 7),
    "adder": (lambda: flattened(synthesis.adder_ripple_c04(4, "half")), {}, 13),
    "measured adder": (
        lambda: flattened(synthesis.adder_ripple_c04(4, "half")),
        {"mode": "sampling"},
        9,
    ),
    "multiplier": (lambda: flattened(synthesis.multiplier_qft_r17(2)), {}, 9),
    "chain": (lambda: chain(16), {}, 3),
    "Paulis": (paulis, {}, 23),
    "Paulis in any order": (paulis, {"reorder_terms": True}, 16),
    "ansatz": (ansatz, {}, 6),
    "Clifford": (clifford, {}, 4),
    "Clifford in pairs": (clifford, PAIRS, 27),
    "adder in pairs": (lambda: flattened(synthesis.adder_ripple_c04(4, "half")), PAIRS, 40),
}


@pytest.mark.parametrize(("circuit", "options", "most"), CASES.values(), ids=CASES)
def test_the_gates_stay_within_their_bound(circuit, options, most):
    assert ionweave.compile(circuit(), objective="gates", threads=1, **options).cost.gates <= most
