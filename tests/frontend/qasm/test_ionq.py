"""The unit of the angles of IonQ's gates, in files from Qiskit, from Braket and from ionweave."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit_ionq import GPI2Gate, GPIGate, MSGate, ZZGate

import ionweave
from ionweave.frontend import read_circuit
from tests.frontend.meaning import HEADER_2, HEADER_3, acts_as, same_circuit

NAMES = ["gpi", "gpi2", "ms", "zz"]


def native(unit=1.0):
    circuit = QuantumCircuit(2)
    circuit.append(GPI2Gate(0.1 * unit), [1])
    circuit.append(MSGate(0.2 * unit, -0.3 * unit, 0.15 * unit), [1, 0])
    circuit.append(GPIGate(0.4 * unit), [0])
    circuit.append(ZZGate(0.05 * unit), [0, 1])
    return circuit


@pytest.mark.parametrize("includes", [["stdgates.inc"], []])
def test_qiskits_export_without_definitions_needs_the_unit(includes):
    text = "// Saved by hand.\n" + qasm3.dumps(native(), includes=includes, basis_gates=NAMES)
    line = 4 + len(includes)
    with pytest.raises(ionweave.InputError, match=f":{line}: .*'gpi2'.*--ionq-angles turns"):
        read_circuit(text)
    assert acts_as(text, native(), ionq_angles="turns")
    assert acts_as(text, native(1 / (2 * np.pi)), ionq_angles="radians")


@pytest.mark.parametrize("unit", ["auto", "turns", "radians"])
def test_a_files_own_definitions_need_no_unit(unit):
    for text in (qasm2.dumps(native()), qasm3.dumps(native())):
        assert acts_as(text, native(), ionq_angles=unit)


def test_opaque_declarations_and_version_2():
    call = "qreg q[2]; gate g a, b { ms(0.1, 0.2) a, b; } g q[0], q[1];"
    opaque = HEADER_2 + "opaque ms(param0, param1, param2) q0, q1;" + call
    with pytest.raises(ionweave.InputError, match="--ionq-angles"):
        read_circuit(opaque)
    for text in (opaque, HEADER_2 + call):
        assert acts_as(text, MSGate(0.1, 0.2, 0.25), ionq_angles="turns")


def test_unbound_and_controlled_angles_in_turns():
    text = HEADER_3 + "input float t; qubit[2] q; ctrl @ gpi(t) q[0], q[1];"
    wanted = np.kron(np.eye(2), np.diag([1, 0])) + np.kron(GPIGate(0.3), np.diag([0, 1]))
    assert acts_as(text, wanted, {"t": 0.3}, ionq_angles="turns")


@pytest.mark.parametrize(
    "text",
    [
        "OPENQASM 3.0;\nbit[1] b;\nqubit[2] q;\nzz(0.3) q[0], q[1];\nb[0] = measure q[0];",
        "OPENQASM 3.0;\n#pragma braket verbatim\nbox{\nzz(0.3) $0, $1;\n}",
        "OPENQASM 3.0;\nqubit[2] q;\nzz(0.3) q[0], q[1];\ncnot q[0], q[1];",
    ],
)
def test_brakets_files_are_in_radians(text):
    assert same_circuit(text, text.replace("zz", "rzz"))


@pytest.mark.parametrize("target", ["ionq-aria", "ionq-forte"])
def test_our_own_output_reads_back(target, tmp_path):
    text = qasm3.dumps(native(), basis_gates=NAMES)
    program = ionweave.compile(text, target=target, effort=0, threads=1, ionq_angles="turns")
    program.save(tmp_path / "out.qasm")
    for unit in ("auto", "turns", "radians"):
        assert acts_as(tmp_path / "out.qasm", native(), tolerance=1e-8, ionq_angles=unit)
