"""OpenQASM's values and the operators on them.

A value is a Python number or one of the `scalars`, a `Symbolic` angle, a `Word` of bits, a `Tally`,
`Wires`, or an array as a list.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic, apply
from ionweave.frontend.conditions import COMPARISONS, Word, combined, negation
from ionweave.frontend.qasm.scalars import (
    FixedAngle,
    Overflow,
    SizedInt,
    angle_binary,
    bits_of,
    converted,
    either_way,
    number,
    real,
    tested,
    whole,
)
from ionweave.frontend.qasm.tallies import Tally, popcount, tallied

CONSTANTS = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
    "true": True,
    "false": False,
}

_REAL_FUNCTIONS = {
    **{name: name for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "abs", "sign")},
    **{prefix + name: "a" + name for name in ("sin", "cos", "tan") for prefix in ("a", "arc")},
    "ln": "log",
}
BIT_FUNCTIONS = ("popcount", "rotl", "rotr", "sizeof")
FUNCTION_NAMES = {*_REAL_FUNCTIONS, *BIT_FUNCTIONS, "pow", "mod", "floor", "ceiling"}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_SHIFTS = {"<<": operator.lshift, ">>": operator.rshift}


class Wires(NamedTuple):
    """Qubits or clbits. `single` tells `q[0]` from a register of one, which does not broadcast."""

    quantum: bool
    bits: Sequence[int]
    single: bool = False


def unary(symbol: str, value: Any) -> Any:
    if symbol == "!":
        return _plain(Word((negation(tested(value)),)))
    if isinstance(value, Overflow):
        return either_way(partial(unary, symbol), value)
    if isinstance(value, FixedAngle):
        if symbol == "~":
            return converted(unary("~", bits_of(value)), "angle", value.width)
        return angle_binary("*", value, -1) if symbol == "-" else value
    if symbol != "~":
        return -number(value) if symbol == "-" else number(value)
    if isinstance(value, Word):
        return Word(tuple(map(negation, value.bits)), value.signed)
    return not value if isinstance(value, bool) else ~whole(value)


def binary(symbol: str, left: Any, right: Any) -> Any:
    if symbol == "++":
        return _joined(left, right)
    if symbol in ("&&", "||"):
        return _plain(combined(symbol, Word((tested(left),)), Word((tested(right),))))
    if isinstance(left, Overflow) or isinstance(right, Overflow):
        return either_way(partial(binary, symbol), left, right)
    if isinstance(left, Tally) or isinstance(right, Tally):
        return _plain(tallied(symbol, left, right))
    if not isinstance(left, Word) and not isinstance(right, Word):
        return _on_numbers(symbol, number(left), number(right))
    on_bits = symbol in COMPARISONS or symbol in _BITWISE
    on_bits |= symbol in _SHIFTS and isinstance(left, Word)
    if on_bits and isinstance(left, Word | int) and isinstance(right, Word | int):
        if symbol in _SHIFTS:
            _check_shift(whole(right))
        result = combined(
            symbol, *(x if symbol in COMPARISONS else _signed(x) for x in (left, right))
        )
        return _plain(result) if symbol in COMPARISONS or result.signed else result
    if any(isinstance(word, Word) and word.number() is None for word in (left, right)):
        return _plain(tallied(symbol, left, right))
    value = _on_numbers(symbol, number(left), number(right))
    if type(value) is int and isinstance(left, Word) and isinstance(right, Word):
        width = max(len(left.bits), len(right.bits))
        if width > 1:  # Single bits are counted, as C counts booleans.
            wrapped = Word.of(value, width)
            return wrapped if wrapped.number() == value else Overflow(value, wrapped, width)
    return value


def _signed(value: Any) -> Any:
    """An `int[n]` has the same type whatever its sign."""
    return Word(bits_of(value).bits, True) if isinstance(value, SizedInt) else value


def _plain(value: Any) -> Any:
    """A truth value or signed word that no measurement decides, as a Python number."""
    if isinstance(value, Word) and (known := value.number()) is not None:
        return known if value.signed else bool(known)
    return value


def _joined(left: Any, right: Any) -> Any:
    if type(left) is type(right) is list:
        limits.check(len(left) + len(right), limits.STATEMENTS, "items in a list")
        return left + right
    if not (type(left) is type(right) is Wires and left.quantum == right.quantum):
        raise InputError("'++' joins two arrays, or two registers of the same kind")
    limits.check(len(left.bits) + len(right.bits), limits.CLBITS, "bits in an alias")
    return Wires(left.quantum, [*left.bits, *right.bits])


def _check_shift(count: int) -> None:
    if not 0 <= count <= limits.INTEGER_BITS:
        raise InputError(f"a shift must be by 0 to {limits.INTEGER_BITS:,} places")


def _on_numbers(symbol: str, left: Any, right: Any) -> Any:
    try:
        if isinstance(left, int) and isinstance(right, int):
            result = _whole_binary(symbol, left, right)
            if isinstance(result, int):
                limits.check(result.bit_length(), limits.INTEGER_BITS, "bits in a number")
            return result
        if FixedAngle in (type(left), type(right)):
            if (result := angle_binary(symbol, left, right)) is not None:
                return result
            if symbol in ("==", "!=") and type(left) is not type(right):
                width = (left if isinstance(left, FixedAngle) else right).width
                left, right = (FixedAngle.of(real(side), width) for side in (left, right))
        if symbol in _ARITHMETIC:
            return _ARITHMETIC[symbol](left, right)
        if symbol == "/":
            return left / right
        if symbol == "**":
            return apply("pow", left, right)
        if isinstance(left, Symbolic) or isinstance(right, Symbolic):
            raise InputError(f"'{symbol}' is not supported on input parameters")
        if symbol in COMPARISONS:
            return COMPARISONS[symbol](left, right)
        if symbol == "%":
            return math.fmod(real(left), right) if right else left / right
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    except OverflowError:
        raise InputError("a number is too large") from None
    raise InputError(f"'{symbol}' needs whole numbers")


def _whole_binary(symbol: str, left: int, right: int) -> Any:
    if symbol in ("/", "%"):  # Both round toward zero.
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**":
        if right < 0:
            return apply("pow", left, right)
        limits.check((left.bit_length() - 1) * right, limits.INTEGER_BITS, "bits in a number")
        return left**right
    if symbol in _SHIFTS:
        _check_shift(right)
        return _SHIFTS[symbol](left, right)
    table: dict[str, Callable[..., Any]] = _ARITHMETIC | _BITWISE | COMPARISONS
    return table[symbol](left, right)


def function_value(name: str, arguments: Sequence[Any]) -> Any:
    """A built-in function's value, or None if there is none of this name and length."""
    match name, arguments:
        case _, [value] if name in _REAL_FUNCTIONS:
            return apply(_REAL_FUNCTIONS[name], number(value))
        case ("pow" | "mod", [left, right]):
            return binary("**" if name == "pow" else "%", left, right)
        case ("floor" | "ceiling", [value]):
            return float((math.floor if name == "floor" else math.ceil)(real(value)))
        case "popcount", [value]:
            if type(value) is int and value < 0:
                raise InputError("'popcount' of a negative number needs its width")
            return popcount(bits_of(value))
        case ("rotl" | "rotr", [value, count]):
            return _rotated(value, whole(count) * (1 if name == "rotl" else -1))
        case "sizeof", [list() as items, *rest] if len(rest) < 2:
            inner: Any = items
            dimension = whole(rest[0]) if rest else 0
            for _ in range(dimension):
                if not isinstance(inner := inner[0] if inner else None, list):
                    break
            if dimension < 0 or not isinstance(inner, list):
                raise InputError("'sizeof' is given a dimension that the array does not have")
            return len(inner)
    return None


def _rotated(value: Any, count: int) -> Any:
    if isinstance(value, FixedAngle):
        return converted(_rotated(bits_of(value), count), "angle", value.width)
    if not isinstance(value, Word) or value.signed or not value.bits:
        raise InputError("only bits, an angle or a 'uint' with a width can be rotated")
    cut = -count % len(value.bits)
    return Word(value.bits[cut:] + value.bits[:cut])
