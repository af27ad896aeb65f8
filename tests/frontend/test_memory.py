"""Random classical programs, run by the reader and by Python. A refusal is never wrong."""

import random
from itertools import product

from ionweave.errors import InputError
from tests.frontend.meaning import outcomes


class Writer:
    """Writes each piece as OpenQASM and as Python, where bits and qubits are entries of lists."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.subroutines = []

    def place(self, names):
        return f"{self.random.choice(names)}[{self.random.randrange(2)}]"

    def test(self, names):
        a, b = self.place(names), self.place(names)
        forms = [(a, a), (f"!{a}", f"1 - {a}"), (f"{a} ^ {b}",) * 2, (f"{a} || {b}", f"{a} | {b}")]
        forms += [("v", "v[0]"), (f"v ^ {a}", f"v[0] ^ {a}")]
        return self.random.choice([*forms, ("0", "0"), ("1", "1")])

    def statement(self, names, indent):
        bit, qubit, test = self.place(names), self.place("q"), self.test(names)
        register, argument = self.random.choice(names), self.random.choice(names)
        kind = self.random.choice("xxmmmrraviifff" if len(indent) < 3 else "xm")
        if kind == "i":
            then, otherwise = (self.block(names, indent + " ", 2) for _ in range(2))
            python = f"{indent}if {test[1]}:\n{then[1]}{indent}else:\n{otherwise[1]}"
            return f"if ({test[0]}) {{ {then[0]} }} else {{ {otherwise[0]} }}", python
        if kind == "f" and self.subroutines:
            call = f"{self.random.choice(self.subroutines)}({argument}"
            return f"{register} = {call});", f"{indent}{register}[:] = {call}[:])\n"
        qasm, python = {
            "m": (f"{bit} = measure {qubit};", f"{bit} = {qubit}"),
            "r": (f"{register} = measure q;", f"{register}[:] = q"),
            "v": (f"v = {test[0]};", f"v[0] = {test[1]}"),
            "a": (f"{bit} = {test[0]};", f"{bit} = {test[1]}"),
        }.get(kind, (f"x {qubit};", f"{qubit} ^= 1"))
        return qasm, f"{indent}{python}\n"

    def block(self, names, indent, most):
        parts = [self.statement(names, indent) for _ in range(self.random.randint(1, most))]
        return " ".join(part[0] for part in parts), "".join(part[1] for part in parts)

    def program(self):
        qasm, python = "qubit[2] q; bit[2] c; bit[2] d; bit[2] e; bool v = false;", "v = [0]\n"
        for name in "fg":
            body, result = self.block("abbbc", " ", 4), self.random.choice("bbba")
            qasm += f"def {name}(bit[2] a) -> bit[2] {{ bit[2] b; {body[0]} return {result}; }}"
            python += f"def {name}(a):\n b = [0, 0]\n{body[1]} return {result}\n"
            self.subroutines.append(name)
        body = self.block("cd", "", 7)
        return f"{qasm} h q; {body[0]} e = measure q;", f"{python}{body[1]}e = q"


def compare(seed):
    """Whether the program was accepted."""
    qasm, python = Writer(seed).program()
    try:
        found = outcomes(qasm)
    except InputError:
        return False
    expected = {}
    for start in product((0, 1), repeat=2):
        state = {"q": list(start), "c": [0, 0], "d": [0, 0]}
        exec(python, state)
        value = sum(bit << k for k, bit in enumerate(state["c"] + state["d"] + state["e"]))
        expected[value] = expected.get(value, 0) + 0.25
    declared = {}
    for value, probability in found.items():
        declared[value % 64] = declared.get(value % 64, 0) + probability
    assert declared == expected, qasm
    return True


def test_accepted_programs_leave_the_right_bits():
    assert sum(map(compare, range(300))) > 190
