import math
import random
from dataclasses import replace

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, random_clifford

import ionweave
from ionweave import InputError, Program
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import If, U
from tests.export.programs import gate, program_distribution, random_program

FLIP, HADAMARD = (math.pi, 0.0, math.pi), (math.pi / 2, 0.0, math.pi)


def samples(program, start=0):
    return program.to_stim(start).compile_sampler(seed=1).sample(400).astype(int).tolist()


@given(st.integers(0, 9999), st.integers(0, 7))
def test_samples_are_the_decoded_clbits(seed, start):
    program = random_program(seed, clifford=True)
    clbits = sorted(clbit for clbit, _ in program.readout)
    seen = {
        sum(b << c for b, c in zip(row, clbits, strict=True)) for row in samples(program, start)
    }
    assert seen == {bits for bits, p in program_distribution(program, start).items() if p > 1e-9}


@settings(max_examples=10)
@given(st.integers(0, 9999), st.sampled_from(["auto", "merge", "frame", "gadget"]))
def test_a_compiled_clifford_circuit_has_the_same_tableau(seed, method):
    circuit = random_clifford(4, seed).to_circuit()
    exported = ionweave.compile(circuit, method=method, effort=1).to_stim()
    expected = stim.Tableau.from_unitary_matrix(Operator(circuit).data, endian="little")
    assert (exported + stim.Circuit("I 3")).to_tableau() == expected


@pytest.mark.parametrize("value", [0, 1])
def test_a_measured_bit_can_control_paulis(value):
    feedback = If((1,), value, (U(1, FLIP),), (U(2, FLIP),))
    ops = (U(0, HADAMARD), Measure(0, 1), Reset(0), feedback, Measure(2, 2), Measure(1, 0))
    rows = {tuple(row) for row in samples(Program("unitary", 3, 0, 3, ops))}
    assert rows == {(value, 1, 0), (1 - value, 0, 1)}


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (U(0, (0.0, 0.0, 1e-6)), r"has U\(0, 0, 1e-06\)"),
        (gate((0, 1, math.pi / 4), (0, 2, 0.785)), "a coupling of 0.785"),
        (If((0,), 1, (U(0, HADAMARD),)), "only Pauli gates"),
        (If((0, 1), 1, (U(0, FLIP),)), "a bit or a parity"),
    ],
)
def test_what_stim_cannot_say_is_refused(op, message):
    with pytest.raises(InputError, match=message):
        replace(random_program(0), ops=(op,)).to_stim()


def random_rounds(seed):
    """A Clifford circuit whose measurements are certain, as OpenQASM and for Stim."""
    rng, qasm, twin, count = random.Random(seed), [], [], 0
    for kind in rng.choices("xxccczmmmrf", k=25):
        a, b = rng.sample(range(4), 2)
        if kind == "m":
            qasm.append(f"c[{30 - count}] = measure q[{a}];")
            twin.append(f"M {a}")
            count += 1
        elif kind == "f" and count:
            qasm.append(f"if (c[{31 - count}]) x q[{a}];")
            twin.append(f"CX rec[-1] {a}")
        elif kind != "f":
            name, on = {"x": ("x", [a]), "r": ("reset", [a]), "c": ("cx", [a, b])}.get(
                kind, ("cz", [a, b])
            )
            qasm.append(f"{name} {', '.join(f'q[{qubit}]' for qubit in on)};")
            twin.append(f"{name.upper().replace('RESET', 'R')} {' '.join(map(str, on))}")
    ending = "x q; " + " ".join(f"c[{k}] = measure q[{k}];" for k in reversed(range(4)))
    twin.append("X 0 1 2 3\nM 0 1 2 3")
    return f"qubit[4] q; bit[31] c; {' '.join(qasm)} {ending}", stim.Circuit("\n".join(twin))


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_a_sample_has_the_mid_circuit_measurements_in_the_sources_order(mode, tmp_path):
    for seed in range(40):
        text, twin = random_rounds(seed)
        ionweave.compile(text, mode=mode, effort=0, threads=1).save(tmp_path / "rounds.json")
        samples = ionweave.load(tmp_path / "rounds.json").to_stim().compile_sampler().sample(4)
        assert samples.tolist() == twin.compile_sampler().sample(4).tolist(), seed


def test_a_measurement_with_no_gate_before_it_does_not_overtake_an_earlier_one():
    text = """qubit[3] q; bit[4] c; h q[2]; cz q[2], q[0]; reset q[0]; x q[0];
    c[0] = measure q[0]; c[1] = measure q[1]; reset q[0:1]; c[2:3] = measure q[0:1];"""
    sample = ionweave.compile(text, "unitary", effort=1).to_stim().compile_sampler().sample(1)
    assert sample.tolist() == [[True, False, False, False]]


def test_an_outcome_that_an_earlier_measurement_needs_waits_in_a_spare_qubit():
    flip = U(1, (math.pi, 0.0, math.pi))
    ops = (flip, Measure(1, 1), Reset(1), If((1,), 1, (replace(flip, qubit=0),)), Measure(0, 0))
    ops += (Measure(1, 2),)
    program = ionweave.Program("unitary", 2, 0, 3, ops, measurement_order=(2, 0, 1))
    assert program.to_stim().compile_sampler().sample(1).tolist() == [[False, True, True]]


def test_computed_clbits_follow_the_mid_circuit_measurements():
    text = "qubit[2] q; bit[3] m; bit[2] d; x q; m[0] = measure q[0]; m[0] = !m[0]; reset q[0];"
    text += "if (!m[0]) x q[0]; m[1] = measure q[0]; m[2] = measure q[1];"
    text += "d[0] = m[0] ^ m[1]; d[1] = m[1] ^ m[2];"
    sample = ionweave.compile(text, effort=0).to_stim().compile_sampler().sample(1)
    assert sample.tolist() == [[False, True, True, True, False]]
