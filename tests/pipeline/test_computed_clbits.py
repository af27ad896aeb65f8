"""Clbits that a circuit computes from its measurements, from the source to the decoded result."""

import json
from dataclasses import replace

import pytest
import stim
from qiskit import QuantumCircuit

import ionweave
from ionweave import InputError
from ionweave.export.qasm_header import readout_in
from ionweave.export.results import decode
from ionweave.frontend import read_circuit
from ionweave.ir.program import If, Parity, walk
from ionweave.verify.simulation import compare
from tests.frontend.meaning import outcomes
from tests.frontend.test_memory import Writer
from tests.pipeline.test_adaptation import compiled, results

XOR = "qubit[2] q; bit[2] m; bit[1] d; h q; m = measure q; d[0] = m[0] ^ m[1];"
PARITIES = {"000": 0.25, "101": 0.25, "110": 0.25, "011": 0.25}
ROUNDS = """qubit q; bit m; bit d;
ry(1.0) q; m = measure q; bool first = m; ry(0.5) q; m = measure q; d = !(first ^ m);"""


@pytest.mark.parametrize("target", ["ionq-forte", "aqt", "quantinuum-helios", "multiqubit"])
def test_an_xor_of_final_results_is_a_readout_rule(target, tmp_path):
    program = compiled(XOR, target)
    assert results(program) == PARITIES
    assert program.usage.measurements == 2
    program.save(tmp_path / "xor.json")
    assert json.loads((tmp_path / "xor.json").read_text())["version"] == 1


def test_unitary_mode_leaves_the_xor_to_decoding_only_if_the_machine_cannot_do_it():
    able, unable = (compiled(XOR, name, mode="unitary") for name in ("quantinuum", "ionq-forte"))
    assert (able.needs_decoding, unable.needs_decoding) == (False, True)
    assert results(able) == results(unable) == PARITIES
    assert unable.decode({"1": 1.0}, "ionq") == {"5": 1.0}


def test_stims_inverted_measurement():
    text = stim.Circuit("H 0\nCX 0 1\nMZZ !0 1\nMXX 0 1").to_qasm(open_qasm_version=3)
    program = compiled(text, "multiqubit")
    assert results(program) == {"01": 1}
    assert program.to_stim().compile_sampler().sample(1).tolist() == [[True, False]]


def test_stims_detectors_take_no_condition_and_no_measurement():
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    program = compiled(circuit.to_qasm(open_qasm_version=3), "multiqubit")
    assert not any(isinstance(op, If) for op in walk(program.ops))
    assert program.usage.measurements == circuit.num_measurements
    # Whatever was measured, the detectors are Stim's.
    width, count = program.to_qiskit().num_clbits, circuit.num_measurements
    rows = stim.Circuit("H 0\nM 0\n" * width).compile_sampler(seed=1).sample(20)
    decoded = program.decode(rows)
    expected = circuit.compile_m2d_converter().convert(
        measurements=decoded[:, :count], append_observables=True
    )
    assert expected.any()
    assert (decoded[:, count:] == expected).all()


def test_a_copy_outlives_the_next_measurement_of_its_bit():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    earlier = circuit.add_var("earlier", circuit.clbits[0])
    circuit.reset(0)
    circuit.measure(0, 0)
    with circuit.if_test(earlier):
        circuit.x(1)
    circuit.measure(1, 1)
    for mode in ("sampling", "unitary"):
        program = compiled(circuit, "multiqubit", mode=mode)
        assert (program.clbits, results(program)) == (2, {"00": 0.5, "10": 0.5})


def test_a_copy_of_a_bit_that_a_condition_may_overwrite_is_refused():
    text = "qubit q; bit c; c = measure q; bool b = c; if (b) c = measure q; if (b) x q;"
    with pytest.raises(InputError, match="overwritten under a condition"):
        read_circuit(text)


def test_the_rules_survive_every_file(tmp_path):
    program = compiled(ROUNDS, "multiqubit")
    assert (program.scratch, len(program.computed)) == (1, 1)
    program.save(tmp_path / "rounds.json")
    assert json.loads((tmp_path / "rounds.json").read_text())["version"] == 3
    assert ionweave.load(tmp_path / "rounds.json") == program
    width = program.to_qiskit().num_clbits
    shots = [f"{value:0{width}b}" for value in range(1 << width)]
    readout = readout_in(program.to_qasm().encode(), "rounds.qasm")
    assert decode(readout, shots, "qiskit") == program.decode(shots)
    assert "d[0] = m[0] ^ scratch[0] ^ 1" in str(program.draw())
    assert 0.9 < ionweave.estimate_fidelity(program).simulated <= 1


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_simulation_compares_the_computed_clbits(mode):
    circuit, program = read_circuit(ROUNDS), compiled(ROUNDS, "multiqubit", mode=mode)
    assert compare(circuit, program).outcome == "equal"
    wrong = replace(program, computed=((1, Parity((0, 2))),))
    assert compare(circuit, wrong).outcome == "different"


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_random_classical_programs_decode_to_what_was_read(mode):
    accepted = 0
    for seed in range(40):
        text = Writer(seed).program()[0]
        try:
            expected = outcomes(text)
        except InputError:
            continue
        found = results(compiled(text, "multiqubit", mode=mode))
        assert {int(key, 2): p for key, p in found.items()} == expected, text
        accepted += 1
    assert accepted > 20
