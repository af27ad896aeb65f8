"""Classical expressions against the specification: each is right or refused."""

import random

import pytest

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Branch
from ionweave.ir.gates import NON_UNITARY
from tests.frontend.meaning import same_circuit
from tests.frontend.qasm.specification import OPERATORS, SIZE, Writer


def rotations(circuit, gates, clbits):
    """The angles of the gates that run when the clbits have this value."""
    for row in gates.tolist():
        if row[0] != NON_UNITARY:
            yield row[7]
        elif isinstance(branch := circuit.non_unitaries[row[3]], Branch):
            value = sum((clbits >> clbit & 1) << k for k, clbit in enumerate(branch.clbits))
            holds = (value.bit_count() % 2 if branch.parity else value) == branch.value
            yield from rotations(circuit, branch.then if holds else branch.otherwise, clbits)


def compare(seed, measured):
    """Whether the expression was accepted, or None if it has no value."""
    writer = Writer(seed, measured)
    expression = writer.bool(4) if measured else writer.int(4)
    text = f"qubit q; bit[4] c; {writer.declarations}"
    if measured:
        text += writer.random.choice(["if ({}) rx(1) q;", "bool k = {}; if (k) rx(1) q;"]).format(
            expression.text
        )
    else:
        text += f"int k = {expression.text}; rx(k / 1e9) q;"
    try:
        circuit = read_circuit(text)
    except InputError:
        circuit = None
    try:
        expected = [expression.value(c) for c in range(SIZE if measured else 1)]
    except ArithmeticError:
        return None
    if circuit is None or max(map(abs, expected)) > 1e9:
        return False
    scale = 1 if measured else 1e9
    found = [round(scale * sum(rotations(circuit, circuit.gates, c))) for c in range(len(expected))]
    assert found == expected, text
    return True


@pytest.mark.parametrize(("measured", "share"), [(False, 0.9), (True, 0.6)])
def test_random_expressions(measured, share):
    verdicts = [compare(seed, measured) for seed in range(700)]
    assert verdicts.count(True) > share * (len(verdicts) - verdicts.count(None)) > 300


LEAVES = "b u n a f t c q w s 0 1 2 -1 70 0.5 1e308 true c[0] t[0] {1,2} popcount(c) (u*u*v) $0"
FORMS = [
    *(f"({{}} {symbol} {{}})" for symbol in [*OPERATORS, "++"]),
    *(f"{name}({{}})" for name in ["-", "~", "!", "popcount", "sizeof", "floor", "sqrt"]),
    *(f"{name}({{}}, {{}})" for name in ["pow", "mod", "rotl", "sizeof"]),
    *(f"{kind}{size}({{}})" for kind in ["int", "uint", "bit", "angle"] for size in ["", "[4]"]),
    *["bool({})", "float({})", "({})[{}]", "({})[{}:{}]", "({})[{}, {}]", "({} + measure q)"],
]
USES = [
    *["if ({}) x q;", "rx({}) q;", "c = {};", "a = {};", "u += {};", "if (c[0]) c = {};"],
    *["for i in {} x q;", "switch ({}) {{ case 1 {{ }} }}", "ctrl({}) @ x q;", "barrier c[{}];"],
]


def untyped(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(LEAVES.split())
    return rng.choice(FORMS).format(*(untyped(rng, depth - 1) for _ in range(3)))


def mistype(seed):
    """Whether the program was accepted."""
    rng = random.Random(seed)
    head = f"qubit q; bit[4] c; input float s; angle w = 1; {Writer(seed, False).declarations}"
    try:
        return bool(read_circuit(head + rng.choice(USES).format(untyped(rng, rng.randint(1, 2)))))
    except InputError as error:
        assert error.line == 1
        return False


def test_expressions_of_any_types_are_read_or_refused():
    assert 100 < sum(map(mistype, range(1000))) < 900


TABLE = "array[float, 2, 2] m = {{0.1, 0.2}, {0.3, 0.4}};"


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        (TABLE + "array[float, 2] column = m[0:1, 0]; rx(column[1]) q;", "0.3"),
        (TABLE + "array[float, 4] both = m[1] ++ m[:, 1]; rx(both[2]) q;", "0.2"),
        (TABLE + "rx(m[0:1][0][1]) q;", "0.2"),
        (TABLE + "float s = 0; for float x in m[:, 1] s += x; rx(s) q;", "0.2 + 0.4"),
        ("int k = pow(2, 7 / 2); rx(k) q;", "8"),
        ("int k = 2.0 * (7 / 2); rx(k) q;", "6"),
        ("rx(sin(1 / 2) + (7 / 2 == 3) + popcount(7 / 2)) q;", "sin(0.5) + 1 + 2"),
        ("uint[4] u = 9; u += u; rx(u) q;", "2"),
        ("uint[4] u = 9; rx(u + u - u) q;", "9"),
        ("uint[4] u = 9; u = u * u + 1; rx(u) q;", "2"),
        ("uint[4] u = 9; rx((u + u) % 4 + ((u * u) & 3)) q;", "3"),
        ("uint[4] u = 9; if (u + u > 1 && u * u) rx(1) q;", "1"),
        ("angle a = 3 * pi / 2; rx((a + a) / 2) q;", "pi / 2"),
        ("angle[4] a = pi; if (a == -pi) rx(1) q;", "1"),
    ],
)
def test_values(text, angle):
    assert same_circuit(f"qubit q; {text}", f"qubit q; rx({angle}) q;")
