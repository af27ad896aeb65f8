"""Generated circuits of many families, for tuning. No benchmark suite is among them."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, random_clifford


def logic(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    """Adders, a comparator, a multi-controlled gate, and random networks of Toffoli gates."""
    yield synthesis.adder_ripple_c04(3, "half")
    yield synthesis.adder_ripple_v95(3, "fixed")
    yield synthesis.adder_ripple_c04(6, "full")
    yield synthesis.synth_integer_comparator_2s(6, 21)
    yield synthesis.synth_mcx_n_dirty_i15(4)
    for qubits in (5, 6, 7, 8, 9, 10, 12, 14):
        circuit = QuantumCircuit(qubits)
        for _ in range(12):
            on = rng.choice(qubits, 3, replace=False).tolist()
            circuit.ccx(*on) if rng.random() < 0.6 else circuit.cx(*on[:2])
        yield circuit


def wide(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    """Logic on more qubits, where many gates can run side by side."""
    yield synthesis.adder_ripple_c04(11, "half")
    yield synthesis.adder_ripple_v95(7, "fixed")
    for bits in (4, 5):  # A product in GF(2)[x] / (x^n + 1).
        circuit = QuantumCircuit(3 * bits)
        for a, b in rng.permutation(list(product(range(bits), repeat=2))).tolist():
            circuit.ccx(a, bits + b, 2 * bits + (a + b) % bits)
        yield circuit
    for qubits in (18, 24):
        circuit = QuantumCircuit(qubits)
        circuit.ry(0.3, range(0, qubits, 3))
        for _ in range(3 * qubits // 2):
            on = rng.choice(qubits, 3, replace=False).tolist()
            circuit.ccx(*on) if rng.random() < 0.6 else circuit.cx(*on[:2])
        yield circuit


def paulis(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    """Fermionic double excitations under Jordan–Wigner, and random strings."""
    for qubits in (6, 8, 10):
        terms = []
        for a, b, c, d in rng.permutation(list(combinations(range(qubits), 4)))[:10].tolist():
            string = [*range(a + 1, b), *range(c + 1, d)]
            for axes in ("XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"):
                terms.append((axes + "Z" * len(string), [a, b, c, d, *string], rng.random()))
        yield _evolution(SparsePauliOp.from_sparse_list(terms, qubits))
    for qubits in (5, 9):
        labels = ["".join(rng.choice(list("IIXYZ"), qubits)) for _ in range(40)]
        yield _evolution(SparsePauliOp(labels, rng.random(40)))


def clifford(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    return (random_clifford(qubits, seed=rng).to_circuit() for qubits in (8, 12, 16, 16, 22))


def parities(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    """Wide commuting layers: diagonals, multiplexed rotations, and doubly controlled phases."""
    for widths in ((4, 4, 4, 4), (5, 3, 5), (6, 4)):
        circuit = QuantumCircuit(max(widths) + 1)
        for width in widths:
            on = rng.choice(circuit.num_qubits, width, replace=False).tolist()
            circuit.append(library.DiagonalGate(np.exp(6j * rng.random(1 << width))), on)
            circuit.h(on[: width // 2])
        yield _flat(circuit)
    circuit = QuantumCircuit(6)
    circuit.append(library.UCRYGate(rng.random(32).tolist()), range(6))
    yield _flat(circuit)
    yield _flat(synthesis.multiplier_qft_r17(3, 4))


def ansatzes(rng: np.random.Generator) -> Iterator[QuantumCircuit]:
    """Layers of rotations between CNOT networks, and circuits of random standard gates."""
    for qubits, pattern in ((7, "full"), (9, "circular"), (14, "sca"), (13, "reverse_linear")):
        circuit = library.n_local(qubits, ["ry", "rz"][: 1 + qubits % 2], "cx", pattern, reps=2)
        yield circuit.assign_parameters(6 * rng.random(circuit.num_parameters))
    for qubits in (6, 8, 11):
        yield _flat(random_circuit(qubits, 8, max_operands=3, seed=int(rng.integers(1 << 30))))


def _evolution(operator: SparsePauliOp) -> QuantumCircuit:
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.append(library.PauliEvolutionGate(operator, 0.3), circuit.qubits)
    return circuit


def _flat(circuit: QuantumCircuit) -> QuantumCircuit:
    basis = ["u", "rz", "ry", "h", "cx", "rzz"]
    return transpile(circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
