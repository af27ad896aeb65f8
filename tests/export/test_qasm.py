from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator

import ionweave
from ionweave import InputError
from ionweave.export.qasm_header import readout_in
from ionweave.export.readout import Readout
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.expression import FUNCTIONS
from ionweave.ir.program import If, Parity, SymbolicRz, U
from ionweave.target import PRESETS
from ionweave.target.machine import GATE_NAMES
from tests.export.programs import (
    decoded_distribution,
    distance,
    gate,
    numbered,
    program_distribution,
    random_program,
)

seeds, axes = st.integers(0, 9999), st.sampled_from("zx")
TURN = U(0, (1.0, 1e-05, 3.0))


def read(text):
    return qasm2.loads(text, strict=True) if text.startswith("OPENQASM 2") else qasm3.loads(text)


def assert_same_results(program, circuit, start=0, values=None):
    expected = program_distribution(program, start, values)
    assert distance(decoded_distribution(program, circuit), expected) < 1e-9


@given(seeds, st.integers(0, 7), axes)
def test_both_of_qiskits_version_2_readers_agree_with_the_program(seed, start, axis):
    program = random_program(seed)
    text = program.to_qasm(start, axis=axis)
    for circuit in (qasm2.loads(text, strict=True), QuantumCircuit.from_qasm_str(text)):
        assert_same_results(program, circuit, start)
        gates = [step.operation for step in circuit.data if step.name.startswith("mq")]
        assert len(gates) == program.cost.gates
        assert all(set(gate.definition.count_ops()) == {f"r{axis * 2}"} for gate in gates)


@settings(max_examples=8)
@given(seeds, axes, st.booleans())
def test_conditions_and_parameters_read_back(seed, axis, unbound):
    program = random_program(seed, dynamic=True, unbound=unbound)
    text = program.to_qasm(axis=axis)
    if "&&" not in text:
        circuit = read(text).assign_parameters({"a": 0.3, "θ_2": 2, "θ_10": -5}, strict=False)
        assert_same_results(program, circuit, values={"a": 0.3, "θ[2]": 2, "θ[10]": -5})


@settings(max_examples=10)
@given(seeds, axes)
def test_ionweave_reads_its_own_output(seed, axis):
    program = random_program(seed, dynamic=True, parity=True)
    again = ionweave.compile(program.to_qasm(axis=axis), "unitary", effort=0)
    decoded = numbered(program.decode(program_distribution(again)))
    assert distance(decoded, program_distribution(program)) < 1e-9


@pytest.mark.parametrize("vendor", ["ionq-aria", "ionq-forte", "aqt"])
@pytest.mark.parametrize("unbound", [False, True])
def test_qiskit_reads_a_vendors_gates(vendor, unbound):
    program = replace(random_program(3, unbound=unbound), target=PRESETS[vendor])
    circuit = read(program.to_qasm(5))
    assert set(circuit.count_ops()) <= {*GATE_NAMES[program.target.native_gates], "measure"}
    circuit = circuit.assign_parameters({"a": 0.3, "θ_2": 2, "θ_10": -5}, strict=False)
    assert_same_results(program, circuit, 5, {"a": 0.3, "θ[2]": 2, "θ[10]": -5})


def test_an_else_that_tests_again_is_written_once():
    chain = If((2, 0), 1, (TURN,), (If((0, 3), 2, (TURN, TURN), (gate((0, 1, 0.3)),)),))
    program = replace(random_program(1), ops=(TURN, Measure(0, 2), TURN, Measure(0, 3), chain))
    text = program.to_qasm()
    assert "if (high[1] && !low[0])" in text
    again = program_distribution(ionweave.compile(text, "unitary", effort=0))
    assert distance(numbered(program.decode(again)), program_distribution(program)) < 1e-9


@pytest.mark.parametrize(
    ("branch", "version"),
    [
        (If((1, 2, 3), 1, (TURN, gate((0, 1, 0.5)), TURN, Reset(1), Measure(0, 1))), 2),
        (If((0,), 0, (TURN,), (TURN, TURN)), 2),
        (If((1, 2, 3), 1, (Measure(0, 1), TURN)), 3),
        (If((0,), 0, (Measure(0, 0),), (TURN,)), 3),
        (If((1, 2, 3), 1, (TURN,), (TURN, TURN)), 3),
        (If((1, 2), 1, (TURN,)), 3),
        (If((0,), 1, (Barrier((0, 1)),)), 3),
        (If((0,), 1, (If((1, 2, 3), 0, (TURN,)),)), 3),
    ],
)
def test_version_3_only_where_2_cannot_say_it(branch, version):
    ops = (TURN, Measure(0, 0), TURN, Measure(0, 1), TURN, branch)
    program = replace(random_program(0), ops=ops, readout=((3, Parity((0,))),))
    text = program.to_qasm()
    assert text.startswith(f"OPENQASM {version}")
    assert_same_results(program, read(text))


@pytest.mark.parametrize("function", sorted(set(FUNCTIONS) - {"sign"}))
def test_every_function_is_written_in_version_3(function):
    arguments = (("add", "a", -0.1), "a")[-FUNCTIONS[function][0] :]
    program = replace(
        random_program(0, "unitary"),
        ops=(SymbolicRz(0, -1),),
        parameters=("a",),
        expressions=((function, *arguments),),
    )
    again = ionweave.compile(program.to_qasm(), effort=0)
    assert Operator(again.bind([0.3]).to_qiskit()).equiv(Operator(program.bind([0.3]).to_qiskit()))


def test_a_function_that_openqasm_lacks_is_refused():
    program = replace(random_program(0), parameters=("a",), expressions=(("sign", "a"),))
    with pytest.raises(InputError, match="no sign function"):
        program.to_qasm()


@pytest.mark.parametrize("unbound", [False, True])
@pytest.mark.parametrize(
    "names",
    [("x", "x_", "if"), ("Q", "9", "v_9"), ("mq0", "rzz", ""), ("a", "a b", "é\nqreg z[9];")],
)
def test_any_names_stay_text(names, unbound):
    program = replace(
        random_program(4, unbound=unbound),
        name="two\nlines; qreg z[9];",
        quantum_registers=(Register(names[0], (0, 1)), Register(names[1], (2,))),
        classical_registers=(Register(names[2], (0, 1, 2, 3)),),
    )
    circuit = read(program.to_qasm())
    assert (circuit.num_qubits, circuit.num_clbits, circuit.num_parameters) == (4, 4, 3 * unbound)


def test_the_header_warns_of_each_xor_layer_and_only_then():
    plain = replace(random_program(0), prepare=tuple(Parity((q,)) for q in range(3)))
    flipped = replace(plain, prepare=(Parity((0,), True), *plain.prepare[1:]))
    mixed = replace(plain, readout=((0, Parity((0, 1))),))
    assert "WARNING" not in plain.to_qasm()
    assert "data[0] = in[0] ^ 1" in flipped.to_qasm()
    assert "ionweave decode" not in flipped.to_qasm()
    assert "ionweave decode" in mixed.to_qasm()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_header_holds_all_that_decoding_needs(encoding):
    program = random_program(5, dynamic=True)
    text = program.to_qasm().replace("\n", "\r\n")
    assert readout_in(text.encode(encoding), "p.qasm") == Readout.of(program)
    with pytest.raises(InputError, match=r"p\.qasm:\d+: damaged readout rules"):
        readout_in(text.replace('"qubits": 4', '"qubits": 1').encode(encoding), "p.qasm")
