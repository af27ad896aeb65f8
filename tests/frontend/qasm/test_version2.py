import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm2
from qiskit.circuit.library import RXGate
from qiskit.circuit.random import random_circuit

from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Barrier, Register
from tests.frontend.meaning import HEADER_2, acts_as, outcomes, same_circuit


def by_qiskit(text):
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def angles(*names):
    leaves = st.sampled_from(["pi", "0.25", "2", "3", "1e-5", ".5", "1.", "2.5E+0", *names])
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            st.builds("{}{}{}".format, inner, st.sampled_from(["+", " - ", "*", "*-"]), inner),
            st.builds("{}/{}".format, inner, st.sampled_from(["2", "pi", "7", "-3"])),
            st.builds("{}({})".format, st.sampled_from(["sin", "cos", "-", ""]), inner),
            st.builds("-2^cos({})^2".format, inner),
        ),
        max_leaves=5,
    )


@given(st.integers(0, 10**6))
def test_what_qiskit_writes(seed):
    circuit = random_circuit(4, 5, max_operands=4, seed=seed)
    assert acts_as(qasm2.dumps(circuit), circuit)


@given(angles("t", "tau"), angles(), angles())
def test_expressions_agree_with_qiskit(inner, first, second):
    text = f"{HEADER_2}gate g(t, tau) a {{ h a; rz({inner}) a; }} qreg q[2];"
    text += f"g({first}, {second}) q; crx({first}) q[1], q[0];"
    assert acts_as(text, by_qiskit(text))


@pytest.mark.parametrize("known", qasm2.LEGACY_CUSTOM_INSTRUCTIONS, ids=lambda known: known.name)
def test_extended_gates_need_no_definition(known):
    operands = ",".join(f"q[{k}]" for k in reversed(range(known.num_qubits)))
    call = f"{known.name}({','.join('1234'[: known.num_params])}) {operands};"
    text = f"{HEADER_2}opaque delay(t) a; qreg q[5]; {call}"
    assert acts_as(text, by_qiskit(text))


def test_own_gates_win_from_their_definition_on():
    text = HEADER_2 + "qreg q[1]; gate old a { x a; } gate x a { rx(0.1) a; } x q[0]; old q;"
    assert acts_as(text, RXGate(math.pi + 0.1))


def test_later_keywords_are_free_names():
    text = HEADER_2 + "qreg input[1]; creg bit[1]; gate pow(angle) for { rx(angle) for; }"
    assert outcomes(text + "pow(pi) input[0]; measure input -> bit;") == {1: 1}


def test_layout_and_comments_do_not_matter():
    plain = HEADER_2 + "qreg q[2]; creg c[2]; rz(pi/2) q[0]; cx q[0],q[1]; measure q[1] -> c[0];"
    odd = """// first; h q[0];
    OPENQASM 2.0 ; include "qelib1.inc" ; qreg q [ 2 ] ; creg c[2];;
    rz ( pi // ) q[1]; x q[0];
      / 2 ) q [ 0 ] ; /* x q[0];
    */ cx q[0], // q[0];
    q[1]; measure q[1]->c[0]; // no last newline"""
    assert same_circuit(odd, plain)


def test_registers_broadcast_and_are_numbered_in_order():
    head = HEADER_2 + "qreg b[2]; creg d[1]; qreg a[2]; creg c[2];"
    spelled = "cx b[0],a[0]; cx b[1],a[1]; cz a[0],b[0]; cz a[0],b[1]; reset a[0]; reset a[1];"
    assert same_circuit(head + "cx b,a; cz a[0],b; reset a;", head + spelled)
    circuit = read_circuit(head + "barrier a, b[0], a[1];", keep_barriers=True)
    assert circuit.classical_registers == (Register("d", (0,)), Register("c", (1, 2)))
    assert circuit.non_unitaries == (Barrier((2, 3, 0)),)


def test_conditions_read_the_first_bit_as_the_lowest():
    text = HEADER_2 + "qreg q[2]; creg c[2]; creg out[1]; x q[0]; measure q -> c;"
    for value, out in ((1, 4), (2, 0), (5, 0)):
        assert outcomes(f"{text} if (c=={value}) x q[1]; measure q[1] -> out[0];") == {1 + out: 1}


def test_pennylanes_phases_and_conditions():
    text = "qreg q[2]; creg c[1]; gphase(0.3) ; gphase(0.2) q[1]; x q[0]; measure q[0] -> c[0];"
    assert outcomes(HEADER_2 + text + "if(c[0]==1) x q[0]; measure q[0] -> c[0];") == {0: 1}


def test_a_large_gate_used_again_on_other_qubits():
    body = "".join(f"rz({k}) a; cx a,b; ry(t) c; cz c,a;" for k in range(12))
    text = f"{HEADER_2}gate g(t) a,b,c {{ {body} }} gate f a,b,c {{ g(1) a,b,c; g(1) c,a,b; }}"
    text += "qreg q[4]; f q[0],q[1],q[2]; g(2) q[3],q[0],q[1]; f q[3],q[2],q[0];"
    assert acts_as(text, by_qiskit(text))
