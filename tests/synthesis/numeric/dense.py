"""Plain matrices for the tests of numerical synthesis."""

import numpy as np

from ionweave.ir.gates import gate_list
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget, Threads
from ionweave.task import Task
from tests.frontend.spans import columns_of


def haar(qubits, inputs=None, seed=0):
    shape = (1 << qubits, 1 << (qubits if inputs is None else inputs), 2)
    return np.linalg.qr(np.random.default_rng(seed).normal(size=shape).view(complex)[..., 0])[0]


def setting(qubits, effort=1, seed=0, threads=None, gates=None, **options):
    task = Task(gate_list() if gates is None else gates, qubits, **options)
    return task, Budget(BestSoFar(task), effort, seed, threads=threads or Threads())


def distance(found, wanted):
    found = found[:, : wanted.shape[1]]
    return np.linalg.norm(found - wanted * np.exp(1j * np.angle(np.vdot(wanted, found))), 2)


def embedded(matrix, qubits, width):
    """Columns that an isometry lacks are zero, so using one shows."""
    square = np.pad(matrix, ((0, 0), (0, len(matrix) - matrix.shape[1])))
    states = np.arange(1 << width)
    inside = sum((states >> q & 1) << k for k, q in enumerate(qubits))
    outside = states & ~sum(1 << q for q in qubits)
    return square[np.ix_(inside, inside)] * (outside[:, None] == outside)


def product_of(parts, width):
    total = np.eye(1 << width, dtype=complex)
    for gate, qubits in parts:
        total = embedded(columns_of(gate, len(qubits), {}), qubits, width) @ total
    return total
