"""Numbers that remember their type, and the conversions between types."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from ionweave.errors import InputError
from ionweave.frontend.angles import Symbolic, as_angle
from ionweave.frontend.conditions import Test, Word, truth
from ionweave.frontend.qasm.tallies import Tally

_MACHINE_BITS = 64  # Of an `int` or `uint` with no width, where its bits are read.
_FINEST_ANGLE = 48  # A double cannot tell the steps of a wider angle apart.


class SizedInt(int):
    """An `int[width]`. Arithmetic on it is that of plain integers."""

    width: int

    @classmethod
    def of(cls, value: int, width: int) -> Self:
        half = 1 << width - 1
        result = cls((value + half) % (2 * half) - half)
        result.width = width
        return result


class FixedAngle(float):
    """An `angle`: within [0, 2π), and a multiple of 2π / 2^width if it has a width."""

    width: int | None

    @classmethod
    def of(cls, radians: float, width: int | None) -> Self:
        if width is not None and width <= _FINEST_ANGLE:
            return cls.of_steps(round(radians % math.tau / math.tau * 2**width), width)
        result = cls(radians % math.tau % math.tau)  # The first can round up to 2π.
        result.width = None
        return result

    @classmethod
    def of_steps(cls, steps: int, width: int) -> Self:
        result = cls(steps % 2**width * math.tau / 2**width)
        result.width = width
        return result

    def steps(self, width: int) -> int:
        return round(self / math.tau * 2**width)


class Overflow(NamedTuple):
    """What follows from a result that outgrew `uint[width]`: C widens it, and others wrap it."""

    widened: Any
    wrapped: Any
    width: int


def either_way(operation: Callable[..., Any], *operands: Any) -> Any:
    """The result under both readings of an overflow, which is a plain value if they agree."""

    def reading(name: str) -> Any:
        result = operation(*(getattr(x, name) if isinstance(x, Overflow) else x for x in operands))
        return getattr(result, name) if isinstance(result, Overflow) else result

    widened, wrapped = reading("widened"), reading("wrapped")
    known = wrapped.number() if isinstance(wrapped, Word) else None
    if widened == wrapped or (known is not None and widened == known):
        return wrapped
    return Overflow(widened, wrapped, max(x.width for x in operands if isinstance(x, Overflow)))


def _agreed(value: Any) -> Any:
    if isinstance(value, Overflow):
        kind = f"uint[{value.width}]"
        raise InputError(
            f"a result does not fit in {kind}: write {kind}(...) to let it wrap round, or "
            "int(...) around an operand"
        )
    return value


def number(value: Any) -> Any:
    """A number or a symbolic angle."""
    if isinstance(value, int | float | Symbolic):
        return value
    if isinstance(value, Word) and (known := value.number()) is not None:
        return known
    if isinstance(value, Word | Tally):
        raise InputError("measured bits can only be used in a condition, not as a number")
    _agreed(value)
    raise InputError("expected a number")


def whole(value: Any) -> int:
    value = number(value)
    if isinstance(value, Symbolic):
        raise InputError("an input parameter can only be used in angles")
    if not isinstance(value, int):
        raise InputError(f"expected a whole number but found {value:g}")
    return int(value)


def real(value: Any) -> float:
    angle = as_angle(number(value))
    if isinstance(angle, Symbolic):
        raise InputError("an input parameter can only be used in angles")
    return angle


def tested(value: Any) -> Test:
    """Whether a value is not zero."""
    if isinstance(value, Tally):
        return value.at_least(1)
    if isinstance(value, Overflow):
        value = _agreed(either_way(lambda reading: Word((tested(reading),)), value))
    return truth(value)


def bits_of(value: Any) -> Word:
    if isinstance(value, Word):
        return value
    if isinstance(value, FixedAngle):
        if value.width is None:
            raise InputError(f"only an angle of at most {_FINEST_ANGLE} bits can be read as bits")
        return Word.of(value.steps(value.width), value.width)
    width = getattr(value, "width", 0) or max(whole(value).bit_length() + 1, _MACHINE_BITS)
    return Word.of(whole(value), width)


def angle_binary(symbol: str, left: Any, right: Any) -> Any:
    """The operations that the specification gives angles, which wrap round; else None."""
    if symbol == "*" and isinstance(left, int):
        left, right = right, left
    if not isinstance(left, FixedAngle):
        return None
    width = left.width
    if isinstance(right, FixedAngle):
        width = max(width, right.width) if width and right.width else None
        a, b = (left.steps(width), right.steps(width)) if width else (left, right)
        if symbol == "/":
            return Word.of(a // b, width) if width else int(a // b)
        if symbol not in ("+", "-", *(("&", "|", "^") if width else ())):
            return None
    elif isinstance(right, int) and symbol in ("*", "/", *(("<<", ">>") if width else ())):
        if right < 0 and symbol != "*":
            raise InputError(f"'{symbol}' on an angle needs a number that is not negative")
        a, b = left.steps(width) if width else left, right
        if width and symbol in ("<<", ">>"):
            b = min(b, width)
    else:
        return None
    if width is None:
        return FixedAngle.of(real(a / b if symbol == "/" else _ON_STEPS[symbol](a, b)), None)
    return FixedAngle.of_steps(_ON_STEPS[symbol](a, b), width)


_ON_STEPS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


def converted(value: Any, kind: str, width: int | None) -> Any:
    """The value as a variable of that type holds it."""
    if isinstance(value, Overflow):
        return _agreed(either_way(lambda reading: converted(reading, kind, width), value))
    if kind == "bool":
        test = tested(value)
        return test if isinstance(test, bool) else Word((test,))
    if kind in ("float", "angle"):
        if isinstance(value, Symbolic):
            return value
        return real(value) if kind == "float" else _angle(value, width)
    if kind not in ("bit", "int", "uint"):
        raise InputError(f"a value cannot be converted to {kind}")
    if kind == "bit" and width is None:
        width = 1
    if isinstance(value, Tally):
        if width == 1:
            return Word((value.parity(),), kind == "int")
        largest = len(value.bits) + value.offset
        if kind != "bit" and (width is None or largest.bit_length() + (kind == "int") <= width):
            return value
    elif isinstance(value, FixedAngle):
        if kind != "bit" or width != value.width:
            raise InputError("an angle can only be converted to bits of its own width")
        return bits_of(value)
    elif isinstance(value, Word) and value.number() is None:
        if width is None and kind == "uint" and value.signed and value.bits[-1]:
            raise InputError("a 'uint' needs a width to hold a negative number")
        if width is None:
            return Word(value.bits, True) if value.signed else Word.integer(value.bits)
        cast = kind == "int" and not value.signed and len(value.bits) == width
        return Word(Word.of(value, width).bits, kind == "int", cast)
    value = int(real(value)) if isinstance(value, float) else whole(value)
    if width is None:
        if kind == "uint" and value < 0:
            raise InputError("a 'uint' needs a width to hold a negative number")
        return value
    # Unsigned numbers stay words, because `~` and `<<` need their width.
    return SizedInt.of(value, width) if kind == "int" else Word.of(value, width)


def _angle(value: Any, width: int | None) -> FixedAngle:
    if not isinstance(value, Word):
        return FixedAngle.of(real(value), width)
    if len(value.bits) != width or width > _FINEST_ANGLE:
        raise InputError("bits can only be converted to an angle of their own width")
    return FixedAngle.of_steps(whole(value), width)
