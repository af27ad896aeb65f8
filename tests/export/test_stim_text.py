import math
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
