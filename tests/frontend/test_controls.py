import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library

from ionweave.errors import InputError
from ionweave.frontend import controls, read_circuit
from ionweave.frontend.matrices import matrix_of
from ionweave.frontend.standard import STANDARD
from tests.frontend.meaning import acts_as, pairs
from tests.frontend.test_from_qiskit import alone


def controlled_phase(count):
    operands = ", ".join(f"q[{k}]" for k in range(count + 1))
    return f"OPENQASM 3; qubit[{count + 1}] q; ctrl({count}) @ p(0.3) {operands};"


@pytest.mark.parametrize("qubits", [4, 5, 6, 7])
def test_a_phase_by_increments_is_exact(qubits, monkeypatch):
    monkeypatch.setattr(controls, "_LINEAR_PHASE", 4)
    monkeypatch.setattr(controls, "_QUADRATIC_WINS", 3)
    rows = controls.controlled_gate(STANDARD["p"], [0.3], [0], range(1, qubits), lambda *_: ())
    wanted = np.diag([1] * (2**qubits - 1) + [np.exp(0.3j)])
    assert np.abs(matrix_of(rows, range(qubits)) - wanted).max() < 1e-12


def test_a_wide_phase_has_linear_length_or_is_refused():
    assert pairs(controlled_phase(200)) < 150 * 200
    with pytest.raises(InputError, match="one multi-controlled gate"):
        read_circuit(controlled_phase(5000))


def test_a_wide_comparison_has_polynomial_length():
    assert pairs(alone(library.IntegerComparatorGate(30, 123_456_789))) < 30**3


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_controlled_roots_of_x(count):
    for base in (library.SXGate(), library.SXdgGate()):
        circuit = alone(base.control(count, annotated=True))
        assert acts_as(circuit, circuit)


def test_loops_that_are_too_long_together_are_refused_before_they_run():
    body = QuantumCircuit(1)
    body.append(library.UnitaryGate(2 * np.eye(2), check_input=False), [0])
    circuit = QuantumCircuit(1)
    for _ in range(3):
        circuit.for_loop(range(2_000_000), None, body, [0], [])
    noise = cirq.FrozenCircuit(cirq.bit_flip(0.1).on(cirq.LineQubit(0)))
    for source in (circuit, cirq.Circuit([cirq.CircuitOperation(noise, 4_000_000)] * 3)):
        with pytest.raises(InputError, match="too many gates and statements"):
            read_circuit(source)
