"""The vendors' own code reads what we write. No test makes a backend: those go online."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector

from ionweave import InputError, Program
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import U
from ionweave.target import PRESETS
from tests.export.programs import distance, gate, numbered, program_distribution, random_program

IONQ = ["ionq-aria", "ionq-forte"]


def targeted(seed, vendor, mode="sampling", **kinds):
    return replace(random_program(seed, mode, **kinds), target=PRESETS[vendor])


def ionq_circuit(document):
    """With the matrices of qiskit-ionq's gates."""
    ionq = pytest.importorskip("qiskit_ionq")
    kinds = {"gpi": ionq.GPIGate, "gpi2": ionq.GPI2Gate, "ms": ionq.MSGate, "zz": ionq.ZZGate}
    circuit = QuantumCircuit(document["qubits"])
    for item in document["circuit"]:
        angles = [*item.get("phases", []), item.get("angle", item.get("phase"))]
        matrix = kinds[item["gate"]](*angles).to_matrix()
        circuit.unitary(matrix, item.get("targets", [item.get("target")]))
    return circuit


def aqt_circuit(job):
    [document] = job["payload"]["circuits"]
    circuit = QuantumCircuit(document["number_of_qubits"])
    for item in document["quantum_circuit"][:-1]:
        angles = [np.pi * item[key] for key in ("theta", "phi") if key in item]
        getattr(circuit, item["operation"].lower())(
            *angles, *item.get("qubits", [item.get("qubit")])
        )
    return circuit


def histogram(circuit):
    return {str(k): p for k, p in enumerate(Statevector(circuit).probabilities())}


@pytest.mark.parametrize("vendor", IONQ)
@pytest.mark.parametrize("seed", range(4))
def test_ionq_runs_the_job_and_its_histogram_decodes(vendor, seed):
    program = targeted(seed, vendor)
    found = program.decode(histogram(ionq_circuit(program.to_ionq(5))), "ionq")
    found = numbered({f"{int(key):b}": value for key, value in found.items()})
    assert distance(found, program_distribution(program, 5)) < 1e-12


@pytest.mark.parametrize("vendor", IONQ)
def test_qiskit_ionq_converts_our_circuit_to_our_json(vendor):
    helpers = pytest.importorskip("qiskit_ionq.helpers")
    program = targeted(1, vendor, "unitary")
    circuit, document = program.to_qiskit(), program.to_ionq()
    assert helpers.qiskit_circ_to_ionq_circ(circuit, "native")[0] == document["circuit"]
    assert Operator(circuit) == Operator(ionq_circuit(document))
    assert Operator(circuit).equiv(replace(program, target=PRESETS["multiqubit"]).to_qiskit())


@pytest.mark.parametrize("seed", range(4))
def test_aqt_runs_the_job(seed):
    program = targeted(seed, "aqt")
    probabilities = Statevector(aqt_circuit(program.to_aqt(3))).probabilities()
    found = numbered(program.decode(probabilities, as_counts=True))
    assert distance(found, program_distribution(program, 3)) < 1e-12


def test_a_unitary_programs_results_are_read_by_qubit():
    ops = (U(0, (np.pi, 0, 0)), Measure(0, 1), Measure(1, 0))
    program = Program("unitary", 2, 0, 2, ops, target=PRESETS["ionq-forte"])
    assert program.decode({"1": 0.5}, "ionq") == {"2": 0.5}
    assert program.decode({"10": 3}) == {"10": 3}
    response = {"job": {}, "response": {"status": "finished", "result": {"0": [[1, 0]]}}}
    assert program.decode(response)["response"] == {"status": "finished", "result": {"0": [[0, 1]]}}
    with pytest.raises(InputError, match="could hold qubits or clbits"):
        program.decode([[1, 0]])
    unmeasured = replace(program, ops=(), clbits=0, permutation=(1, 0))
    assert unmeasured.decode({1: 1.0}, "ionq") == {2: 1.0}


def test_saved_jobs_are_json_whatever_the_name(tmp_path):
    program = replace(targeted(1, "aqt"), name='{"operation": "\x1b\n')
    program.save(tmp_path / "a.aqt.json", shots=9)
    assert json.loads((tmp_path / "a.aqt.json").read_text()) == program.to_aqt(shots=9)
    targeted(1, "ionq-aria").save(tmp_path / "a.ionq.json")
    assert json.loads((tmp_path / "a.ionq.json").read_text()) == targeted(1, "ionq-aria").to_ionq()


def test_what_a_job_cannot_hold_is_refused():
    program, turn = targeted(1, "aqt", "unitary"), U(0, (1.0, 2.0, 3.0))
    for write, message in [
        (program.to_ionq, "needs a target with that vendor's gates, not 'aqt'"),
        (lambda: program.to_aqt(shots=2001), "from 1 to 2000"),
        (lambda: program.to_qasm(axis="x"), "its own axis"),
        (targeted(1, "aqt", unbound=True).to_aqt, "bind them first"),
        (replace(program, ops=(Reset(0),)).to_aqt, "no reset"),
        (replace(program, ops=(Measure(0, 0), turn)).to_aqt, "only at the end"),
        (replace(program, ops=(gate((0, 1, 0.1)),) * 2000).to_aqt, "takes 2,000 operations"),
    ]:
        with pytest.raises(InputError, match=message):
            write()
