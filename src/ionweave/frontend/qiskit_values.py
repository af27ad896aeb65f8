"""Qiskit's parameter expressions and classical expressions, as angles and words."""

import cmath
import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.classical import expr, types

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, apply, as_angle, expression_of
from ionweave.frontend.conditions import Word, combined, negation, truth
from ionweave.ir.expression import FUNCTIONS, evaluate

_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: apply("div", a, b),
    "pow": partial(apply, "pow"),
}

_SYMBOLS = {
    "BIT_AND": "&",
    "BIT_OR": "|",
    "BIT_XOR": "^",
    "LOGIC_AND": "&&",
    "LOGIC_OR": "||",
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
    "SHIFT_LEFT": "<<",
    "SHIFT_RIGHT": ">>",
}


def angle_of(value: Any, loop_values: Mapping[Any, float]) -> Angle:
    if not isinstance(value, ParameterExpression):
        return as_angle(value)
    if isinstance(value, Parameter):
        return float(loop_values[value]) if value in loop_values else Symbolic(value.name)
    if loop_values:
        value = value.bind(dict(loop_values), allow_unknown_parameters=True)
    if not value.parameters:
        return as_angle(value.numeric())
    angle = as_angle(_replayed(value))
    _compare(angle, value)
    return angle


def classical_value(node: Any, read: Callable[[Any], Word]) -> Word:
    """`read` gives the value of a variable, clbit or register."""
    nodes, pending = [], [node]
    while pending:  # No recursion: the parity of many bits is as deep as it is long.
        nodes.append(pending.pop())
        pending += _operands(nodes[-1])
        limits.check(len(nodes), limits.STATEMENTS, "terms in one condition")
    stack: list[Word] = []
    for part in reversed(nodes):
        first = len(stack) - len(_operands(part))
        stack[first:] = [_operation(part, stack[first:], read)]
    return stack[0]


def _operands(node: Any) -> list[Any]:
    if isinstance(node, expr.Binary):
        return [node.left, node.right]
    if isinstance(node, expr.Index):
        return [node.target, node.index]
    return [node.operand] if isinstance(node, expr.Cast | expr.Unary) else []


def _operation(node: Any, operands: list[Word], read: Callable[[Any], Word]) -> Word:
    if node.type.kind not in (types.Bool, types.Uint):
        raise InputError(f"a classical value of type {node.type} is not supported")
    width = getattr(node.type, "width", 1)
    if isinstance(node, expr.Binary):
        return combined(_SYMBOLS.get(node.op.name, node.op.name), *operands)
    if isinstance(node, expr.Var):
        return read(node if node.standalone else node.var)
    if isinstance(node, expr.Value):
        return Word.of(int(node.value), width)
    if isinstance(node, expr.Cast):
        value = operands[0]
        return Word((truth(value),)) if node.type.kind is types.Bool else Word.of(value, width)
    if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
        return Word(tuple(map(negation, operands[0].bits)))
    if isinstance(node, expr.Index):
        bits, place = operands[0].bits, operands[1].number()
        if place is not None and place < len(bits):
            return Word((bits[place],))
    raise InputError(f"this classical expression is not supported: {node}")


def _replayed(value: Any) -> Any:
    """Qiskit shows an expression's structure only as the stack program that QPY stores."""
    if not isinstance(value, ParameterExpression) or isinstance(value, Parameter):
        return angle_of(value, {})
    stack: list[Any] = []
    for step in value._qpy_replay:
        name = str(step.op).rpartition(".")[2].lower()
        turned = name[0] == "r"
        if (function := _ARITHMETIC.get(name[turned:])) is not None:
            right, left = (stack.pop() if x is None else _replayed(x) for x in (step.rhs, step.lhs))
            stack.append(function(right, left) if turned else function(left, right))
        elif name in FUNCTIONS or name == "conj":
            argument = stack.pop() if step.lhs is None else _replayed(step.lhs)
            stack.append(argument if name == "conj" else apply(name, argument))
        else:
            raise InputError(f"'{name}' is not supported in a parameter expression")
    # Where all parameters cancel, the program can be empty.
    return stack[-1] if stack else as_angle(value.bind_all(dict.fromkeys(value.parameters, 1.0)))


def _compare(angle: Angle, value: Any) -> None:
    """That program's format is not public, so each reading of it is tried at one point."""
    point = {p: 0.3 + 0.4 / k for k, p in enumerate(sorted(value.parameters, key=str), 2)}
    try:
        found = evaluate(expression_of(angle), {p.name: x for p, x in point.items()})
    except (ValueError, ArithmeticError):
        return
    if cmath.isfinite(found) and not cmath.isclose(found, value.bind_all(point), abs_tol=1e-9):
        raise InputError(f"the expression {value} cannot be read: bind its parameters first")
