import json
from dataclasses import replace

from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

import ionweave
from ionweave import NoiseModel, Program
from ionweave.ir.program import Parity, U
from ionweave.target import PRESETS
from tests.export.programs import gate


def test_reordered_terms_come_with_their_trotter_errors(tmp_path):
    labels = ["XXII", "ZZII", "IXXI", "IZZI", "IIXX", "IIZZ"]
    circuit = QuantumCircuit(4)
    circuit.append(PauliEvolutionGate(SparsePauliOp(labels), 0.2), range(4))
    program = ionweave.compile(circuit, effort=1, reorder_terms=True)
    [error] = program.report.trotter_errors
    assert "Proved equal to the circuit with its terms reordered." in program.summary()
    assert f"about {error.reordered:.3g}, against {error.written:.3g}" in program.summary()
    program.save(tmp_path / "p.json")
    report = json.loads((tmp_path / "p.json").read_text())["report"]
    assert report["trotter_errors"][0]["written"] == error.written
    assert report["term_orders"] == [list(program.report.term_orders[0])]


def test_a_program_without_a_report_claims_no_proof():
    ops = (U(0, (1.0, 2.0, 3.0)), gate((0, 1, 0.3), (1, 2, 0.3)))
    program = Program("sampling", 3, 0, 1, ops, readout=((0, Parity((0, 1))),))
    program = replace(program, target=PRESETS["ionq-aria"], noise=NoiseModel(p_readout=0.1))
    text, pulses = program.summary(), program.usage.pulses
    assert "roved" not in text
    assert f"2 two-qubit couplings, {pulses} one-qubit pulses" in text
    assert f"about {0.135 * pulses + 1.2:.2f} ms" in text
    assert "XOR of up to 2 outcomes, which readout error flips in 18.00%" in text


def test_error_rates_that_no_machine_gave_are_called_stand_ins():
    def remarks(target, noise=None):
        program = Program(
            "unitary", 1, 0, 0, (), noise=noise or NoiseModel.of(target), target=target
        )
        return [line for line in program.summary().splitlines() if "stand-ins" in line]

    forte = PRESETS["ionq-forte"]
    assert not remarks(forte) + remarks(PRESETS["quantinuum-helios"])
    assert ": one_qubit_error, two_qubit_error, readout_error." in remarks(PRESETS["aqt"])[0]
    assert ": readout_error." in remarks(replace(forte, readout_error=None))[0]
    assert remarks(PRESETS["multiqubit"])
    assert not remarks(PRESETS["multiqubit"], NoiseModel(p_depol=2e-3))
