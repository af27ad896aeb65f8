"""Counts of measured bits, of which a condition can test the parity or compare with a number."""

from functools import reduce
from typing import Any, NamedTuple

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.conditions import COMPARISONS, Test, Word, all_of, choose, negation, xor

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Tally(NamedTuple):
    """How many of the tests hold, plus a number that is not negative."""

    bits: tuple[Test, ...]
    offset: int = 0

    def parity(self) -> Test:
        return reduce(xor, (self.offset % 2 == 1, *self.bits))

    def at_least(self, count: int) -> Test:
        count -= self.offset
        if not 0 < count <= len(self.bits):
            return count <= 0
        if count == 1:
            return negation(all_of(map(negation, self.bits)))
        if count == len(self.bits):
            return all_of(self.bits)
        limits.check(len(self.bits), limits.CONDITION_TESTS, "bits in a count that is compared")
        reached: list[Test] = [True, *[False] * count]
        for done, bit in enumerate(self.bits):
            lowest = max(1, count - (len(self.bits) - done - 1))  # Fewer can no longer get there.
            for k in range(min(count, done + 1), lowest - 1, -1):
                reached[k] = choose(bit, reached[k - 1], reached[k])
        return reached[count]


def popcount(word: Word) -> Tally | int:
    measured = tuple(bit for bit in word.bits if not isinstance(bit, bool))
    known = sum(bit is True for bit in word.bits)
    return Tally(measured, known) if measured else known


def tallied(symbol: str, left: Any, right: Any) -> Any:
    """Arithmetic with an operand that depends on measurements."""
    if symbol == "+" and (a := _as_tally(left)) and (b := _as_tally(right)):
        limits.check(len(a.bits) + len(b.bits), limits.INTEGER_BITS, "bits in a count")
        return Tally(a.bits + b.bits, a.offset + b.offset)
    if isinstance(right, Tally) and (symbol == "&" or symbol in COMPARISONS):
        symbol, left, right = _MIRRORED.get(symbol, symbol), right, left
    count = right.number() if isinstance(right, Word) else right
    if isinstance(left, Tally) and isinstance(count, int):
        if (symbol, count) in (("%", 2), ("&", 1)):
            return Word.integer((left.parity(),))
        if symbol in ("<", ">=", ">", "<="):
            test = left.at_least(count + (symbol in (">", "<=")))
            return Word((test if ">" in symbol else negation(test),))
        if symbol in ("==", "!="):
            test = all_of([left.at_least(count), negation(left.at_least(count + 1))])
            return Word((test if symbol == "==" else negation(test),))
    unsigned = isinstance(left, Word) and not (left.signed and left.bits[-1])
    if (
        symbol == "%"
        and unsigned
        and isinstance(count, int)
        and count > 0
        and count.bit_count() == 1
    ):
        return Word.integer(left.bits[: count.bit_length() - 1])
    raise InputError(
        "measured bits can only be used in a condition, with no arithmetic but counting them: "
        "a count can be compared with a number, or taken modulo 2"
    )


def _as_tally(value: Any) -> Tally | None:
    if isinstance(value, Word):
        if (known := value.number()) is None:
            single = not any(value.bits[1:]) and not (value.signed and value.bits[-1])
            return Tally(value.bits[:1]) if single else None
        value = known
    if isinstance(value, int) and value >= 0:
        return Tally((), value)
    return value if isinstance(value, Tally) else None
