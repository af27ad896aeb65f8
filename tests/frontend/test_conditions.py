import random
from functools import reduce

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.classical import expr

from ionweave.frontend import read_circuit
from ionweave.frontend.conditions import all_of, choose, given, is_set, negation, simplified, xor
from ionweave.ir.circuit import Branch
from tests.frontend.meaning import outcomes, pairs


def holds(condition, bits):
    if isinstance(condition, dict):
        return all(bits >> clbit & 1 == value for clbit, value in condition.items())
    return sum(bits >> clbit & 1 for clbit in condition) % 2 == 1


def table(test):
    """Bit v says whether the test holds when five clbits have the value v."""
    if isinstance(test, bool):
        return (2**32 - 1) * test
    where = sum(holds(test.condition, bits) << bits for bits in range(32))
    return table(test.then) & where | table(test.otherwise) & ~where


@pytest.mark.parametrize("seed", range(10))
def test_operations_agree_with_truth_tables(seed):
    rng, tests = random.Random(seed), [True, False, *map(is_set, range(5))]
    for _ in range(60):
        a, b, c = rng.choices(tests, k=3)
        x, y, z = map(table, (a, b, c))
        made = [(xor(a, b), x ^ y), (negation(a), x ^ table(True))]
        made += [(choose(a, b, c), x & y | ~x & z), (all_of([a, b]), x & y)]
        for test, expected in made:
            assert table(test) == table(simplified(test)) == expected
        tests += [test for test, _ in made if not isinstance(test, bool) and test.size < 4]
        if not isinstance(b, bool):
            where = table(b._replace(then=True, otherwise=False))
            assert (table(given(a, b.condition, True)) ^ x) & where == 0
            assert (table(given(a, b.condition, False)) ^ x) & ~where == 0


def branches(source):
    return [op for op in read_circuit(source).non_unitaries if isinstance(op, Branch)]


def chain(symbol, count=200):
    return f" {symbol} ".join(f"m[{k}]" for k in range(count))


WIDE = "qubit[200] a; qubit[2] r; bit[200] m; m = measure a;"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (f"if ({chain('^')})", 1),
        (f"if (!({chain('^')}))", 0),
        (f"if (({chain('^')}) == 0)", 0),
        (f"if (({chain('^')} ^ 1) != false)", 0),
        (f"if ({chain('!=')})", 1),
        (f"if ({chain('==')})", 0),
        ("if (popcount(m) % 2 == 1)", 1),
        ("if ((popcount(m) & 1) == 0)", 0),
        ("if (mod(popcount(m[:99]) + popcount(m[100:]) + 1, 2) != 0)", 0),
        (f"if (({chain('+')}) % 2)", 1),
        (f"if ({'(' * 199}m[0] ^ {chain(') ^')[9:]}))", 1),
        ("uint[8] n = 0; for int k in [0:199] n += int(m[k]); if (n % 2 == 0)", 0),
        ("bool p = true; for int k in [0:199] if (m[k]) p = !p; if (p)", 0),
        ("bool p = false; for int k in [0:199] p ^= m[k]; if (p)", 1),
        ("def f(bit[200] b) -> bit { bit p; for bit k in b p ^= k; return p; } if (f(m))", 1),
    ],
    ids=lambda text: str(text)[-25:],
)
def test_a_parity_is_one_test(text, value):
    (branch,) = branches(f"{WIDE} {text} cx r[0], r[1];")
    assert (branch.parity, branch.clbits, branch.value) == (True, tuple(range(200)), value)
    assert (len(branch.then), len(branch.otherwise)) == (1, 0)


@pytest.mark.parametrize(
    ("test", "bodies"),
    [
        (f"({chain('^')}) && m[0] && !m[1]", 1),
        (f"m[0] && ({chain('^')}) && m[3] == m[4]", 1),
        ("m[0] && !m[1] || !m[0] && m[1]", 1),
        ("popcount(m) > 0", 1),
        ("m[0:19] == m[20:39]", 1),
        (f"m[0] & m[1] ^ {chain('^')}", 2),
        (f"({chain('^')}) || m[7]", 2),
    ],
    ids=lambda text: str(text)[-25:],
)
def test_parities_beside_other_tests(test, bodies):
    circuit = read_circuit(f"{WIDE} if ({test}) cx r[0], r[1];")
    sides = [s for op in circuit.non_unitaries[200:] for s in (op.then, op.otherwise)]
    assert sum((side["qubit1"] == 201).sum() for side in sides) == bodies


def test_a_switch_on_parities_has_each_body_once():
    cases = "".join(f"case {v} {{ ry({v / 10}) r; }}" for v in range(32))
    text = "qubit[6] q; qubit r; bit[6] m; h q[:1]; x q[4]; m = measure q;"
    text += f"switch (m[0:4] ^ m[1:5]) {{ {cases} }} bit out = measure r;"
    assert len(branches(text)) == 31
    spelled = "".join(f"if (m == {m}) ry({(m ^ m >> 1) / 10}) r;" for m in range(16, 20))
    assert outcomes(text) == outcomes(f"{text.partition('switch')[0]}{spelled}bit out = measure r;")


@pytest.mark.parametrize("join", [expr.bit_xor, expr.not_equal, lambda a, b: expr.bit_xor(b, a)])
def test_qiskits_parities_lean_either_way(join):
    circuit = QuantumCircuit(2, 300)
    with circuit.if_test(expr.logic_not(reduce(join, circuit.clbits))):
        circuit.cx(0, 1)
    (branch,) = branches(circuit)
    assert (branch.parity, len(branch.clbits), branch.value) == (True, 300, 0)


def ghz_by_feed_forward(width):
    circuit, odd = QuantumCircuit(width, width + width // 2), range(1, width - 1, 2)
    circuit.h(range(0, width, 2))
    parity = expr.lift(False)
    for qubit, clbit in zip(odd, circuit.clbits[width:], strict=False):
        circuit.cx([qubit - 1, qubit + 1], qubit)
        circuit.measure(qubit, clbit)
        circuit.reset(qubit)
    for qubit, clbit in zip(odd, circuit.clbits[width:], strict=False):
        parity = expr.bit_xor(parity, clbit)
        with circuit.if_test(expr.equal(parity, True)):
            circuit.x(qubit + 1)
    circuit.cx(range(0, width - 1, 2), range(1, width, 2))
    circuit.measure(range(width), range(width))
    return circuit


@pytest.mark.parametrize("written", [lambda circuit: circuit, qasm3.dumps])
def test_a_ghz_state_by_feed_forward(written):
    assert {bits % 512 for bits in outcomes(written(ghz_by_feed_forward(9)))} == {0, 511}
    wide = written(ghz_by_feed_forward(30))
    assert (len(branches(wide)), pairs(wide)) == (14, 43)
