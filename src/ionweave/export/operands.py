"""Which qubits an op acts on, and a gate's couplings as a matrix."""

import numpy as np

from ionweave.ir.arrays import Floats
from ionweave.ir.circuit import Barrier
from ionweave.ir.program import MQ, If
from ionweave.native.gates import Gate, NativeOp


def op_qubits(op: NativeOp) -> list[int]:
    """In rising order."""
    if isinstance(op, MQ):
        unbound = (qubit for i, j, _ in op.symbolic for qubit in (i, j))
        return sorted({*op.pairs.ravel().tolist(), *unbound})
    if isinstance(op, If):
        return sorted({qubit for inner in op.then + op.otherwise for qubit in op_qubits(inner)})
    return sorted(op.qubits) if isinstance(op, Barrier | Gate) else [op.qubit]


def theta_matrix(gate: MQ, qubits: int) -> Floats:
    """Symmetric, with a zero diagonal. Pairs with an unbound angle hold NaN."""
    matrix = np.zeros((qubits, qubits))
    first, second = gate.pairs.T
    matrix[first, second] = matrix[second, first] = gate.thetas
    for i, j, _ in gate.symbolic:
        matrix[i, j] = matrix[j, i] = np.nan
    return matrix
