"""The gates that BQSKit writes, against their matrices. The first qubit is the highest bit."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.frontend.qasm import bqskit
from tests.frontend.meaning import HEADER_2, acts_as, same_circuit

X, Y = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])


def phases(*angles):
    return np.diag(np.exp(1j * np.array(angles)))


def fsim(theta, phi):
    return block_diag(1, expm(-1j * theta * X), np.exp(-1j * phi))


MATRICES = {
    "U1q(1.1, 0.4)": expm(-0.55j * (np.cos(0.4) * X + np.sin(0.4) * Y)),
    "st": phases(0, np.pi / 8),
    "pxz(0.3, 0.5, 0.2)": phases(0, 0.7 * np.pi)
    @ expm(-0.15j * np.pi * X)
    @ phases(0, -0.2 * np.pi),
    "b": expm(1j * np.pi * (np.kron(X, X) / 4 + np.kron(Y, Y) / 8)),
    "ct": phases(0, 0, 0, np.pi / 4),
    "sqisw": fsim(-np.pi / 4, 0),
    "syc": fsim(np.pi / 2, np.pi / 6),
    "fsim(0.3, 0.8)": fsim(0.3, 0.8),
    "cu2(0.3, 0.8)": block_diag(1, 1, phases(0, 0.3) @ expm(-0.25j * np.pi * Y) @ phases(0, 0.8)),
    "iccx": block_diag(np.eye(6), 1j * X),
    "ccp(0.3)": phases(*[0] * 7, 0.3),
    "diag(0.3)": phases(0, 0.3),
    f"diag{tuple(k * k for k in range(1, 16))}": phases(*(k * k for k in range(16))),
}


@pytest.mark.parametrize("call", MATRICES, ids=lambda call: call[:9])
def test_each_gate(call):
    width = len(MATRICES[call]).bit_length() - 1
    operands = ", ".join(f"q[{k}]" for k in reversed(range(width)))
    assert acts_as(HEADER_2 + f"qreg q[{width}];\n{call} {operands};\n", MATRICES[call])


def test_each_gate_is_tested():
    assert set(bqskit.GATES) == {call.partition("(")[0] for call in MATRICES}


def test_the_names_stay_free_for_a_files_own_gates_and_registers():
    text = HEADER_2 + "qreg b[1]; gate st a { h a; } st b[0];"
    assert same_circuit(text, "qubit q; h q;")


def test_a_definition_may_be_repeated_but_not_changed():
    block = "gate circuitgate_7 (p0) q0 {\n\trx(p0) q0;\n}\n"
    text = HEADER_2 + f"qreg q[1];\n{block}{block}circuitgate_7(0.3) q[0];"
    assert same_circuit(text, "qubit q; rx(0.3) q;")
    with pytest.raises(InputError, match="already defined"):
        read_circuit(text.replace("rx(p0)", "ry(p0)", 1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [("mpry(1, 2) q[0], q[1]", "which of its qubits"), ("diag(1, 2) q[0], q[1]", "takes 3 angles")],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=f":3: .*{cause}"):
        read_circuit(HEADER_2 + f"qreg q[2]; {call};")
