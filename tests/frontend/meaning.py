"""What a lowered circuit does, by plain simulation, to compare with what an SDK says."""

from collections import Counter
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_statevector

from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Branch, Measure, Reset
from ionweave.ir.expression import evaluate
from ionweave.ir.gates import CONTROLLED, NO_AXIS, NON_UNITARY, is_pair
from tests.oracle import result_of
from tests.reference import PAULIS, same_up_to_phase

HEADER_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEADER_3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def bound(circuit, values):
    gates = circuit.gates.copy()
    symbols = gates["symbol"][gates["symbol"] != 0]
    assert sorted(symbols) == list(range(1, len(circuit.expressions) + 1))
    angles = [evaluate(circuit.expressions[symbol - 1], values) for symbol in symbols]
    gates["angle"][gates["symbol"] != 0] = angles
    return replace(circuit, gates=gates)


def _on(matrix, qubit, states):
    return (matrix @ states.reshape(len(states) >> qubit + 1, 2, -1)).reshape(states.shape)


def _after(row, states):
    kind, axis0, axis1, qubit0, qubit1, _, _, angle = row
    p = _on(PAULIS[axis0], qubit0, states)
    pq = p if axis1 == NO_AXIS else _on(PAULIS[axis1], qubit1, p)
    if kind == CONTROLLED:
        return (states + p + _on(PAULIS[axis1], qubit1, states) - pq) / 2
    return np.cos(angle / 2) * states - 1j * np.sin(angle / 2) * pq


def evolved(circuit, states):
    assert not circuit.non_unitaries
    for row in circuit.gates.tolist():
        states = _after(row, states)
    return states


def acts_as(source, expected, values=None, tolerance=1e-10, **options):
    """`expected` is a matrix or a Qiskit circuit."""
    circuit = bound(read_circuit(source, **options), values or {})
    if isinstance(expected, QuantumCircuit) and expected.num_qubits > 5:
        state = random_statevector(2**circuit.qubits, seed=1)
        wanted = Statevector(state).evolve(expected).data
        return same_up_to_phase(evolved(circuit, state.data), wanted, tolerance)
    matrix = evolved(circuit, np.eye(2**circuit.qubits, dtype=complex))
    return same_up_to_phase(matrix, Operator(expected).data, tolerance)


def pairs(source):
    return int(is_pair(read_circuit(source).gates).sum())


def _paths(circuit, gates, paths):
    for row in gates.tolist():
        non_unitary = circuit.non_unitaries[row[3]] if row[0] == NON_UNITARY else None
        if non_unitary is None:
            paths = [(bits, _after(row, state)) for bits, state in paths]
        elif isinstance(non_unitary, Branch):
            sides = {True: [], False: []}
            for bits, state in paths:
                value = sum((bits >> c & 1) << k for k, c in enumerate(non_unitary.clbits))
                value = value.bit_count() % 2 if non_unitary.parity else value
                sides[value == non_unitary.value].append((bits, state))
            paths = _paths(circuit, non_unitary.then, sides[True])
            paths += _paths(circuit, non_unitary.otherwise, sides[False])
        elif isinstance(non_unitary, Measure | Reset):
            split = []
            for bits, state in paths:
                for outcome in (0, 1):
                    jump = np.zeros((2, 2))
                    jump[outcome * isinstance(non_unitary, Measure), outcome] = 1
                    if isinstance(non_unitary, Measure):
                        bits = bits & ~(1 << non_unitary.clbit) | outcome << non_unitary.clbit
                    split.append((bits, _on(jump, non_unitary.qubit, state)))
            paths = [path for path in split if np.linalg.norm(path[1]) > 1e-9]
    return paths


def outcomes(source):
    """The probability of each value of the clbits, starting from all zeros."""
    circuit, total = read_circuit(source), Counter()
    start = np.eye(2**circuit.qubits, 1, dtype=complex)
    for bits, state in _paths(circuit, circuit.gates, [(0, start)]):
        total[result_of(bits, circuit)] += float(np.linalg.norm(state) ** 2)
    return {bits: round(probability, 9) for bits, probability in total.items()}


def same_circuit(a, b):
    a, b = read_circuit(a), read_circuit(b)
    shapes = [(c.qubits, c.clbits, c.gates.tolist(), repr(c.non_unitaries)) for c in (a, b)]
    return shapes[0] == shapes[1]
