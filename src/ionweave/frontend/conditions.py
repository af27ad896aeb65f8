"""Classical values that depend on measurements, as trees of the tests that a program runs."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits

Pattern: TypeAlias = dict[int, bool]  # Holds if every clbit has the value given.
Parity: TypeAlias = frozenset[int]  # Of two clbits or more. Holds if an odd number are set.
Condition: TypeAlias = Pattern | Parity
_FEW_CLBITS = 6  # Few enough to try every value.


class Decision(NamedTuple):
    """`then` if the condition holds, and `otherwise` if not."""

    condition: Condition
    then: "Test"
    otherwise: "Test"
    size: int = 1
    depth: int = 1


Test: TypeAlias = bool | Decision


class Word(NamedTuple):
    """An integer as its bits, lowest first.

    `cast` marks a register read as `int[n]`. Programs write `int[2](c) == 3` for the bits 11, so
    such a word equals its unsigned value as well as its signed one.
    """

    bits: tuple[Test, ...]
    signed: bool = False
    cast: bool = False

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

    @classmethod
    def integer(cls, bits: tuple[Test, ...]) -> "Word":
        """Unsigned bits as a signed number of no set width, which `~` and `<<` do not cut."""
        return cls((*bits, False), True)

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
    return {*test.condition, *clbits_of(test.then), *clbits_of(test.otherwise)}


def renamed(test: Test, names: Mapping[int, int]) -> Test:
    """Return the test with some clbits replaced by others that it does not have."""
    if isinstance(test, bool):
        return test
    old = test.condition
    new: Condition = frozenset(names.get(clbit, clbit) for clbit in old)
    if isinstance(old, dict):
        new = {names.get(clbit, clbit): value for clbit, value in old.items()}
    return Decision(new, renamed(test.then, names), renamed(test.otherwise, names), *test[3:])


def given(test: Test, condition: Condition, holds: bool) -> Test:
    """What is left of a test once a condition is known to hold, or to fail."""
    if isinstance(test, bool):
        return test
    if test.condition == condition:
        return given(test.then if holds else test.otherwise, condition, holds)
    own, then, otherwise = test[:3]
    if isinstance(condition, dict):
        known = condition if holds else _opposite(condition)
        if isinstance(own, frozenset):
            if sum(known[clbit] for clbit in own.intersection(known)) % 2:
                then, otherwise = otherwise, then
            own = _odd(own.difference(known))
            if not own:
                return given(otherwise, condition, holds)
        elif any(known.get(clbit, value) != value for clbit, value in own.items()):
            return given(otherwise, condition, holds)
        elif not (own := {clbit: value for clbit, value in own.items() if clbit not in known}):
            return given(then, condition, holds)
    return _decision(own, given(then, condition, holds), given(otherwise, condition, holds))


def choose(test: Test, yes: Test, no: Test) -> Test:
    """The test that is `yes` where `test` holds, and `no` elsewhere."""
    if isinstance(test, bool):
        return yes if test else no
    then = given(choose(test.then, yes, no), test.condition, True)
    otherwise = given(choose(test.otherwise, yes, no), test.condition, False)
    return _decision(test.condition, then, otherwise)


def xor(a: Test, b: Test) -> Test:
    if isinstance(a, bool):
        return negation(b) if a else b
    if isinstance(b, bool):
        return negation(a) if b else a
    first, second = as_parity(a), as_parity(b)
    if first and second:
        clbits, flip = first[0] ^ second[0], first[1] != second[1]
        return Decision(_odd(clbits), not flip, flip) if clbits else flip
    if first:  # A parity goes to the leaves, where the next one can join it.
        a, b = b, a
    then, otherwise = (
        given(xor(side, b), a.condition, holds)
        for side, holds in ((a.then, True), (a.otherwise, False))
    )
    return _decision(a.condition, then, otherwise)


def looked_up(table: Sequence[bool], inputs: Sequence[Test]) -> Test:
    """Turn a truth table into a test. The first input is the lowest bit of the table's index."""
    if len(set(table)) == 1:
        return table[0]
    low, high = table[: len(table) // 2], table[len(table) // 2 :]
    rest = looked_up(low, inputs[:-1])
    if low == high:
        return rest
    if all(a != b for a, b in zip(low, high, strict=True)):
        return xor(inputs[-1], rest)
    return choose(inputs[-1], looked_up(high, inputs[:-1]), rest)


def simplified(test: Test) -> Test:
    """As one parity if it is one in disguise, such as `c == 1 || c == 2` on two clbits."""
    if isinstance(test, bool) or test.depth == 1 or len(clbits := clbits_of(test)) > _FEW_CLBITS:
        return test
    zeros = dict.fromkeys(clbits, False)
    flip = given(test, zeros, True)
    odd = [clbit for clbit in clbits if given(test, zeros | {clbit: True}, True) != flip]
    parity = reduce(xor, map(is_set, odd), flip)
    cases = (dict(zip(clbits, row, strict=True)) for row in product(*[(False, True)] * len(clbits)))
    same = all(given(test, case, True) == given(parity, case, True) for case in cases)
    return parity if same else test


def negation(test: Test) -> Test:
    if isinstance(test, bool):
        return not test
    return Decision(test.condition, negation(test.then), negation(test.otherwise), *test[3:])


def all_of(tests: Iterable[Test]) -> Test:
    pattern: dict[int, bool] = {}
    others: list[Test] = []
    for test in tests:  # Plain patterns are gathered first, so wide registers take linear time.
        plain = None
        if isinstance(test, Decision) and test.depth == 1 and isinstance(test.condition, dict):
            plain = test.condition if test.then else _opposite(test.condition)
        if not plain:
            others.append(test)
        elif any(pattern.setdefault(clbit, value) != value for clbit, value in plain.items()):
            return False
    start: Test = Decision(pattern, True, False) if pattern else True
    return reduce(_BITWISE["&"], (test for test in others if test is not True), start)


def truth(value: Any) -> Test:
    """The test that a value is not zero."""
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
        return _shifted(a, count, symbol == "<<")
    width = max(len(a.bits), len(b.bits))
    if symbol in _BITWISE:
        if signed := a.signed or b.signed:
            width = max(len(word.bits) + (not word.signed) for word in (a, b))
        pair = Word.of(a, width).bits, Word.of(b, width).bits
        return Word(tuple(map(_BITWISE[symbol], *pair)), signed)
    if symbol not in COMPARISONS:
        raise InputError(f"'{symbol}' is not supported on measured bits")
    patterns = symbol in ("==", "!=") and any(
        word.cast and isinstance(other, int) and other > 0 and other.bit_length() == len(word.bits)
        for word, other in ((a, right), (b, left))
    )
    width += not patterns
    pairs = list(zip(Word.of(a, width).bits, Word.of(b, width).bits, strict=True))
    if symbol in ("==", "!="):
        equal = all_of(xor(x, negation(y)) for x, y in pairs)
        return Word((equal if symbol == "==" else negation(equal),))
    limits.check(width - 1, limits.CONDITION_TESTS, f"bits for '{symbol}'")
    pairs[-1] = pairs[-1][::-1]  # The sign bit weighs the other way.
    result: Test = symbol in ("<=", ">=")
    for x, y in pairs:
        x, y = (x, y) if "<" in symbol else (y, x)
        result = choose(x, choose(y, result, False), choose(y, True, result))
    return Word((result,))


def _shifted(word: Word, count: int, left: bool) -> Word:
    """An unsigned word keeps its width; a signed one is multiplied or divided by 2^count."""
    width = len(word.bits)
    if not word.signed:
        zeros = (False,) * min(count, width)
        return Word((zeros + word.bits if left else (word.bits + zeros)[len(zeros) :])[:width])
    if not left:
        return Word(word.bits[min(count, width - 1) :], True)
    limits.check(width + count, limits.INTEGER_BITS, "bits in a number")
    return Word((False,) * count + word.bits, True)


def _opposite(condition: Condition) -> Pattern:
    """The clbits that are known once a condition has failed."""
    if isinstance(condition, dict) and len(condition) == 1:
        return {clbit: not value for clbit, value in condition.items()}
    return {}


def _odd(clbits: frozenset[int]) -> Condition:
    return clbits if len(clbits) > 1 else dict.fromkeys(clbits, True)


def as_parity(test: Test) -> tuple[frozenset[int], bool] | None:
    """Return the clbits whose XOR the test is and whether it is inverted, or None."""
    if isinstance(test, bool) or test.depth > 1:
        return None
    if isinstance(test.condition, frozenset):
        return test.condition, not test.then
    if len(test.condition) > 1:
        return None
    return frozenset(test.condition), test.then not in test.condition.values()


def _forms(test: Test) -> list[tuple[Pattern, Test, Test]]:
    """The ways to write a decision on a pattern: a test of one clbit can be turned round."""
    if isinstance(test, bool) or isinstance(test.condition, frozenset):
        return []
    plain, turned = (test.condition, test.then, test.otherwise), _opposite(test.condition)
    return [plain, (turned, test.otherwise, test.then)] if turned else [plain]


def _decision(condition: Condition, then: Test, otherwise: Test) -> Test:
    if then == otherwise:
        return then
    if (first := as_parity(then)) and (second := as_parity(otherwise)) and first[0] == second[0]:
        if first[1] == second[1]:
            return then
        if as_parity(alone := Decision(condition, True, False)):
            return xor(alone, otherwise)
    for outer, inner, fallback in _forms(Decision(condition, then, otherwise)):
        for more, success, failure in _forms(inner):
            if failure == fallback and outer.keys().isdisjoint(more):
                return _decision(outer | more, success, fallback)
    parts = [part for part in (then, otherwise) if isinstance(part, Decision)]
    size = 1 + sum(part.size for part in parts)
    depth = 1 + max((part.depth for part in parts), default=0)
    limits.check(size, limits.CONDITION_TESTS, "equality tests for one condition")
    limits.check_nesting(depth, "a condition's equality tests are")
    return Decision(condition, then, otherwise, size, depth)


_BITWISE = {
    "&": lambda a, b: choose(a, b, False),
    "|": lambda a, b: choose(a, True, b),
    "^": xor,
}

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
