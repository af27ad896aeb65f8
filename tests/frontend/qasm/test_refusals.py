import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from tests.frontend.meaning import HEADER_2

START = "qreg q[2]; creg c[2]; qreg r[3];\n"


def doubling(first, template, last):
    return first + "".join(template.format(k + 1, k) for k in range(60)) + last


BOTH = [
    ("cx q[0], q[0];", "repeated operand"),
    ("cx q, q[1];", "repeated operand"),
    ("gate g a { cx a, a; }", "repeated operand"),
    ("cx q, r;", "different sizes"),
    ("h p[0];", "'p' is not declared"),
    ("h c[0];", "'c' is not a qubit"),
    ("h q[2];", "index 2 is outside 'q'"),
    ("foo q[0];", "gate 'foo' is not defined"),
    ("rz q[0];", "takes 1 angle, not 0"),
    ("cx q[0];", "takes 2 qubits, not 1"),
    ("measure r -> c;", "3 qubits into 2 bits"),
    ("qreg q[1];", "already declared"),
    ("gate g a { } gate g a { }", "already defined"),
    ("gate h a { h a; }", "calls itself"),
    ("gate g a { h b; }", "not one of this gate's qubits"),
    ("gate g a { rz(t) a; }", "'t' is not declared"),
    ("gate g a { measure a -> c[0]; }", "only gates"),
    ("rz(0.6j) q[0];", "a real number"),
    ("gate g(t) a { rz(t) a; } g(+) q[0];", "a real number"),
    ("opaque rzz(t) a, b; rzz(1) q[0], q[1];", "'rzz' is opaque"),
    ("rz(nan) q[0];", "NaN"),
    ("rz(1e999) q[0];", "infinite"),
    ("rz(1e200 * 1e200) q[0];", "infinite"),
    ("gate g(t) a { rz(1 / t) a; } g(0) q[0];", "division by zero"),
    ("rz(sqrt(-1)) q[0];", "no finite real value"),
    ("h q[0]\nh q[1];", "expected ';' but found 'h'"),
    ("h q[0", "the end of the file"),
    ("/* h q;", "never closed"),
    ("OPENQASM 2.0;", "must come first"),
    ('include "absent.inc";', "cannot find"),
    ("qreg big[1000000000];", "too many qubits"),
    ("creg big[1000000000];", "too many classical bits"),
    (f"rz({'9' * 5000}) q[0] ;", "too many digits"),
    (f"rz({'(1+' * 5000}1{')' * 5000}) q[0];", "nested too deeply"),
    (f"rz({'-' * 5000}1) q[0];", "nested too deeply"),
    (f"rz({'1+' * 30000}1) q[0];", "too many terms"),
    ("if (c == 1) " * 5000 + "x q[0];", "nested too deeply"),
    (doubling("gate g0 a { x a; }", "gate g{0} a {{ g{1} a; g{1} a; }}", "g60 q[0];"), "too many"),
    (doubling("gate g0 a { }", "gate g{0} a {{ g{1} a; g{1} a; }}", "g60 q[0];"), "too many"),
]
VERSION_3 = [
    ("while (c != 0) { c = measure q; }", "'while' loop on measured bits"),
    ("while (true) { }", "too many steps"),
    ("defcal x $0 { play(...); }", "'defcal' is not supported"),
    ("extern f(int) -> int;", "'extern' is not supported"),
    ("for int i in [1:1000000000000] { }", "too many loop rounds"),
    ("for i in [1:1000000] for j in [1:1000000] x q[0];", "too many loop rounds"),
    ("qubit[9000] w; for i in [1:100000] h w;", "too many gates"),
    ("pow(10**12) @ h q[0];", "too many gates"),
    ("const int n = 9**9**9;", "too many bits"),
    (doubling("def f0() { }", "def f{0}() {{ f{1}(); f{1}(); }}", "f60();"), "too many"),
    (doubling("input float a0;", "float a{0} = a{1} * a{1};", ""), "too many terms"),
    ("float v = 1; gate g a { rz(v) a; }", "not a constant"),
    ("def f() { f(); }", "calls itself"),
    ("rz(2^3) q[0];", "XOR"),
    ("for i in [1:2] rz(i / 4) q[0];", "ambiguous"),
    ("c = measure q; rz(int(c)) q[0];", "only be used in a condition"),
    ("input float t; if (t > 0) x q;", "not supported on input parameters"),
    ("input float t; pow(0.5) @ rx(t) q;", "whole power"),
    ("int n = 0; if (c[0]) n = 1;", "assignment under a condition"),
    ("for i in [0:1] { if (c[0]) break; }", "'break' under a condition"),
    ('c = "11";', "only by measuring"),
    ("c = measure q; c[1] = c[0] & c[1]; h q;", "needs a qubit that ends measured"),
    ("c = measure q; bool b = c[0]; if (b) c = measure q; if (b) x q;", "overwritten"),
    ("uint[4] a = 9; if (a + a > 3) x q;", "does not fit in uint[4]"),
    ("uint[4] a = 9; rx((a + a) % 5) q;", "does not fit in uint[4]"),
    ("uint[4] a = 8; if (a + a) x q;", "does not fit in uint[4]"),
    ("uint[4] a = 9; uint[5] b = a + a;", "does not fit in uint[4]"),
    ("uint a = 1; a -= 2;", "needs a width"),
    ("x q[0:1, 0];", "too many indices"),
    ("if (c[1:0] == 0) x q;", "selects no bit"),
    ("if (popcount(c) * 2 == 2) x q;", "no arithmetic but counting"),
    ("const int n = popcount(c);", "cannot depend on measured bits"),
    ("c = 1; if (c[1]) c[0] = measure q[0];", "assignment under a condition"),
    ("#pragma braket noise bit_flip(0.1) q[0]", "pragma"),
    ("#pragma braket unitary([[0, 1], [1]]) q[0]", "square matrix"),
    ("#pragma braket unitary([[1, 1], [1, 0]]) q[0]", "not unitary"),
    ("#pragma braket unitary([[0, 1], [1, 0]]) q", "matrix of side 4"),
    ("cc_prx(1, 2, 0) q[0];", "no 'measure_ff'"),
    ("gate g a { reset a; } inv @ g q[0];", "cannot take a modifier"),
    ("for int i in [1:4000000] rz(i) q[0];" * 3, "too many gates and statements"),
    ("int n = 4000000;" + "for int i in [1:n] rz(i) q[0];" * 3, "too many gates and statements"),
    (
        "for int i in [1:4000000] { } const int n = 2000; def f() { for int i in [1:n] x q[0]; }"
        "h q[1]; for int i in [1:n] f();",
        "too many gates and statements",
    ),
]
CASES = [("OPENQASM 2.0;", *case) for case in BOTH] + [("", *case) for case in BOTH + VERSION_3]


@pytest.mark.parametrize(("header", "text", "cause"), CASES, ids=lambda text: text[:30])
def test_the_message_has_the_line_and_cause(header, text, cause):
    with pytest.raises(InputError, match=f"^<text>:3: .*{re.escape(cause)}"):
        read_circuit(f"{header}\n{START}{text}")


def test_a_bound_that_is_assigned_to_is_not_foreseen():
    text = "qubit q; int n = 4000000; def f() { for int i in [1:n] x q; } def g() { n = 1; }"
    text += "g(); f(); f(); f();"
    assert len(read_circuit(text).gates) == 3


def test_a_fault_in_a_block_has_its_own_line():
    with pytest.raises(InputError, match=r"^<text>:5: index 2"):
        read_circuit(START + "for i in [0:2] {\n  x r[i];\n\n  x q[i];\n}")


def test_lines_are_counted_through_plain_calls_and_comments():
    with pytest.raises(InputError, match=r"^<text>:304: repeated"):
        read_circuit(HEADER_2 + START + "h q[0]; // a\n/*\n*/\n" * 100 + "cx q[1],q[1];")


SAMPLE = """OPENQASM 3.0; include "stdgates.inc"; input float t; const int n = 2;
qubit[n + 1] q; bit[3] c; uint[4] u = 0b11; array[int, 2] v = {1, 0}; let r = q[0:1] ++ q[2];
gate g(a) x, y { ctrl @ pow(0.5) @ h x, y; rz(a ** 2 / pi) y; for i in [0:1] gphase(i); }
def f(qubit[2] w, bit k) -> bit[2] { bit[2] b; if (k) x w; measure w -> b; return b; }
for int i in [0:1:n] { if (bool(u[i]) && i != v[1]) continue; g(sin(t) - i) q[0], r[1]; }
c[0] = measure q[2]; c[1:2] = f(q[{0, 1}], c[0]); reset q[-1]; barrier q; u <<= 1;
switch (int[3](c)) { case 1, 2 { negctrl(2) @ inv @ u(1, 2e1, 3) q[0], q[1], q[2]; } default { } }
if (c == "101" || !c[0]) cx q[0], q[1]; else { while (u > 9) { break; } delay[1ns] q; }
"""
TOKENS = re.findall(r'"[^"]*"|[\w.]+|[=!<|&+*>-]+|\S', SAMPLE)
EXTRAS = ["1e999", "-1", "0", "99999999999", "$0", "true", "'", "/*", "//", "é", "0x", "~", "%"]
EDITS = st.tuples(st.integers(0, len(TOKENS) - 1), st.sampled_from(["", *TOKENS, *EXTRAS]))


def test_the_sample_is_valid():
    assert read_circuit(" ".join(TOKENS)).parameters == ("t",)


@settings(max_examples=300)
@given(st.lists(EDITS, min_size=1, max_size=2))
def test_damaged_programs_are_read_or_refused(edits):
    tokens = dict(enumerate(TOKENS)) | dict(edits)
    try:
        circuit = read_circuit(" ".join(tokens.values()))
    except InputError as error:
        assert error.file == "<text>"
    else:
        assert circuit.gates["qubit1"].max(initial=0) < circuit.qubits
