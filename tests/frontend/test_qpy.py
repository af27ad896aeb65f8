"""Qiskit's binary files as input."""

import io

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter

from ionweave.errors import InputError
from ionweave.frontend import qpy as loader
from ionweave.frontend import read_bytes, read_circuit
from tests.frontend.meaning import acts_as, same_circuit
from tests.frontend.test_every_qiskit_gate import CLASSES, make, placed

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning", "ignore:.*CSC"
)


def dumped(circuits):
    file = io.BytesIO()
    qpy.dump(circuits, file)
    return file.getvalue()


@pytest.fixture
def in_one_process(monkeypatch):
    monkeypatch.setattr(loader, "can_start_python", lambda: False)


@pytest.mark.parametrize("name", sorted({*CLASSES} - {"MCMTGate"}))  # Qiskit cannot save it.
def test_every_gate_is_read_rightly_or_refused(name, in_one_process):
    """Qiskit cannot load much of its own library. It loads every standard gate."""
    gate = make(name)
    for form in [gate] if name in ("GraphStateGate", "LinearFunction") else [gate, gate.inverse()]:
        try:
            assert acts_as(dumped(placed(form)), placed(form), tolerance=1e-9)
        except InputError as error:
            assert "Qiskit" in error.cause and not placed(form).data[0].is_standard_gate()


def test_a_file_is_known_by_its_content(tmp_path):
    circuit = QuantumCircuit(2, 1)
    circuit.ry(2 * Parameter("t"), 0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    (tmp_path / "saved.bin").write_bytes(dumped(circuit))
    assert same_circuit(tmp_path / "saved.bin", circuit)


def test_files_without_one_circuit(in_one_process):
    one = QuantumCircuit(1)
    for data, cause in (
        (b"", "it is empty"),
        (b"qubit q;", "not a QPY file"),
        (dumped([one, one]), "holds 2 circuits"),
        (dumped(one)[:30], "damaged or too new"),
        (b"QISKIT\xff" + dumped(one)[7:], "damaged or too new"),
    ):
        with pytest.raises(InputError, match=rf"^a\.qpy: .*{cause}"):
            read_bytes(data, "a.qpy")


def test_a_file_that_crashes_qiskit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "qiskit.py").write_text("class qpy: load = lambda file: __import__('os')._exit(6)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="crashed"):
        read_circuit(dumped(QuantumCircuit(1)))
