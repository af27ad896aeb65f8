"""Quantinuum's qir-qis validates our QIR, Selene runs it, and its results decode."""

import json
import re
from collections import Counter
from types import SimpleNamespace

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from typer.testing import CliRunner

import ionweave
from ionweave import InputError
from ionweave.cli.app import app
from tests.export.programs import distance, numbered, program_distribution
from tests.export.test_jobs import targeted

qir_qis = pytest.importorskip("qir_qis")
selene = pytest.importorskip("selene_sim")
hugr = pytest.importorskip("hugr.qsystem.result")

# Its one outcome is wide = 100 and Low = 01, by way of every kind of condition.
DYNAMIC = """qubit[4] q; bit[2] Low; bit[3] wide;
x q[0]; Low[0] = measure q[0]; Low[1] = measure q[1]; reset q[0]; barrier q;
if (Low == 2) { wide[0] = measure q[1]; } else {
    x q[3]; wide[2] = measure q[3];
    if (wide[2] ^ Low[0]) { x q[1]; } else { wide[0] = measure q[0]; }
}
if (!(Low[0] ^ Low[1] ^ wide[2])) { cx q[3], q[1]; }
wide[1] = measure q[1]; wide[1] = !wide[1];"""


def run(text, shots):
    bitcode = qir_qis.qir_ll_to_bc(text)
    qir_qis.validate_qir(bitcode)
    emulator = selene.build(selene.BitcodeString(qir_qis.qir_to_qis(bitcode, target="native")))
    qubits = int(qir_qis.get_entry_attributes(bitcode)["required_num_qubits"])
    return hugr.QsysResult(emulator.run_shots(selene.Quest(random_seed=1), qubits, n_shots=shots))


@pytest.mark.parametrize("seed", range(6))
def test_selene_samples_the_programs_distribution(seed):
    program = targeted(seed, "quantinuum-helios", dynamic=seed > 1)
    counts = numbered(program.decode(run(program.to_qir(5), 1500), as_counts=True))
    found = Counter({value: count / 1500 for value, count in counts.items()})
    assert distance(found, program_distribution(program, 5)) < 0.07


@pytest.mark.parametrize("target", ["quantinuum-helios", "quantinuum"])
@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_every_form_of_the_result_gives_the_same_bits(target, mode, tmp_path):
    program = ionweave.compile(DYNAMIC, mode, effort=0, target=target, keep_barriers=True)
    program.save(tmp_path / "p.ll")
    result = run((tmp_path / "p.ll").read_text("utf-8"), 3)
    own = {"Low": ["10"] * 3, "wide": ["001"] * 3}
    assert program.decode(result).register_bitstrings() == own
    for convention in ("qiskit", "braket"):
        assert program.decode(result.register_bitstrings(), convention) == own
    assert program.decode(result.to_pytket(), as_counts=True) == {"100 01": 3}

    formatter = pytest.importorskip("qir_formatter")
    raw = [[(f"USER:RESULT:{tag}", value) for tag, value in shot] for shot in result]
    text = formatter.QirLabeledFormatter().qir_labeled_output(raw, {})
    assert program.decode(SimpleNamespace(results=text)) == {"10001": 3}
    for output in (text, json.dumps(raw)):
        command = ["decode", str(tmp_path / "p.ll"), "-", "--as-counts"]
        assert json.loads(CliRunner().invoke(app, command, input=output).output) == {"100 01": 3}


def test_a_users_names_stay_text():
    circuit = QuantumCircuit(QuantumRegister(2), ClassicalRegister(40, 'é"\\\n'), name='x\n"; ret')
    circuit.x(1)
    circuit.measure([0, 1], [0, 39])
    program = ionweave.compile(circuit, "unitary", effort=0, target="quantinuum-helios")
    assert not re.search(r"(?m)^\"; ret", program.to_qir())
    assert Counter(program.decode(run(program.to_qir(), 2), as_counts=True)) == {"1" + "0" * 39: 2}


def test_what_qir_cannot_hold_is_refused():
    for program, message in [
        (targeted(1, "quantinuum-helios", unbound=True), "bind them first"),
        (targeted(1, "quantinuum-helios", "unitary"), "has to measure"),
        (targeted(1, "aqt"), "needs a target with that vendor's gates"),
    ]:
        with pytest.raises(InputError, match=message):
            program.to_qir()
