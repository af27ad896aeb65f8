"""Grover's search for one of 256 items, from the library's gates to the counts."""

import math

from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate, grover_operator
from qiskit_aer import AerSimulator

import ionweave

QUBITS, MARKED = 8, 0b10110101


def grover_circuit() -> QuantumCircuit:
    """The oracle puts -1 on the marked item, whose top bit is 1."""
    oracle = QuantumCircuit(QUBITS)
    others = MARKED % 2 ** (QUBITS - 1)
    oracle.append(ZGate().control(QUBITS - 1, ctrl_state=others, annotated=True), oracle.qubits)
    circuit = QuantumCircuit(QUBITS, name="grover")
    circuit.h(circuit.qubits)
    for _ in range(math.floor(math.pi / 4 * math.sqrt(2**QUBITS))):
        circuit.compose(grover_operator(oracle), inplace=True)
    circuit.measure_all()
    return circuit


def search(effort: int = 2) -> tuple[ionweave.Program, dict[str, int]]:
    """The program, and the decoded counts of 1,000 shots."""
    program = ionweave.compile(
        grover_circuit(), objective="gates", ancillas=5, effort=effort, inputs="zero"
    )
    result = AerSimulator(seed_simulator=1).run(program.to_qiskit(flatten=True), shots=1000)
    return program, program.decode(result.result().get_counts())


if __name__ == "__main__":
    program, counts = search()
    found = max(counts, key=counts.get)
    print(program.summary())
    print(f"\nFound {found} in {counts[found]} of 1,000 shots.")
