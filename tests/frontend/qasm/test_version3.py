import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ParameterVector
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

from ionweave.frontend import read_circuit
from ionweave.frontend.standard import STANDARD
from tests.frontend.meaning import HEADER_3, acts_as, evolved, outcomes, pairs, same_circuit

QISKIT = lib.get_standard_gate_name_mapping()
NAMES = [name for name in STANDARD if name in QISKIT and name not in ("u2", "u3")]


def under(value, matrix):
    """With a control as the highest qubit."""
    blocks = [np.eye(len(matrix)), matrix]
    return block_diag(*(blocks if value else blocks[::-1]))


def modified_call(modifiers, name, qubits):
    angles = [0.7, 2.9, -1.3, 0.4][: STANDARD[name].angles]
    targets = STANDARD[name].qubits
    operands = ", ".join(f"q[{k}]" for k in [*reversed(range(targets, qubits)), *range(targets)])
    text = f"qubit[{qubits}] q; {modifiers} {name}({str(angles)[1:-1]}) {operands};"
    return text, Operator(QISKIT[name].base_class(*angles)).data


@pytest.mark.parametrize("name", NAMES)
def test_every_gate_under_controls(name):
    for controls in (1, 2, 3):
        text, matrix = modified_call(f"ctrl({controls}) @", name, STANDARD[name].qubits + controls)
        for _ in range(controls):
            matrix = under(1, matrix)
        assert acts_as(text, matrix)


@given(
    st.sampled_from([name for name in NAMES if 0 < STANDARD[name].qubits < 3]),
    st.lists(st.sampled_from(["ctrl", "negctrl", "inv", 0, 3, -2, 0.5, -0.3]), max_size=3),
)
def test_stacked_modifiers(name, modifiers):
    words = "".join(f"{m} @ " if isinstance(m, str) else f"pow({m}) @ " for m in modifiers)
    text, matrix = modified_call(words, name, STANDARD[name].qubits + words.count("ctrl"))
    for modifier in reversed(modifiers):
        if modifier in ("ctrl", "negctrl"):
            matrix = under(modifier == "ctrl", matrix)
        else:
            matrix = Operator(matrix).power(-1 if modifier == "inv" else modifier).data
    assert acts_as(text, matrix)


def test_many_controls():
    operands = ", ".join(f"q[{k}]" for k in range(11))
    circuit = QuantumCircuit(11)
    circuit.mcp(0.3, list(range(10)), 10)
    assert acts_as(f"qubit[11] q; ctrl(10) @ p(0.3) {operands};", circuit)


def test_controlled_gates_cost_what_their_named_forms_do():
    for call, count in (("ctrl(2) @ x", 6), ("ctrl @ cz", 6), ("ctrl @ inv @ swap", 8)):
        assert pairs(f"qubit[3] q; {call} q[0], q[1], q[2];") == count


def test_phases_are_those_of_the_specification():
    definitions = "gate my_x a { U(π, 0, π) a; gphase(-π/2); } gate my_s a { pow(1/2) @ z a; }"
    head = definitions + "qubit a; qubit b;"
    assert acts_as(head + "ctrl @ my_x a, b;", lib.CXGate())
    assert acts_as(head + "ctrl @ my_s a, b;", lib.CSGate())
    euler = "crz(3) a, b; cry(1) a, b; crz(2) a, b; inv @ ctrl @ u3(1, 2, 3) a, b;"
    assert acts_as(head + euler, np.eye(4))


@given(st.integers(0, 10**6))
def test_what_qiskit_writes(seed):
    circuit = random_circuit(4, 5, max_operands=4, seed=seed)
    assert acts_as(qasm3.dumps(circuit), circuit)


def test_qiskits_control_flow():
    circuit = QuantumCircuit(3, 3)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    circuit.delay(20, 0, "ns")
    with circuit.switch(circuit.cregs[0]) as case:
        with case(1, 2):
            circuit.ry(1, 2)
        with case(case.DEFAULT), circuit.for_loop([2, 5]) as counter:
            circuit.ry(counter, 2)
    with circuit.if_test(expr.logic_and(circuit.clbits[0], expr.less(circuit.cregs[0], 2))):
        circuit.x(2)
    circuit.measure(2, 2)
    assert outcomes(qasm3.dumps(circuit)) == outcomes(circuit)


def test_inputs_keep_the_order_of_the_circuit_that_was_written():
    vector, circuit = ParameterVector("θ", 12), QuantumCircuit(2)
    for k, parameter in enumerate(vector):
        circuit.cry((2 * parameter + 1).sin() / 3 - vector[0] ** 2, k % 2, 1 - k % 2)
    text, values = qasm3.dumps(circuit), np.linspace(0, 2, 12)
    named = dict(zip(read_circuit(text).parameters, values, strict=True))
    assert acts_as(text, circuit.assign_parameters(values), named)


def test_inputs_pass_through_gates_and_modifiers():
    text = "gate g(t) a { u(t, 1, -t) a; } qubit[3] q; ctrl(2) @ inv @ g(x/2) q[0], q[1], q[2];"
    text += "pow(x) @ z q[0]; pow(3) @ rx(x) q[1];"
    expected = read_circuit("const float x = 0.7;" + text)
    assert acts_as("input angle x;" + text, evolved(expected, np.eye(8)), {"x": 0.7})


@pytest.mark.parametrize(
    ("short", "spelled"),
    [
        ("x q[1:2]; y q[-1]; z q[{3, 0}];", "x q[1]; x q[2]; y q[3]; z q[3]; z q[0];"),
        ("cx q[:1], q[3:-1:2];", "cx q[0], q[3]; cx q[1], q[2];"),
        ("let r = q[2:] ++ q[0]; h r[2]; t r[0];", "h q[0]; t q[2];"),
        ("const int n = 7 / 2; x q[n % 2]; rz(1/2) q[n];", "x q[1]; rz(0.5) q[3];"),
        ("for int i in [2:-1:1] rz(pi / 2**i) q[i];", "rz(pi/4) q[2]; rz(pi/2) q[1];"),
        ("for float a in {0.5, 1/4} { rx(a) q[0]; }", "rx(0.5) q[0]; rx(0.25) q[0];"),
        ("for i in [0:3] { if (i == 1) continue; if (i > 2) break; x q[i]; }", "x q[0]; x q[2];"),
        ("int i = 0; while (i < 3) { x q[i]; i += 2; }", "x q[0]; x q[2];"),
        ("uint[2] a = 6; for i in [0:1] if (bool(a[i])) x q[i]; x q[~a];", "x q[1]; x q[1];"),
        ("uint[2] n = 1; x q[1 << n]; y q[n << 2];", "x q[2]; y q[0];"),
        ("int[4] a = 15; if (a < 0 && !(a + 1)) x q[0]; else y q[0];", "x q[0];"),
        ("angle[2] a = 1.5; rz(a) q[0]; rz(τ - arccos(-1)) q[0];", "rz(pi/2) q[0]; rz(pi) q[0];"),
        ("array[float, 2, 1] a = {{1}, {2}}; rz(a[1, 0]) q[0];", "rz(2) q[0];"),
        ("gate g(t) a { for i in [1:2] rz(t * i) a; } g(2) q[1];", "rz(2) q[1]; rz(4) q[1];"),
        ("def f(qubit a, int n) -> int { x a; return n + 1; } y q[f(q[0], 1)];", "x q[0]; y q[2];"),
        ("box [1us] { delay[5ns] q; x q[0]; } barrier;\n@note a\n#pragma b\n", "x q[0];"),
        ("switch (0b10) { case 1 { x q[0]; } case 0x2, 3 { y q[0]; } }", "y q[0];"),
    ],
)
def test_what_is_known_beforehand_is_worked_out(short, spelled):
    assert same_circuit("qubit[4] q;" + short, HEADER_3 + "qubit[4] q;" + spelled)


def test_physical_qubits():
    assert same_circuit("h $2; cx $2, $0;", "qubit[3] q; h q[2]; cx q[2], q[0];")


def conditions():
    """Pairs of an OpenQASM condition on `c`, and the same in Python."""
    compare = st.sampled_from(["==", "!=", "<", "<=", ">", ">="])
    words = st.sampled_from(
        [
            ("c", "c"),
            ("uint[2](c[1:2])", "(c >> 1)"),
            ("(c & 5)", "(c & 5)"),
            ("(~c >> 1)", "((7 - c) >> 1)"),
            ("(c << 1)", "((c << 1) & 7)"),
            ("int(c[{2, 0}])", "((c >> 2) + 2 * (c & 1))"),
            ('"011"', "3"),
            *((str(k), str(k)) for k in (-1, 0, 1, 2, 5, 9)),
        ]
    )
    leaves = st.one_of(
        st.integers(0, 2).map(lambda k: (f"c[{k}]", f"(c >> {k} & 1)")),
        st.builds(
            lambda a, s, b: tuple(f"({a[k]} {s} {b[k]})" for k in (0, 1)), words, compare, words
        ),
        st.just(("(int[3](c) < -1)", "(4 <= c < 7)")),
        st.just(("(int[3](c) == 7)", "(c == 7)")),
    )
    joins = st.sampled_from([("&&", "and"), ("||", "or"), ("^", "^"), ("==", "==")])
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            inner.map(lambda a: (f"!{a[0]}", f"(not {a[1]})")),
            st.builds(
                lambda *x: tuple("({} {} {})".format(*part) for part in zip(*x, strict=True)),
                inner,
                joins,
                inner,
            ),
        ),
        max_leaves=5,
    )


RANDOM_BITS = "qubit[3] q; qubit r; bit[3] c; bit out; h q; c = measure q;"


@given(conditions(), conditions())
def test_conditions(first, second):
    text = f"{RANDOM_BITS} if ({first[0]}) z r; else if ({second[0]}) x r; out = measure r;"
    holds = [not eval(first[1], {"c": c}) and eval(second[1], {"c": c}) for c in range(8)]
    assert outcomes(text) == {c + 8 * holds[c]: 0.125 for c in range(8)}


def test_a_condition_is_read_once_before_its_body_changes_the_bits():
    text = RANDOM_BITS + "if (c[0] || c[1]) { reset q; c = measure q; } else x r; out = measure r;"
    assert outcomes(text) == {0: 0.75, 8: 0.125, 12: 0.125}


def test_a_long_lookup_table_stays_shallow():
    cases = "".join(f"case {v} {{ ry({v / 100}) r; }}" for v in range(200))
    text = "qubit[8] q; qubit r; bit[8] c; x q[{0, 7}]; h q[6]; c = measure q;"
    text += f"switch (c) {{ {cases} }} bit out = measure r;"
    found = outcomes(text)
    assert [found[256 + v] for v in (129, 193)] == pytest.approx(
        [math.sin(v / 200) ** 2 / 2 for v in (129, 193)]
    )


def test_a_wide_equality_is_one_test():
    text = f"qubit q; bit[2000] c; if (c != {2**1999 + 1}) x q;"
    (branch,) = read_circuit(text).non_unitaries
    assert (branch.value, len(branch.then), len(branch.otherwise)) == (2**1999 + 1, 0, 1)


SUBROUTINES = """
def read(qubit[2] a) -> bit[2] { bit[2] b; b = measure a; return b; }
def relay(qubit[2] a) -> bit[2] { bit[2] b = read(a); if (b == 1) x a[1]; return b; }
def clean(qubit a) { bit b = measure a; if (b) x a; }
def maybe(qubit a, bit flag) -> bit { bit b; if (flag) b = measure a; return b; }
qubit[2] q; bit[2] c; x q[0];
"""


@pytest.mark.parametrize(
    ("text", "clbits", "outcome"),
    [
        ("c = read(q);", 2, 0b01),
        ("c = relay(q); c = relay(q);", 2, 0b11),
        ("c[1:-1:0] = read(q);", 2, 0b10),
        ("c[1] = measure q[0]; c[0] = maybe(q[0], c[1]);", 2, 0b11),
        ("clean(q[0]); bit d = measure q[0];", 4, 0b1000),
        ('c = "10"; if (c[1]) x q[1]; c = measure q;', 2, 0b11),
    ],
)
def test_local_bits_become_the_bits_that_they_are_returned_to(text, clbits, outcome):
    assert read_circuit(SUBROUTINES + text).clbits == clbits
    assert outcomes(SUBROUTINES + text) == {outcome: 1}
