import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from ionweave.ir.gates import gate_list, rotation
from ionweave.ir.program import MQ, SymbolicRz, U
from ionweave.schedule.asap import asap
from ionweave.schedule.emit import emit
from tests.reference import random_gates, same_up_to_phase, unitary_of


def operator_of(ops, qubits, values=()):
    def angle(symbol):
        return np.sign(symbol) * values[abs(symbol) - 1]

    circuit = QuantumCircuit(qubits)
    for op in ops:
        if isinstance(op, U):
            circuit.u(*op.angles, op.qubit)
        elif isinstance(op, SymbolicRz):
            circuit.rz(angle(op.symbol), op.qubit)
        else:
            for (i, j), theta in zip(op.pairs.tolist(), op.thetas, strict=True):
                assert i < j and 0 < abs(theta) <= math.pi / 4
                circuit.rzz(-2 * theta, i, j)
            for i, j, symbol in op.symbolic:
                circuit.rzz(angle(symbol), i, j)
    return Operator(circuit).data


@given(st.integers(0, 2**32), st.integers(0, 40))
def test_ops_equal_the_gates(seed, count):
    gates = random_gates(seed, 4, count)
    scheduled = asap(gates, 4)
    ops = emit(scheduled, 4, (), {})
    assert same_up_to_phase(operator_of(ops, 4), unitary_of(gates, 4))
    layers = {group for group in scheduled["group"] if group % 2}
    assert sum(isinstance(op, MQ) for op in ops) == len(layers)


@given(st.integers(0, 2**32))
def test_unbound_angles_come_through_with_their_signs(seed):
    gates = random_gates(seed, 3, 30)
    unbound, chosen = gates.copy(), np.flatnonzero(gates["kind"] == 0)[::2]
    unbound["angle"][chosen], unbound["symbol"][chosen] = 0, np.arange(len(chosen)) + 1
    ops = emit(asap(unbound, 3), 3, (), {})
    assert same_up_to_phase(operator_of(ops, 3, gates["angle"][chosen]), unitary_of(gates, 3))


def test_gates_that_undo_each_other_leave_no_op():
    assert emit(gate_list([rotation(1, 0, 0.3), rotation(1, 0, -0.3)]), 1, (), {}) == ()
