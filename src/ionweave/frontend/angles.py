"""Angles that are numbers or that depend on unbound parameters, under one arithmetic."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.ir.expression import FUNCTIONS, Expression

LARGEST = 1e300  # Leaves room to add one gate's angles to each other.


@dataclass(frozen=True, slots=True, eq=False)
class Symbolic:
    """A parameter's name, or a key of `FUNCTIONS` with its arguments."""

    name: str
    arguments: tuple["Angle", ...] = ()
    terms: int = 1
    depth: int = 0

    def __add__(self, other: "Angle") -> "Angle":
        if not isinstance(other, Symbolic) and other == 0:
            return self
        if self.name == "add" and self.arguments:
            # Keeps long sums balanced, so that their depth grows as a logarithm.
            left, right = self.arguments
            if _terms(right) + _terms(other) <= _terms(left):
                return apply("add", left, right + other)
        return apply("add", self, other)

    __radd__ = __add__

    def __sub__(self, other: "Angle") -> "Angle":
        return self + -other

    def __rsub__(self, other: float) -> "Angle":
        return -self + other

    def __mul__(self, other: "Angle") -> "Angle":
        if not isinstance(other, Symbolic) and other in (0, 1):
            return self if other else 0.0
        return apply("mul", other, self)

    __rmul__ = __mul__

    def __truediv__(self, other: "Angle") -> "Angle":
        if not isinstance(other, Symbolic) and other == 0:
            raise InputError("division by zero")
        return apply("div", self, other)

    def __rtruediv__(self, other: float) -> "Angle":
        return apply("div", other, self)

    def __neg__(self) -> "Angle":
        return self.arguments[0] if self.name == "neg" and self.arguments else apply("neg", self)


Angle: TypeAlias = float | Symbolic


def apply(function: str, *arguments: Angle) -> Angle:
    """A function of `FUNCTIONS`, worked out at once if its arguments are numbers."""
    checked = tuple(map(as_angle, arguments))
    depths = [argument.depth for argument in checked if isinstance(argument, Symbolic)]
    if not depths:
        try:
            return FUNCTIONS[function][1](*checked)
        except (ValueError, ArithmeticError):
            shown = ", ".join(f"{argument:g}" for argument in checked)
            raise InputError(f"{function}({shown}) has no finite real value") from None
    terms = 1 + sum(map(_terms, checked))
    limits.check(terms, limits.TERMS, "terms in one angle")
    limits.check_nesting(max(depths), "an angle's expression is")
    return Symbolic(function, checked, terms, max(depths) + 1)


def as_angle(value: Any) -> Angle:
    if isinstance(value, Symbolic):
        return value
    try:
        if isinstance(value, complex):
            if value.imag:
                raise InputError(f"an angle must be real, not {value}")
            value = value.real
        angle = float(value)
    except OverflowError:
        angle = math.inf
    except TypeError:
        raise InputError(
            "an angle must be a number that is known before the circuit runs, or a parameter"
        ) from None
    if not abs(angle) <= LARGEST:
        cause = "NaN" if math.isnan(angle) else "infinite" if math.isinf(angle) else "too large"
        raise InputError(f"an angle is {cause}")
    return angle


def expression_of(angle: Angle) -> Expression:
    if not isinstance(angle, Symbolic):
        return angle
    return (angle.name, *map(expression_of, angle.arguments)) if angle.arguments else angle.name


def names_in(expressions: Iterable[Expression]) -> set[str]:
    names, pending = set(), list(expressions)
    while pending:
        if isinstance(part := pending.pop(), str):
            names.add(part)
        elif isinstance(part, tuple):
            pending += part[1:]
    return names


def _terms(angle: Angle) -> int:
    return angle.terms if isinstance(angle, Symbolic) else 1
