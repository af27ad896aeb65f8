"""Whole powers that are too large to write out."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, PowerModifier, library
from qiskit.quantum_info import Operator, random_unitary

import ionweave
from ionweave.frontend import read_circuit
from tests.frontend.meaning import HEADER_3, acts_as, pairs
from tests.frontend.spans import checked_spans
from tests.frontend.test_every_qiskit_gate import expected, placed, under
from tests.reference import same_up_to_phase


def composite(width):
    circuit = QuantumCircuit(width, global_phase=0.2)
    for qubit in range(width):
        circuit.u(0.3 + qubit, 0.1, 0.8, qubit)
    for qubit in range(1, width):
        circuit.cx(qubit - 1, qubit)
    return circuit.to_gate()


GATES = [
    library.HGate(),
    library.CPhaseGate(0.3),
    library.CUGate(0.3, 0.4, 0.5, 0.6),
    library.CCXGate(ctrl_state=1),
    library.UnitaryGate(random_unitary(4, seed=4)),
    library.MCMTGate(library.RYGate(0.3), 2, 2, 1),
    composite(1),
    composite(3),
]


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: f"{gate.name[:7]}{gate.num_qubits}")
@pytest.mark.parametrize("exponent", [3, -(2**20) - 1])
def test_a_power_is_short_on_either_side_of_a_control(gate, exponent):
    matrix = np.linalg.matrix_power(Operator(gate).data, exponent)
    power, control = PowerModifier(exponent), ControlModifier(2, 1)
    for modifiers in ([power], [power, control], [control, power]):
        circuit = placed(AnnotatedOperation(gate, modifiers))
        wanted = under(matrix, 2, 1) if len(modifiers) > 1 else matrix
        assert acts_as(circuit, expected(wanted), tolerance=1e-7)
        assert exponent == 3 or pairs(circuit) < 400
        checked_spans(circuit)


def test_a_controlled_power_of_a_matrix_costs_what_one_matrix_does():
    gate = library.UnitaryGate(random_unitary(4, seed=7))
    circuit = placed(AnnotatedOperation(gate, [PowerModifier(250_000), ControlModifier(1)]))
    program = ionweave.compile(circuit, effort=1, threads=1)
    assert program.cost.gates <= 6
    found = Operator(program.to_qiskit(flatten=True))
    assert same_up_to_phase(found.data, Operator(circuit).data, 1e-7)


def test_a_gate_that_qiskit_repeats():
    gate = composite(2)
    repeated = gate.repeat(101)
    for form in (repeated, AnnotatedOperation(repeated, ControlModifier(1))):
        assert acts_as(placed(form), placed(form), tolerance=1e-9) and pairs(placed(form)) < 30
    repeated.definition.append(gate, [1, 0])
    assert acts_as(placed(repeated), placed(repeated), tolerance=1e-9)


def test_openqasm_powers():
    text = HEADER_3 + "qubit[3] q; gate g a, b { h a; cx a, b; rz(0.3) b; }"
    once = QuantumCircuit(2)
    once.h(0)
    once.cx(0, 1)
    once.rz(0.3, 1)
    power = text + "ctrl @ pow(2**21) @ g q[0], q[1], q[2];"
    wanted = under(np.linalg.matrix_power(Operator(once).data, 2**21), 1, 1)
    assert acts_as(power, wanted, tolerance=1e-7) and pairs(power) < 30
    unbound = HEADER_3 + "input float t; qubit[2] q; pow(2**21) @ cp(t) q[0], q[1];"
    assert acts_as(unbound, library.CPhaseGate(1.0), {"t": 2.0**-21})


def test_many_controls_stay_outside_the_power():
    qubits = ", ".join(f"q[{k}]" for k in range(12))
    text = HEADER_3 + f"qubit[12] q; pow(1000001) @ ctrl(11) @ u3(1, 2, 3) {qubits};"
    [span] = read_circuit(text).library
    assert len(span.gate.values) == 11


def test_the_power_0_is_no_gate():
    assert not len(read_circuit(HEADER_3 + "qubit[2] q; pow(0) @ ch q[0], q[1];").gates)


def test_the_rounding_of_pi_is_not_multiplied():
    assert acts_as(HEADER_3 + "qubit q; pow(8 * 10**14 + 1) @ t q;", library.TGate())


@pytest.mark.parametrize(
    "call", ["pow(2**53 + 1) @ x q[0]", "pow(2**31) @ cu(1, 2, 3, 4) q[0], q[1]"]
)
def test_a_power_that_roundoff_would_decide_is_refused(call):
    with pytest.raises(ionweave.InputError, match=r"<text>:3: .*roundoff"):
        read_circuit(HEADER_3 + f"qubit[2] q; {call};")


@pytest.mark.parametrize("count", [100, -(2**24)])
def test_a_cirq_subcircuit_that_is_repeated_often_is_one_matrix(count):
    cirq = pytest.importorskip("cirq")
    a, b = cirq.LineQubit.range(2)
    once = cirq.FrozenCircuit(cirq.rx(0.3)(a), cirq.CX(a, b), cirq.ry(0.7)(b))
    circuit = cirq.Circuit(cirq.CircuitOperation(once, repetitions=count, use_repetition_ids=False))
    matrix = np.linalg.matrix_power(once.unitary(qubit_order=[b, a]), count)
    assert pairs(circuit) <= 3
    assert acts_as(circuit, matrix, tolerance=1e-6)
