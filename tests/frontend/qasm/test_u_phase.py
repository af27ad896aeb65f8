import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from tests.frontend.meaning import HEADER_3, acts_as, evolved, same_circuit
from tests.reference import same_up_to_phase

QUBITS = "qubit[2] q;"
CALL = "ctrl @ U(1, 2, 3) q[1], q[0];"
QISKIT = block_diag(np.eye(2), lib.UGate(1, 2, 3).to_matrix())
SPEC = block_diag(np.eye(2), np.exp(0.5j) * lib.UGate(1, 2, 3).to_matrix())
SPEC_X = "gate x a { U(pi, 0, pi) a; gphase(-pi/2); }"
PLAIN_CX = "gate cx a, b { ctrl @ U(pi, 0, pi) a, b; }"


@pytest.mark.parametrize("seed", range(5))
def test_what_qiskit_writes_with_no_include(seed):
    circuit = random_circuit(4, 4, max_operands=3, seed=seed)
    circuit.data = [item for item in circuit.data if item.name != "id"]  # It cannot write those.
    circuit.cx(0, 1)
    assert acts_as(qasm3.dumps(circuit, includes=[]), circuit)


def test_qiskits_lone_cnot():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    assert acts_as(qasm3.dumps(circuit, includes=[]), circuit)


@pytest.mark.parametrize(
    ("sign", "expected"),
    [
        (SPEC_X, SPEC),
        (SPEC_X + PLAIN_CX.replace("cx", "CX"), SPEC),
        ("gate turn(t) a { gphase(-t/2); U(t, 0, 0) a; }", SPEC),
        ("gate cu(t, f, l, g) a, b { p(g - t/2) a; ctrl @ U(t, f, l) a, b; }", SPEC),
        ("gate u3(t, f, l) a { gphase(-(f + l)/2); U(t, f, l) a; }", QISKIT),
        (PLAIN_CX, QISKIT),
        ("gate h a { U(pi/2, 0, pi) a; }", QISKIT),
        ("gate mine _gate_q_0 { }", QISKIT),
        ("i q[0];", QISKIT),
        ("\n#pragma braket result state_vector\n", QISKIT),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_the_file_shows_its_convention_before_or_after(sign, expected):
    assert acts_as(QUBITS + sign + CALL, expected)
    assert acts_as(QUBITS + CALL + sign, expected)


def test_brakets_layout_shows_its_convention():
    text = f"OPENQASM 3.0;\nbit[1] b;\nqubit[2] q;\n{CALL}\nb[0] = measure q[0];"
    assert same_circuit(text, text.replace("@ U", "@ u"))


@pytest.mark.parametrize(
    "text",
    [
        CALL,
        CALL.replace("ctrl", "negctrl @ inv"),
        SPEC_X + PLAIN_CX + CALL,
        "gate g a { h a; U(1, 0, 0) a; } gate f a, b { ctrl @ pow(2) @ g a, b; } f q[0], q[1];",
        "input float t; ctrl @ U(t, 0, 0) q[0], q[1];",
        "pow(0.5) @ U(pi, 0, 2) q[0];",
        "cnot q[0], q[1];" + CALL,
    ],
)
def test_where_it_matters_and_does_not_show_the_flag_is_named(text):
    with pytest.raises(InputError, match=r"^<text>:4: .*--u-phase"):
        read_circuit(f"{HEADER_3}{QUBITS}\n{text}")


def test_the_flag_settles_it_whatever_the_file_shows():
    assert acts_as(QUBITS + PLAIN_CX + CALL, SPEC, u_phase="spec")
    assert acts_as(QUBITS + SPEC_X + CALL, QISKIT, u_phase="qiskit")
    assert acts_as(QUBITS + CALL.replace("U", "u3"), QISKIT, u_phase="qiskit")


def test_a_file_is_refused_exactly_when_the_two_readings_differ():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(80):
        a, b = rng.choice(["0", "0.3", "-0.3", "3", "2*pi", "4*pi"], 2)
        words = rng.choice(["inv", "pow(-1)", "pow(0.5)", "ctrl", "inv"], 2, replace=False)
        text = f"gate g a {{ U({a}, 1, 0.5) a; inv @ U({b}, 0.2, 0) a; }}"
        text += f"{QUBITS} {' @ '.join(words)} @ g "
        text += "q[0], q[1];" if "ctrl" in words else "q[0];"
        spec, qiskit = (
            evolved(read_circuit(text, u_phase=u), np.eye(4)) for u in ("spec", "qiskit")
        )
        try:
            assert acts_as(text, spec) and acts_as(text, Operator(qiskit)), text
        except InputError:
            assert not same_up_to_phase(spec, qiskit, 1e-10), text
            refused += 1
    assert 10 < refused < 70
