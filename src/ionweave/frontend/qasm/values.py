"""OpenQASM's values and the operators on them.

A value is a Python number, a `Symbolic` angle, a `Word` of bits, `Wires`, or an array as a list.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic, apply, as_angle
from ionweave.frontend.conditions import COMPARISONS, Word, combined, negation, truth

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
FUNCTION_NAMES = {*_REAL_FUNCTIONS, "pow", "mod", "floor", "ceiling", "popcount", "sizeof"}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_SHIFTS = {"<<": operator.lshift, ">>": operator.rshift}


class Wires(NamedTuple):
    """Qubits or clbits. `single` tells `q[0]` from a register of one, which does not broadcast."""

    quantum: bool
    bits: Sequence[int]
    single: bool = False


def number(value: Any) -> Any:
    """A number or a symbolic angle."""
    if isinstance(value, Word) and (value := value.number()) is None:
        raise InputError("measured bits can only be used in a condition, with no arithmetic")
    if not isinstance(value, int | float | Symbolic):
        raise InputError("expected a number")
    return value


def whole(value: Any) -> int:
    value = number(value)
    if isinstance(value, Symbolic):
        raise InputError("an input parameter can only be used in angles")
    if not isinstance(value, int):
        raise InputError(f"expected a whole number but found {value:g}")
    return int(value)


def unary(symbol: str, value: Any) -> Any:
    if symbol == "!":
        return Word((negation(truth(value)),))
    if symbol != "~":
        return -number(value) if symbol == "-" else number(value)
    if isinstance(value, Word):
        return Word(tuple(map(negation, value.bits)), value.signed)
    return not value if isinstance(value, bool) else ~whole(value)


def binary(symbol: str, left: Any, right: Any) -> Any:
    if symbol == "++":
        if not (type(left) is type(right) is Wires and left.quantum == right.quantum):
            raise InputError("'++' joins two registers of the same kind")
        limits.check(len(left.bits) + len(right.bits), limits.CLBITS, "bits in an alias")
        return Wires(left.quantum, [*left.bits, *right.bits])
    on_words = isinstance(left, Word) or (isinstance(right, Word) and symbol not in _SHIFTS)
    on_bits = symbol in COMPARISONS or symbol in _BITWISE or symbol in _SHIFTS
    if symbol in ("&&", "||") or (on_words and on_bits):
        return combined(symbol, left, right)
    left, right = number(left), number(right)
    try:
        if isinstance(left, int) and isinstance(right, int):
            result = _whole_binary(symbol, left, right)
            if isinstance(result, int):
                limits.check(result.bit_length(), limits.INTEGER_BITS, "bits in a number")
            return result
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
            return math.fmod(_real(left), right) if right else left / right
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
        if not 0 <= right <= limits.INTEGER_BITS:
            raise InputError(f"a shift must be by 0 to {limits.INTEGER_BITS:,} places")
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
            return float((math.floor if name == "floor" else math.ceil)(_real(value)))
        case "popcount", [value]:
            return whole(value).bit_count()
        case "sizeof", [list() as items]:
            return len(items)
    return None


def converted(value: Any, kind: str, width: int | None) -> Any:
    """The value as a variable of that type holds it."""
    if kind == "bool":
        test = truth(value)
        return test if isinstance(test, bool) else Word((test,))
    if kind in ("float", "angle"):
        if isinstance(value, Symbolic):
            return value
        if kind == "float":
            return _real(value)
        if isinstance(value, Word):
            raise InputError("bits cannot be converted to an angle")
        angle = _real(value) % math.tau
        if width is None or width > 52:
            return angle
        return round(angle / math.tau * 2**width) % 2**width * math.tau / 2**width
    if kind not in ("bit", "int", "uint"):
        raise InputError(f"a value cannot be converted to {kind}")
    if not isinstance(value, Word):
        value = int(_real(value)) if isinstance(value, float) else whole(value)
        if width is None and kind != "bit":
            return value
    if width is None:
        return Word.of(value, 1 if kind == "bit" else None)
    word = Word(Word.of(value, width).bits, kind == "int")
    # Unsigned numbers stay words, because `~` and `<<` need their width.
    return word.number() if kind == "int" and not isinstance(value, Word) else word


def _real(value: Any) -> float:
    angle = as_angle(number(value))
    if isinstance(angle, Symbolic):
        raise InputError("an input parameter can only be used in angles")
    return angle
