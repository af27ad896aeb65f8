"""The kinds of file, and the choices about reading them, on the command line."""

import io
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from ionweave.frontend import qpy as loader


def test_a_qpy_file_is_compiled_and_verified(command, monkeypatch):
    monkeypatch.setattr(loader, "can_start_python", lambda: False)
    circuit, file = QuantumCircuit(2), io.BytesIO()
    circuit.cry(0.3, 0, 1)
    qpy.dump(circuit, file)
    Path("c.qpy").write_bytes(file.getvalue())
    assert command("compile", "-", "-o", "p.json", "--effort", 0, stdin=file.getvalue())[0] == 0
    assert command("verify", "c.qpy", "p.json")[1].startswith("equal")
    assert command("draw", "c.qpy")[0] == 0


def test_the_unit_of_ionqs_angles(command):
    Path("c.qasm").write_text('include "stdgates.inc";\nqubit[2] q;\nzz(0.1) q[0], q[1];')
    status, _, err = command("compile", "c.qasm")
    assert status == 1 and "c.qasm:3: " in err and "--ionq-angles" in err
    turns = ("--ionq-angles", "turns")
    assert command("compile", "c.qasm", "-o", "p.json", "--effort", 0, *turns)[0] == 0
    assert command("verify", "c.qasm", "p.json", *turns)[0] == 0
    assert command("verify", "c.qasm", "p.json", "--ionq-angles", "radians")[0] == 4
    assert command("draw", "c.qasm", *turns)[0] == 0
    assert command("simulate", "c.qasm", "--samples", 0, "--effort", 0, *turns)[0] == 0
