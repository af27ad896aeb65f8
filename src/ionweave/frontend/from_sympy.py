"""SymPy expressions, which pytket and Cirq use for parameters, as angles."""

import math
from collections.abc import Iterable
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, apply, as_angle
from ionweave.ir.expression import FUNCTIONS


def angle_of(value: Any, depth: int = 0) -> Angle:
    if not getattr(value, "free_symbols", None):
        try:
            return as_angle(value if isinstance(value, float) else complex(value))
        except TypeError:
            raise InputError(f"{value} is not a number") from None
    if value.is_Symbol:
        return Symbolic(value.name)
    limits.check_nesting(depth, "an angle's expression is")
    arguments = [angle_of(argument, depth + 1) for argument in value.args]
    function = type(value).__name__.lower()
    if value.is_Add:
        return as_angle(sum(arguments, 0.0))
    if value.is_Mul:
        return as_angle(math.prod(arguments, start=1.0))
    if function not in FUNCTIONS or FUNCTIONS[function][0] != len(arguments):
        raise InputError(f"'{function}' is not supported in a parameter expression")
    return apply(function, *arguments)


def half_turns(value: Any) -> Angle:
    return as_angle(angle_of(value) * math.pi)


def parameter_names(symbols: Iterable[Any]) -> list[str]:
    """Sorted by name, as Qiskit sorts its parameters."""
    return sorted({str(symbol) for symbol in symbols})
