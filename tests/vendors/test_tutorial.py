"""Follows the tutorial to each vendor and back, on that vendor's own offline code."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from ionweave.cli.app import app
from tests.export.test_jobs import aqt_circuit
from tests.test_docs import BLOCK, ROOT, run_page
from tests.vendors.test_primitives import IonQService

SUMS = {"0111", "1000"}


@pytest.fixture(autouse=True)
def in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def section(title):
    return (
        (ROOT / "docs" / "tutorial.md")
        .read_text("utf-8")
        .split(f"### {title}\n")[1]
        .split("\n#")[0]
    )


def follow(title):
    return run_page(section(title), title, skipped=("no-run",))


def decoded(title, results):
    """What the section's `ionweave decode` command prints for these results."""
    [command] = (
        code.split() for *_, code in BLOCK.findall(section(title)) if " decode " in code[:16]
    )
    Path(command[3]).write_text(json.dumps(results), "utf-8")
    return json.loads(CliRunner().invoke(app, command[1:]).output)


def test_ionq(monkeypatch):
    """IonQ's simulator is online, so its SDK talks to a stand-in that uses the SDK's matrices."""
    ionq = pytest.importorskip("qiskit_ionq")
    service = IonQService(ionq)
    monkeypatch.delattr("requests.Session.request")  # Nothing may go online.
    monkeypatch.setattr(ionq.ionq_backend, "get_n_qubits", lambda *_, **__: 36)
    monkeypatch.setattr(ionq.ionq_backend, "warn_bad_transpile_level", lambda: None)
    monkeypatch.setattr(ionq.ionq_backend.IonQBackend, "client", service)
    assert set(follow("IonQ")["counts"]) == SUMS

    job = json.loads(Path("job.ionq.json").read_text("utf-8"))
    assert job["circuit"] == service.bodies[0]["input"]["circuit"]
    chances = service.simulate(job["circuit"], job["qubits"])
    histogram = {str(k): chances[k] for k in np.flatnonzero(chances > 1e-9)}
    strings = {f"{int(k):0{job['qubits']}b}"[::-1]: chance for k, chance in histogram.items()}
    for results in (histogram, {"probabilities": {"registers": {"output_all": strings}}}):
        assert decoded("IonQ", results) == pytest.approx(dict.fromkeys(SUMS, 0.5))


def test_aqt():
    pytest.importorskip("qiskit_aqt_provider")
    from aqt_connector.models.arnica.request_bodies.jobs import SubmitJobRequest
    from aqt_connector.models.arnica.response_bodies.jobs import RRFinished

    names = follow("AQT")
    assert set(names["counts"]) == SUMS
    job = SubmitJobRequest.model_validate_json(Path("job.aqt.json").read_text("utf-8"))
    circuit = aqt_circuit(job.model_dump(mode="json"))
    circuit.measure_all()
    keys = names["backend"].run(circuit, shots=200).result().get_counts()
    rows = [[int(bit) for bit in reversed(key)] for key in keys]
    assert set(decoded("AQT", RRFinished(result={0: rows}).model_dump(mode="json"))) == SUMS


def test_braket():
    pytest.importorskip("braket.devices")
    assert set(follow("Amazon Braket")["counts"]) == SUMS


def test_h2():
    """pytket reads the file, and its own simulation gives the shots."""
    qasm = pytest.importorskip("pytket.qasm")
    from pytket import Circuit, OpType

    follow("Quantinuum H2")
    read = qasm.circuit_from_qasm("h2.qasm")
    gates, bit_of = Circuit(read.n_qubits), {}
    for command in read.get_commands():
        if command.op.type == OpType.Measure:
            bit_of[command.qubits[0].index[0]] = command.bits[0].index[0]
        else:
            gates.add_gate(command.op, command.args)
    [register] = read.c_registers
    states = np.flatnonzero(np.abs(gates.get_statevector()) > 1e-6).tolist()
    values = [
        sum((state >> read.n_qubits - 1 - qubit & 1) << bit for qubit, bit in bit_of.items())
        for state in states
    ]
    results = {register.name: [f"{value:0{register.size}b}" for value in values]}
    assert set(decoded("Quantinuum H2", results)) == SUMS


def test_helios():
    pytest.importorskip("qir_qis")
    pytest.importorskip("selene_sim")
    assert set(follow("Quantinuum Helios")["counts"]) == SUMS
