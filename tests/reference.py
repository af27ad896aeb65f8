"""Plain dense-matrix meanings of gate lists, with qubit 0 as the lowest bit."""

import math
from functools import cache, reduce

import numpy as np

from ionweave.ir.gates import CONTROLLED, X, Y, Z, controlled, gate_list, pair_rotation, rotation

PAULIS = {
    0: np.eye(2),
    X: np.array([[0, 1], [1, 0]]),
    Y: np.array([[0, -1j], [1j, 0]]),
    Z: np.diag([1, -1]),
}


def pauli_matrix(axes, qubits):
    """`axes` maps qubits to axes."""
    return reduce(np.kron, [PAULIS[axes.get(q, 0)] for q in reversed(range(qubits))], np.eye(1))


@cache
def _entries(axis, qubit, qubits):
    """Each row of a Pauli matrix has one entry: its columns, and its values."""
    matrix = pauli_matrix({qubit: axis}, qubits)
    return np.abs(matrix).argmax(axis=1), matrix.sum(axis=1, keepdims=True)


def unitary_of(gates, qubits):
    def times(axis, qubit, matrix):
        columns, values = _entries(axis, qubit, qubits)
        return values * matrix[columns]

    total = np.eye(2**qubits, dtype=complex)
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in gates.tolist():
        p, q = times(axis0, qubit0, total), times(axis1, qubit1, total)
        both = times(axis0, qubit0, q)
        if kind == CONTROLLED:
            total = (total + p + q - both) / 2
        else:
            total = math.cos(angle / 2) * total - 1j * math.sin(angle / 2) * both
    return total


def same_up_to_phase(a, b, tolerance=1e-9):
    overlap = np.vdot(a, b)
    return np.allclose(a * np.exp(1j * np.angle(overlap)), b, rtol=0, atol=tolerance)


def random_gates(seed, qubits, count, clifford=False):
    """Every kind of gate, with most angles at multiples of π/4 so that things merge."""
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(count):
        a, b = (int(q) for q in rng.permutation(max(qubits, 2))[:2])
        p, q = (int(axis) for axis in rng.choice([X, Y, Z, Z], 2))
        angle = rng.integers(-4, 5) * math.pi / (2 if clifford else 4)
        if not clifford and rng.random() < 0.25:
            angle = rng.uniform(-4, 4)
        pick = rng.random() if qubits > 1 else 0
        if pick < 0.5:
            rows.append(rotation(p, a % qubits, angle))
        elif pick < 0.8:
            rows.append(controlled(p, a, q, b))
        else:
            rows.append(pair_rotation(p, a, q, b, angle))
    return gate_list(rows)
