"""SymPy expressions, which pytket and Cirq use for parameters, as angles."""

import cmath
import math
from collections.abc import Iterable
from typing import Any

import sympy

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, apply, as_angle
from ionweave.ir.expression import FUNCTIONS

_UNIT_MODULUS = 1e-6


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


def phase_of(factor: Any) -> Angle:
    """The angle of a factor of modulus 1, such as `1j**t` or `exp(I * t)`."""
    if not getattr(factor, "free_symbols", None):
        if abs(abs(complex(factor)) - 1) < _UNIT_MODULUS:
            return cmath.phase(complex(factor))
    elif factor.is_Mul:
        return sum(map(phase_of, factor.args), 0.0)
    elif isinstance(factor, sympy.exp):
        return angle_of(sympy.expand(-sympy.I * factor.args[0]))
    elif factor.is_Pow and not factor.base.free_symbols:
        return angle_of(factor.exp) * phase_of(factor.base)
    raise InputError(f"the factor {factor} is not known to be a phase")


def half_turns(value: Any) -> Angle:
    """The angle π·value."""
    return as_angle(angle_of(value) * math.pi)


def parameter_names(symbols: Iterable[Any]) -> list[str]:
    """Sorted by name, as Qiskit sorts its parameters."""
    return sorted({str(symbol) for symbol in symbols})
