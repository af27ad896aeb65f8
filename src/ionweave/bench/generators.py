"""The paper's five families of circuits, at any size. Numbers have their lowest bit first."""

import math
from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit


def default_circuits() -> Iterator[QuantumCircuit]:
    for size in (2, 6, 12, 20, 30):
        first = [1 + math.sin(k) for k in range(size)]
        yield swap_test(first, [angle + 1 / math.sqrt(size) for angle in first])
    for qubits in (6, 16, 32, 64):
        yield ising(qubits, steps=4, time=1.0)
    for counting, targets in ((4, 2), (8, 4), (12, 8), (16, 16)):
        yield phase_estimation(counting, [math.sqrt(k + 0.5) % 1 for k in range(targets)])
    for bits in (2, 3, 4, 6):
        yield multiplier(bits, 2**bits - 1, 2**bits - 2)
    for qubits in (6, 12, 20, 32):
        yield qft(qubits)


def swap_test(first: Sequence[float], second: Sequence[float]) -> QuantumCircuit:
    """Measures 0 with probability (1 + |⟨a|b⟩|²)/2, for product states given by their RY angles."""
    size = len(first)
    circuit = _named("swap_test", 2 * size + 1, 1)
    for qubit, angle in enumerate([*first, *second], start=1):
        circuit.ry(angle, qubit)
    circuit.h(0)
    for qubit in range(1, size + 1):
        circuit.cswap(0, qubit, qubit + size)
    circuit.h(0)
    circuit.measure(0, 0)
    return circuit


def ising(qubits: int, steps: int, time: float, field: float = 0.7) -> QuantumCircuit:
    """First-order Trotter steps of exp(−i·time·H) for the chain H = Σ Z_k·Z_k+1 + field·Σ X_k."""
    circuit = _named("ising", qubits, qubits)
    for _ in range(steps):
        circuit.rx(2 * field * time / steps, range(qubits))
        for qubit in (*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)):
            circuit.rzz(2 * time / steps, qubit, qubit + 1)
    circuit.measure(range(qubits), range(qubits))
    return circuit


def phase_estimation(counting: int, turns: Sequence[float]) -> QuantumCircuit:
    """Measures 2^counting·Σ turns: the phase of one phase gate per target qubit on |1...1⟩."""
    circuit = _named("qpe", counting + len(turns), counting)
    circuit.h(range(counting))
    for target, turn in enumerate(turns, start=counting):
        circuit.x(target)
        for control in range(counting):
            circuit.cp(math.tau * (turn * 2**control % 1), control, target)
    circuit.compose(_fourier_transform(counting).inverse(), range(counting), inplace=True)
    circuit.measure(range(counting), range(counting))
    return circuit


def multiplier(bits: int, first: int, second: int) -> QuantumCircuit:
    """Measures first·second: each bit of one factor controls a ripple-carry add of the other."""
    circuit = _named("multiplier", 4 * bits + 1, 2 * bits)
    addend, product, carry = range(bits, 2 * bits), range(2 * bits, 4 * bits), 4 * bits
    for qubit in range(2 * bits):
        if (first | second << bits) >> qubit & 1:
            circuit.x(qubit)
    for control in range(bits):
        columns = list(zip([carry, *addend], product[control:], addend, strict=False))
        for below, total, term in columns:  # Leaves each column's carry in `term`.
            circuit.cx(term, [total, below])
            circuit.ccx(below, total, term)
        circuit.ccx(control, addend[-1], product[control + bits])
        for below, total, term in reversed(columns):
            circuit.ccx(below, total, term)
            circuit.ccx(control, below, total)
            circuit.cx(term, [below, total])
    circuit.measure(product, range(2 * bits))
    return circuit


def qft(qubits: int) -> QuantumCircuit:
    """The quantum Fourier transform, with every qubit measured."""
    circuit = _named("qft", qubits, qubits)
    circuit.compose(_fourier_transform(qubits), inplace=True)
    circuit.measure(range(qubits), range(qubits))
    return circuit


def _fourier_transform(qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    for target in reversed(range(qubits)):
        circuit.h(target)
        for control in reversed(range(target)):
            circuit.cp(math.pi / 2 ** (target - control), control, target)
    for qubit in range(qubits // 2):
        circuit.swap(qubit, qubits - 1 - qubit)
    return circuit


def _named(family: str, qubits: int, clbits: int) -> QuantumCircuit:
    return QuantumCircuit(qubits, clbits, name=f"{family}_n{qubits}")
