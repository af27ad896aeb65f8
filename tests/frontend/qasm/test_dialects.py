"""What Braket, pytket and Qiskit write beyond the specification."""

import re
from functools import reduce
from importlib.resources import files

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import random_statevector
from scipy.linalg import block_diag, expm

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.frontend.qasm import braket
from ionweave.ir.circuit import Barrier
from tests.frontend.meaning import HEADER_2, acts_as, evolved, outcomes, same_circuit

ONE, X, Y, Z = (
    np.eye(2),
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
)
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
A, B, C = 0.7, 2.9, -1.3
E = np.exp(1j * A)
HQSLIB = 'OPENQASM 2.0; include "hqslib1.inc";'


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


def turn(angle, generator):
    return expm(-0.5j * angle * generator)


# As Braket gives them: the first qubit is the highest bit.
BRAKET = {
    "i": ONE,
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, np.exp(-0.25j * np.pi)]),
    "v": V,
    "vi": V.conj(),
    "phaseshift(A)": np.diag([1, E]),
    "prx(A, B)": turn(A, axis(B)),
    "gpi(A)": axis(A),
    "gpi2(A)": turn(np.pi / 2, axis(A)),
    "cnot": block_diag(ONE, X),
    "cv": block_diag(ONE, V),
    "ccnot": block_diag(np.eye(6), X),
    "cphaseshift(A)": np.diag([1, 1, 1, E]),
    "cphaseshift00(A)": np.diag([E, 1, 1, 1]),
    "cphaseshift01(A)": np.diag([1, E, 1, 1]),
    "cphaseshift10(A)": np.diag([1, 1, E, 1]),
    "xx(A)": turn(A, np.kron(X, X)),
    "yy(A)": turn(A, np.kron(Y, Y)),
    "zz(A)": turn(A, np.kron(Z, Z)),
    "xy(A)": block_diag(1, turn(-A, X), 1),
    "pswap(A)": block_diag(1, E * X, 1),
    "iswap": block_diag(1, 1j * X, 1),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / np.sqrt(2),
    "ms(A, B, C)": turn(C, np.kron(axis(A), axis(B))),
    "ms(A, B)": turn(np.pi / 2, np.kron(axis(A), axis(B))),
}


def operands(count):
    return ", ".join(f"q[{k}]" for k in reversed(range(count)))


@pytest.mark.parametrize("call", BRAKET)
def test_brakets_gates_with_their_phases(call):
    width, values = len(BRAKET[call]).bit_length(), {"A": A, "B": B, "C": C}
    text = f"qubit[{width}] q; ctrl @ {call} {operands(width)};"
    expected = block_diag(np.eye(len(BRAKET[call])), BRAKET[call])
    assert acts_as("".join(f"const float {k} = {v};" for k, v in values.items()) + text, expected)
    assert acts_as("".join(f"input float {k};" for k in values) + text, expected, values)
    call_twice = (
        f"{re.sub('[ABC]', lambda name: str(values[name[0]]), call)} {operands(width - 1)};" * 2
    )
    assert acts_as(f"qubit[{width - 1}] q; {call_twice}", BRAKET[call] @ BRAKET[call])


def test_a_circuit_as_braket_writes_it():
    text = "OPENQASM 3.0; bit[2] b; qubit[2] q; h q[0]; cnot q[0], q[1]; si q[1]; zz(1) q[0], q[1];"
    assert outcomes(text + "b[0] = measure q[0]; b[1] = measure q[1];") == {0: 0.5, 3: 0.5}


def test_each_of_brakets_gates_is_tested():
    assert set(braket.GATES) <= {call.partition("(")[0] for call in BRAKET}


def test_brakets_names_are_free_for_a_files_own_gates_and_unknown_to_version_2():
    assert same_circuit("qubit q; v q; gate v a { h a; } v q;", "qubit q; sx q; h q;")
    with pytest.raises(InputError, match="'ms' is not defined"):
        read_circuit(HEADER_2 + "qreg q[2]; ms(0, 0) q[0], q[1];")


def test_brakets_matrix():
    rows = "[[1.0, 0, 0, 0], [0, 0, 0, -1.0im], [0, 0, 0.6 - 8e-1im, 0], [0, 1.0im, 0, 0]]"
    matrix = np.array([[1, 0, 0, 0], [0, 0, 0, -1j], [0, 0, 0.6 - 0.8j, 0], [0, 1j, 0, 0]])
    assert acts_as(f"qubit[2] q;\n#pragma braket unitary({rows}) q[1], q[0]\ni q[0];", matrix)


def test_brakets_feed_forward():
    text = "bit b; h $0; measure_ff(7) $0; cc_prx(pi, 0.3, 7) $1; b = measure $1;"
    assert outcomes(text) == {0: 0.5, 3: 0.5}


def test_a_barrier_may_list_bits():
    text = HQSLIB + "qreg q[2]; creg c[2]; barrier q[1], c[0]; barrier c;"
    assert read_circuit(text, keep_barriers=True).non_unitaries == (Barrier((1,)),)


def test_quantinuums_gates_are_those_of_its_include_file():
    pytest.importorskip("pytket")
    library = (files("pytket.qasm") / "includes/hqslib1.inc").read_text("utf-8")
    library = re.sub(r"opaque .*;|//.*", "", library)
    native = """gate Rz(t) a { rz(t) a; } gate U1q(t, f) a { rz(-f) a; rx(t) a; rz(f) a; }
    gate ZZ a, b { rzz(pi/2) a, b; } gate RZZ(t) a, b { rzz(t) a, b; }"""
    heads = re.findall(r"gate (\w+) ?(?:\((.*?)\))? ([\w, ]+)", native + library)
    assert len(heads) > 40
    for name, angles, qubits in heads:
        values = ", ".join(["0.7", "2.9", "-1.3", "0.4"][: len(re.findall(r"\w+", angles))])
        call = f"qreg q[5]; {name}({values}) {operands(qubits.count(',') + 1)};"
        if name in ("cu3", "c3sqrtx"):
            with pytest.raises(InputError, match="differently"):
                read_circuit(HQSLIB + call)
            call = "qreg q[5]; cu3(0.7, pi / 3, -pi / 3) q[3], q[1];"  # Here they agree.
        defined = read_circuit(f"OPENQASM 2.0; {native} {library} {call}")
        assert acts_as(HQSLIB + call, evolved(defined, np.eye(32))), name


def test_what_pytket_writes_for_quantinuum():
    pytket = pytest.importorskip("pytket")
    from pytket.qasm import circuit_to_qasm_str

    circuit = pytket.Circuit(2).TK2(0.1, 0.2, 0.3, 0, 1).PhasedX(0.4, 0.5, 0).ZZMax(0, 1).Rz(0.3, 1)
    text = circuit_to_qasm_str(circuit.ZZPhase(0.7, 0, 1), header="hqslib1")
    hinted = text.replace("hqslib1", "hqslib1_dev") + "order2 q[0], q[1]; sleep(1) q[0];"
    for written in (text, hinted):
        assert acts_as(written, evolved(read_circuit(circuit), np.eye(4)))

    wide = pytket.Circuit(1, 100)
    wide.X(0, condition=reduce(lambda a, b: a ^ b, wide.bits))
    text = circuit_to_qasm_str(wide, header="hqslib1", maxwidth=100)
    (branch,) = read_circuit(text).non_unitaries
    assert (branch.parity, len(branch.clbits), branch.value) == (True, 100, 1)


@pytest.mark.parametrize(
    "state", [[0, 0.6, 0.8, 0], [0, -0.6j, 0.8, 0], random_statevector(4, 1), "+r", "l-", "01", 2]
)
def test_qiskits_initialize(state):
    circuit, undo = QuantumCircuit(2), QuantumCircuit(2)
    circuit.x(0)
    circuit.initialize(state)
    undo.prepare_state(state)
    circuit.compose(undo.inverse().decompose(reps=5), inplace=True)
    circuit.measure_all()
    assert outcomes(qasm2.dumps(circuit))[0] == 1
