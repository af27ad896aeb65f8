"""Random well-typed OpenQASM 3 expressions, each with the value that the specification gives it.

Nothing here uses the reader. An expression is its text and a function from the measured register
`c`, as a number, to its value. Bits and angles are evaluated as unsigned integers.
"""

import math
import operator
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

WIDTH = 4
SIZE = 2**WIDTH
# From the loosest to the tightest.
LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "unary", "**"]
LEVEL = {symbol: level for level, row in enumerate(LEVELS) for symbol in row.split()}


class Undefined(ArithmeticError):
    """The specification leaves the value open."""


def quotient(a, b):
    return abs(a) // abs(b) * (1 if a * b > 0 else -1)


OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": lambda a, b: a - b * quotient(a, b),
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&&": lambda a, b: a and b,
    "||": lambda a, b: a or b,
}


class Expression(NamedTuple):
    text: str
    value: Callable
    level: int = len(LEVELS)

    def within(self, level):
        """With only the parentheses that precedence needs."""
        return self.text if self.level >= level else f"({self.text})"


def constant(text, value):
    return Expression(str(text), lambda c: value)


def call(template, function, *arguments):
    text = template.format(*(argument.text for argument in arguments))
    return Expression(text, lambda c: function(*(argument.value(c) for argument in arguments)))


def prefix(symbol, function, operand):
    text = f"{symbol} {operand.within(LEVEL['unary'])}"
    return Expression(text, lambda c: function(operand.value(c)), LEVEL["unary"])


def infix(symbol, a, b, then=lambda value: value, function=None):
    level, function = LEVEL[symbol], function or OPERATORS[symbol]
    text = f"{a.within(level + (symbol == '**'))} {symbol} {b.within(level + (symbol != '**'))}"
    return Expression(text, lambda c: then(function(a.value(c), b.value(c))), level)


def wrapped(value):
    return value % SIZE


def signed(value):
    return (value + SIZE // 2) % SIZE - SIZE // 2


def rotated(value, count):
    return wrapped((value + SIZE * value) >> -count % WIDTH)


def gathered(value, places):
    return sum((value >> place % WIDTH & 1) << k for k, place in enumerate(places))


def truncated(value):
    if 0 < abs(value - round(value)) < 1e-9 or abs(value) > 1e9:
        raise Undefined
    return int(value)


class Writer:
    """Each method gives an expression of one type. `declarations` sets the variables it reads."""

    def __init__(self, seed, measured):
        self.random = rng = random.Random(seed)
        self.measured = measured
        self.values = {name: rng.randrange(SIZE) for name in "buva"} | {"n": rng.randint(-8, 7)}
        self.table = np.array([rng.randint(-9, 9) for _ in range(24)]).reshape(2, 3, 4)
        table = str(self.table.tolist()).replace("[", "{").replace("]", "}")
        self.declarations = (
            'const bit[4] b = "{b:04b}"; uint[4] u = {u}; const uint[4] v = {v}; int[4] n = {n};'
            "angle[4] a = {a} * pi / 8; float f = 0.375;".format(**self.values)
        ) + f"array[int[8], 2, 3, 4] t = {table};"

    def pick(self, depth, leaves, others):
        return self.random.choice(others if depth > 0 and self.random.random() < 0.85 else leaves)()

    def one(self, symbols):
        return self.random.choice(symbols.split())

    def variable(self, name):
        return constant(name, self.values[name])

    def small(self, lowest, highest):
        value = self.random.randint(lowest, highest)
        return (
            constant(value, value)
            if value >= 0
            else prefix("-", operator.neg, constant(-value, -value))
        )

    def indices(self, length):
        """A range or set of indices, and the places that it means."""
        rng = self.random
        if rng.random() < 0.3:
            places = [rng.randrange(-length, length) for _ in range(rng.randint(1, 3))]
            return "{" + str(places)[1:-1] + "}", places
        first, last = rng.randrange(length), rng.randrange(length)
        step = rng.choice([1, 1, 2]) * (1 if first <= last else -1)
        ends = [rng.choice([end, end - length]) for end in (first, last)]
        text = f"{ends[0]}:{ends[1]}" if step == 1 else f"{ends[0]}:{step}:{ends[1]}"
        return text, list(range(first, last + (1 if step > 0 else -1), step))

    def element(self):
        """An entry of `t`, reached through a slice in some of its dimensions."""
        part, outer, inner = self.table, [], []
        for length in self.table.shape:
            if self.random.random() < 0.5:
                text, places = self.indices(length)
                inner.append(self.random.randrange(len(places)))
                place = places[inner[-1]]
            else:
                text = place = self.random.randrange(-length, length)
            part = part[place]
            outer.append(str(text))
        return constant(f"t[{', '.join(outer)}]{inner or ''}", int(part))

    def bitwise(self, kind, d):
        """What bits, unsigned integers and angles have in common."""
        return [
            lambda: infix(self.one("& | ^"), kind(d), kind(d)),
            lambda: infix(self.one("<< >>"), kind(d), self.small(0, 5), wrapped),
            lambda: prefix("~", lambda x: wrapped(~x), kind(d)),
            lambda: call("rotl({}, {})", rotated, kind(d), self.small(-5, 5)),
            lambda: call("rotr({}, {})", lambda x, k: rotated(x, -k), kind(d), self.small(0, 5)),
        ]

    def bits(self, depth):
        d, register = depth - 1, Expression("c", lambda c: c)
        leaves = [lambda: self.variable("b"), lambda: constant('"01_10"', 6)]
        casts = [
            lambda kind=kind: call("bit[4]({})", wrapped, kind(d))
            for kind in (self.uint, self.angle, self.int4)
        ]
        return self.pick(
            depth,
            leaves + [lambda: register] * 6 * self.measured,
            self.bitwise(self.bits, d) + casts,
        )

    def uint(self, depth):
        d = depth - 1
        leaves = [lambda: self.variable("u"), lambda: call("uint[4]({})", int, self.bits(d))]
        others = [
            lambda: self.variable("v"),
            lambda: call("uint[4]({})", wrapped, self.int(d)),
            lambda: infix(self.one("+ - * / %"), self.uint(d), self.uint(d), wrapped),
            lambda: call(
                "uint[4]({})", wrapped, infix(self.one("+ - *"), self.uint(d), self.uint(d))
            ),
            lambda: infix("/", self.angle(d), self.angle(d)),
        ]
        return self.pick(depth, leaves, self.bitwise(self.uint, d) + others)

    def angle(self, depth):
        d = depth - 1
        leaves = [lambda: self.variable("a"), lambda: constant("angle[4](-1.0)", 13)]
        others = [
            lambda: infix(self.one("+ -"), self.angle(d), self.angle(d), wrapped),
            lambda: infix(self.one("* /"), self.angle(d), self.uint(d), wrapped),
            lambda: infix("*", self.uint(d), self.angle(d), wrapped),
            lambda: prefix("-", lambda x: wrapped(-x), self.angle(d)),
            lambda: call("angle[4]({})", int, self.bits(d)),
        ]
        return self.pick(depth, leaves, self.bitwise(self.angle, d) + others)

    def int4(self, depth):
        kind = self.random.choice([self.uint, self.bits])
        return self.pick(
            depth,
            [lambda: self.variable("n")],
            [lambda: call("int[4]({})", signed, kind(depth - 1))],
        )

    def part(self, depth):
        whole = self.random.choice([self.bits, self.uint, self.int4, self.angle])(depth)
        text, places = self.indices(WIDTH)
        template = "uint[{}](({{}})[{}])".format(
            len(places), text.replace("{", "{{").replace("}", "}}")
        )
        return call(f"int({template})", lambda x: gathered(x, places), whole)

    def int(self, depth):
        d = depth - 1
        leaves = [
            lambda: self.small(-3, 9),
            self.element,
            lambda: self.random.choice([constant("0x1_F", 31), constant("sizeof(t, 2)", 4)]),
        ]
        others = [
            lambda: infix(self.one("+ - * / / %"), self.int(d), self.int(d)),
            lambda: infix(self.one("& | ^"), self.int(d), self.int(d)),
            lambda: infix(self.one("<< >>"), self.int(d), self.small(0, 3)),
            lambda: infix("**", self.int(d), self.small(0, 3)),
            lambda: prefix("-", operator.neg, self.int(d)),
            lambda: call(
                "pow({}, {})", pow, self.int(d), infix("/", self.small(0, 7), self.small(2, 3))
            ),
            lambda: call("mod({}, {})", OPERATORS["%"], self.int(d), self.int(d)),
            lambda: self.count(d),
            lambda: infix("%", self.count(d), constant(2, 2)),
            lambda: call("int({})", int, self.random.choice([self.bool, self.uint, self.int4])(d)),
            lambda: call("int({})", truncated, self.float(d)),
            lambda: self.part(d),
        ]
        return self.pick(depth, leaves, others)

    def count(self, depth):
        leaves = [lambda: call("popcount({})", lambda x: x.bit_count(), self.bits(depth - 1))]
        others = [
            lambda: infix("+", self.count(depth - 1), call("int({})", int, self.bool(depth - 1))),
            lambda: infix("+", self.small(0, 2), self.count(depth - 1)),
        ]
        return self.pick(depth, leaves, leaves + others)

    def float(self, depth):
        d = depth - 1
        leaves = [
            lambda: constant("f", 0.375),
            lambda: constant("2.5e-1", 0.25),
            lambda: constant("π", math.pi),
        ]
        others = [
            lambda: infix(
                self.one("+ - *"), self.float(d), self.random.choice([self.float, self.int])(d)
            ),
            lambda: infix("/", self.int(d), self.float(d), function=operator.truediv),
            lambda: call("float({})", float, self.int(d)),
            lambda: call("floor({})", lambda x: float(math.floor(x)), self.float(d)),
            lambda: call("ceiling({})", lambda x: float(math.ceil(x)), self.int(d)),
            lambda: call("arctan({})", math.atan, self.float(d)),
            lambda: call("cos({})", lambda x: math.cos(x * math.tau / SIZE), self.angle(d)),
        ]
        return self.pick(depth, leaves, others)

    def bool(self, depth):
        d, place = depth - 1, self.random.randrange(-WIDTH, WIDTH)
        kind = self.random.choice([self.int, self.uint, self.bits, self.angle, self.count])
        leaves = [
            lambda: call(
                f"bool(({{}})[{place}])", lambda x: bool(gathered(x, [place])), self.bits(d)
            )
        ]
        others = [
            lambda: infix(self.one("== != < <= > >="), kind(d), kind(d)),
            lambda: infix(self.one("== != < <= > >="), self.count(d), self.small(-1, 5)),
            lambda: infix(self.one("== != < <= > >="), self.small(-3, 7), self.int(d)),
            lambda: infix(self.one("&& || == != ^"), self.bool(d), self.bool(d)),
            lambda: prefix("!", operator.not_, self.bool(d)),
            lambda: call("bool({})", bool, kind(d)),
        ]
        return self.pick(depth, leaves, others)
