"""Angles that depend on unbound parameters, as plain data."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

# A number, a parameter's name, or (function, argument, ...) with a key of FUNCTIONS.
Expression: TypeAlias = float | str | tuple[Any, ...]

FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "add": (2, operator.add),
    "sub": (2, operator.sub),
    "mul": (2, operator.mul),
    "div": (2, operator.truediv),
    "pow": (2, math.pow),
    "neg": (1, operator.neg),
    "abs": (1, abs),
    "sign": (1, lambda value: float((value > 0) - (value < 0))),
    "sqrt": (1, math.sqrt),
    "exp": (1, math.exp),
    "log": (1, math.log),
    "sin": (1, math.sin),
    "cos": (1, math.cos),
    "tan": (1, math.tan),
    "asin": (1, math.asin),
    "acos": (1, math.acos),
    "atan": (1, math.atan),
}


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    if isinstance(expression, str):
        return values[expression]
    if isinstance(expression, tuple):
        function = FUNCTIONS[expression[0]][1]
        return function(*(evaluate(argument, values) for argument in expression[1:]))
    return expression
