"""From a circuit to each vendor's job and back, on the command line."""

import json
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from ionweave.target import PRESETS, as_target
from tests.export.programs import distance, numbered
from tests.export.test_jobs import aqt_circuit, histogram, ionq_circuit

GATES = """OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3];
h q[0]; ry(0.3) q[1]; ccx q[0], q[1], q[2]; rx(1) q[0]; cx q[0], q[1]; swap q[0], q[2];"""
TEXT = f"{GATES} measure q -> c;"


@pytest.mark.parametrize("name", PRESETS)
def test_each_name_is_listed_and_prints_as_a_file_that_means_the_same(command, name):
    assert f"\n{name} " in command("targets")[1]
    Path("lab.toml").write_text(command("targets", name)[1])
    assert as_target("lab.toml") == PRESETS[name]


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
@pytest.mark.parametrize("vendor", ["ionq-aria", "ionq-forte", "aqt"])
def test_a_jobs_results_decode_to_the_circuits(command, vendor, mode):
    flags = ("--target", vendor, "--mode", mode, "--permute", "--effort", 0, "--json")
    summary = json.loads(command("compile", "-", "-o", "p.json", *flags, stdin=TEXT)[1])
    job = json.loads(command("export", "p.json", "--format", vendor[:4])[1])
    circuit = (aqt_circuit if vendor == "aqt" else ionq_circuit)(job)
    assert circuit.num_nonlocal_gates() == summary["usage"]["couplings"] == summary["cost"]["gates"]
    arguments = ("decode", "p.json", "--convention", "ionq", "--as-counts")
    found = json.loads(command(*arguments, stdin=json.dumps(histogram(circuit)))[1])
    exact = Statevector(QuantumCircuit.from_qasm_str(GATES)).probabilities_dict()
    assert distance(numbered(found), numbered(exact)) < 1e-9


@pytest.mark.parametrize(
    ("ending", "flags", "message"),
    [
        (
            "qreg r[30]; creg d[30]; h r; measure r -> d;",
            "--target aqt",
            "has 20 qubits, and the circuit needs 33",
        ),
        ("reset q[0]; measure q[0] -> c[0];", "--target aqt", "cannot reset"),
        ("h q[0]; measure q[0] -> c[0];", "--target ionq-aria", "measures only at the end"),
        ("if (c == 1) x q[0]; measure q[0] -> c[0];", "--target ionq-forte", "cannot condition"),
        ("", "--target ibm", "target must be one of"),
        ("", "--target aqt -o p.ionq.json", "that vendor's gates"),
        ("", "--format braket", "format must be one of"),
    ],
)
def test_what_a_machine_cannot_take_is_refused(command, ending, flags, message):
    status, _, err = command("compile", "-", *flags.split(), stdin=TEXT + ending)
    assert (status, list(Path().iterdir())) == (1, [])
    assert message in err
