import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Branch
from tests import oracle
from tests.frontend.meaning import outcomes

START = "qubit[2] a; qubit r; bit[2] m; bit p; bit out; h a; m = measure a;"
PARITIES = {0b0000: 0.25, 0b1101: 0.25, 0b1110: 0.25, 0b0011: 0.25}


@pytest.mark.parametrize(
    "rest",
    [
        "p = m[0] ^ m[1]; if (p) x r; out = measure r;",
        "p = m[0] ^ m[1]; h a; if (p) x r; out = measure r;",
        "p = m[0] != m[1]; if (p) x r; out = measure r; h r; h a[0]; reset a[1];",
        "p = m[0]; p ^= m[1]; out = p;",
        "if (m[0]) x r; p = measure r; p ^= m[1]; out = p;",
    ],
)
def test_a_declared_bit_holds_its_computed_value(rest):
    assert outcomes(START + rest) == PARITIES


def test_a_copy_needs_no_condition():
    text = START + "p = m[1]; out = !m[0];"
    assert outcomes(text) == {0b1000: 0.25, 0b0001: 0.25, 0b1110: 0.25, 0b0111: 0.25}
    assert not any(isinstance(op, Branch) for op in read_circuit(text).non_unitaries)


@pytest.mark.parametrize(
    ("text", "bits"),
    [
        ("c[0] = measure q[0]; c[1] = c[0]; h q;", 0b11),
        ("c[0] = measure q[0]; c[1] = !c[0]; c[0] = measure q[1];", 0b00),
        ("bool b = c[0]; c = measure q; if (b) x q; c = measure q;", 0b01),
        ("c = measure q; bool b = c[0]; x q; c = measure q; if (b) x q; c = measure q;", 0b01),
        ("c = measure q; int n = popcount(c); reset q; c = measure q; c[1] = n % 2;", 0b10),
        ("c = measure q; array[bool, 1] a = {c[0]}; x q; c = measure q; c[0] = a[0];", 0b11),
        ("c = measure q; bool b = c[0]; c[0] = c[1]; c[1] = b;", 0b10),
        ("c = measure q; c[1] = c[0] ^ flipped();", 0b10),
        ("c = measure q; c[0] = if_second(q[0]); h q;", 0b00),
    ],
)
def test_a_stored_value_outlives_the_bit_that_it_came_from(text, bits):
    start = """qubit[2] q; bit[2] c; x q[0];
    def flipped() -> bit { x q[0]; c[0] = measure q[0]; return c[0]; }
    def if_second(qubit a) -> bit { bit b; if (c[1]) b = measure a; return b; }"""
    assert outcomes(start + text) == {bits: 1}


def test_other_logic_is_measured_into_its_bit():
    assert outcomes(START + "p = m[0] & m[1]; m[0] = !m[0];") == dict.fromkeys([1, 0, 3, 6], 0.25)


def test_qiskits_store_leaves_the_qubits_as_they_were():
    bits = ClassicalRegister(3)
    stored = QuantumCircuit(QuantumRegister(3), bits)
    stored.h([0, 1])
    stored.measure([0, 1], [0, 1])
    expected = stored.copy()
    stored.store(bits[2], expr.logic_and(bits[0], bits[1]))
    with expected.if_test((bits, 3)):
        expected.measure(0, 2)
    program = ionweave.compile(stored, mode="unitary", effort=0, threads=1)
    assert oracle.distance(expected, program) < 1e-9


def test_pytkets_bit_logic():
    pytket = pytest.importorskip("pytket")
    circuit = pytket.Circuit(2, 3).H(0).H(1).Measure(0, 0).Measure(1, 1).add_c_or(0, 1, 2)
    assert outcomes(circuit) == {0b000: 0.25, 0b101: 0.25, 0b110: 0.25, 0b111: 0.25}
