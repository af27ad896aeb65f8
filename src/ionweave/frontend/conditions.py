"""Classical values that depend on measurements, as trees of the equality tests that run."""

import operator
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits


class Decision(NamedTuple):
    """`then` if every clbit in `pattern` has the value given there, and `otherwise` if not."""

    pattern: dict[int, bool]
    then: "Test"
    otherwise: "Test"
    size: int = 1
    depth: int = 1


Test: TypeAlias = bool | Decision


class Word(NamedTuple):
    """An integer as its bits, lowest first."""

    bits: tuple[Test, ...]
    signed: bool = False

    @classmethod
    def of(cls, value: Any, width: int | None = None) -> "Word":
        """A number or word, cut or extended to a width if one is given."""
        if not isinstance(value, Word):
            if not isinstance(value, int):
                raise InputError("bits can only be combined with whole numbers")
            count = max(value.bit_length() + (value < 0), 1)
            digits = format(value % (1 << count), f"0{count}b")
            value = cls(tuple(digit == "1" for digit in reversed(digits)), value < 0)
        if width is None:
            return value
        fill = value.bits[-1] if value.signed else False
        return cls(value.bits[:width] + (fill,) * (width - len(value.bits)))

    def number(self) -> int | None:
        """The value, if no measurement decides it."""
        if not all(isinstance(bit, bool) for bit in self.bits):
            return None
        value = int("0" + "".join("1" if bit else "0" for bit in reversed(self.bits)), 2)
        return value - (1 << len(self.bits)) if self.signed and self.bits[-1] else value


def is_set(clbit: int) -> Decision:
    return Decision({clbit: True}, True, False)


def clbits_of(test: Test) -> set[int]:
    if isinstance(test, bool):
        return set()
    return {*test.pattern, *clbits_of(test.then), *clbits_of(test.otherwise)}


def given(test: Test, known: Mapping[int, bool]) -> Test:
    """What is left of a test once some clbits are known."""
    if isinstance(test, bool):
        return test
    if any(known.get(clbit, value) != value for clbit, value in test.pattern.items()):
        return given(test.otherwise, known)
    pattern = {clbit: value for clbit, value in test.pattern.items() if clbit not in known}
    if not pattern:
        return given(test.then, known)
    return _decision(pattern, given(test.then, known), given(test.otherwise, known))


def opposite(pattern: Mapping[int, bool]) -> dict[int, bool]:
    """What is known once a pattern has failed."""
    return {clbit: not value for clbit, value in pattern.items()} if len(pattern) == 1 else {}


def choose(test: Test, yes: Test, no: Test) -> Test:
    if isinstance(test, bool):
        return yes if test else no
    then = given(choose(test.then, yes, no), test.pattern)
    otherwise = given(choose(test.otherwise, yes, no), opposite(test.pattern))
    return _decision(test.pattern, then, otherwise)


def negation(test: Test) -> Test:
    if isinstance(test, bool):
        return not test
    return Decision(test.pattern, negation(test.then), negation(test.otherwise), *test[3:])


def all_of(tests: Iterable[Test]) -> Test:
    pattern: dict[int, bool] = {}
    others: list[Test] = []
    for test in tests:  # Plain patterns are gathered first, so wide registers take linear time.
        plain = None
        if isinstance(test, Decision) and test.depth == 1:
            plain = test.pattern if test.then else opposite(test.pattern)
        if not plain:
            others.append(test)
        elif any(pattern.setdefault(clbit, value) != value for clbit, value in plain.items()):
            return False
    start: Test = Decision(pattern, True, False) if pattern else True
    return reduce(_BITWISE["&"], (test for test in others if test is not True), start)


def truth(value: Any) -> Test:
    if isinstance(value, Word):
        return negation(all_of(map(negation, value.bits)))
    if not isinstance(value, int | float):
        raise InputError("a condition can only depend on numbers and measured bits")
    return bool(value)


def combined(symbol: str, left: Any, right: Any) -> Word:
    """A binary operator on words and whole numbers."""
    if symbol in ("&&", "||"):
        return Word((_BITWISE[symbol[0]](truth(left), truth(right)),))
    a, b = Word.of(left), Word.of(right)
    if symbol in ("<<", ">>") and (count := b.number()) is not None and count >= 0:
        zeros = (False,) * min(count, len(a.bits))
        bits = zeros + a.bits if symbol == "<<" else (a.bits + zeros)[len(zeros) :]
        return Word(bits[: len(a.bits)])
    width = max(len(a.bits), len(b.bits))
    if symbol in _BITWISE:
        return Word(tuple(map(_BITWISE[symbol], Word.of(a, width).bits, Word.of(b, width).bits)))
    if symbol not in COMPARISONS:
        raise InputError(f"'{symbol}' is not supported on measured bits")
    # Programs write `int[2](c) == 3` for the bits 11, so that reading is accepted beside -1.
    patterns = symbol in ("==", "!=") and any(
        word.signed and isinstance(other, int) and other.bit_length() == len(word.bits)
        for word, other in ((a, right), (b, left))
        if isinstance(other, int) and other > 0
    )
    width += not patterns
    pairs = list(zip(Word.of(a, width).bits, Word.of(b, width).bits, strict=True))
    if symbol in ("==", "!="):
        equal = all_of(_same(x, y) for x, y in pairs)
        return Word((equal if symbol == "==" else negation(equal),))
    limits.check(width - 1, limits.CONDITION_TESTS, f"bits for '{symbol}'")
    pairs[-1] = pairs[-1][::-1]  # The sign bit weighs the other way.
    result: Test = symbol in ("<=", ">=")
    for x, y in pairs:
        x, y = (x, y) if "<" in symbol else (y, x)
        result = choose(x, choose(y, result, False), choose(y, True, result))
    return Word((result,))


def _same(a: Test, b: Test) -> Test:
    return choose(b, a, negation(a)) if isinstance(b, bool) else choose(a, b, negation(b))


def _forms(test: Test) -> list[tuple[dict[int, bool], Test, Test]]:
    """The ways to write a decision: a test of one clbit can be turned round."""
    if isinstance(test, bool):
        return []
    turned = opposite(test.pattern)
    return [test[:3], (turned, test.otherwise, test.then)] if turned else [test[:3]]


def _decision(pattern: dict[int, bool], then: Test, otherwise: Test) -> Test:
    if then == otherwise:
        return then
    for outer, inner, fallback in _forms(Decision(pattern, then, otherwise)):
        for more, success, failure in _forms(inner):
            if failure == fallback and outer.keys().isdisjoint(more):
                return _decision(outer | more, success, fallback)
    parts = [part for part in (then, otherwise) if isinstance(part, Decision)]
    size = 1 + sum(part.size for part in parts)
    depth = 1 + max((part.depth for part in parts), default=0)
    limits.check(size, limits.CONDITION_TESTS, "equality tests for one condition")
    limits.check_nesting(depth, "a condition's equality tests are")
    return Decision(pattern, then, otherwise, size, depth)


_BITWISE = {
    "&": lambda a, b: choose(a, b, False),
    "|": lambda a, b: choose(a, True, b),
    "^": lambda a, b: choose(a, negation(b), b),
}

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
