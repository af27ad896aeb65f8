"""Giving parameters their values, at a cost that depends on the unbound ops alone."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export.one_qubit import PAULI_Z
from ionweave.ir.expression import Expression, evaluate
from ionweave.ir.gates import ANGLE_NOISE, QUARTER_TURN
from ionweave.ir.program import MQ, If, Op, SymbolicRz, U


def named_values(parameters: Sequence[str], values: Any) -> dict[str, float]:
    """From a sequence, or a mapping of names, Qiskit `Parameter`s or `ParameterVector`s."""
    if isinstance(values, Mapping):
        given = dict(item for key, value in values.items() for item in _named(key, value))
        if given.keys() != set(parameters):
            missing, unknown = set(parameters) - set(given), set(given) - set(parameters)
            problem = "the program has no parameter" if unknown else "there is no value for"
            raise InputError(f"{problem} {', '.join(map(repr, sorted(unknown or missing)))}")
    else:
        given = dict(zip(parameters, _listed(values, len(parameters), "the program"), strict=True))
    return {name: _finite(name, value) for name, value in given.items()}


def angle_values(expressions: Sequence[Expression], values: Mapping[str, float]) -> list[float]:
    """Each expression's value, with very large ones reduced modulo 2π."""
    try:
        angles = [evaluate(expression, values) for expression in expressions]
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"these values leave an angle undefined ({error})") from None
    if not all(map(math.isfinite, angles)):
        raise InputError("these values make an angle infinite")
    # Sine and cosine reduce exactly, where subtracting multiples of a rounded π would not.
    return [a if abs(a) < 100 else math.atan2(math.sin(a), math.cos(a)) for a in angles]


def unbound_places(ops: Sequence[Op]) -> list[int]:
    """The indices of the ops that binding changes."""

    def is_unbound(op: Op) -> bool:
        if isinstance(op, If):
            return any(map(is_unbound, op.then + op.otherwise))
        return isinstance(op, SymbolicRz) or (isinstance(op, MQ) and bool(op.symbolic))

    return [place for place, op in enumerate(ops) if is_unbound(op)]


def bound_ops(ops: Sequence[Op], places: Sequence[int], angles: Sequence[float]) -> tuple[Op, ...]:
    """The ops with these `angles` in those at `places`. A gate that stops entangling goes."""
    result: list[Op] = []
    done = 0
    for place in places:
        result += ops[done:place]
        done, op = place + 1, ops[place]
        if isinstance(op, SymbolicRz):
            angle = angles[op.symbol - 1] if op.symbol > 0 else -angles[-op.symbol - 1]
            result.append(U(op.qubit, (0.0, 0.0, angle)))
        elif isinstance(op, MQ):
            result += _bound_gate(op, angles)
        elif isinstance(op, If):
            sides = [bound_ops(s, unbound_places(s), angles) for s in (op.then, op.otherwise)]
            result.append(replace(op, then=sides[0], otherwise=sides[1]))
    return (*result, *ops[done:])


def _bound_gate(gate: MQ, angles: Sequence[float]) -> list[Op]:
    """Folds each angle into ±π/4: a quarter turn of exp(iθ·ZZ) is a Z on both qubits."""
    thetas = dict(zip(map(tuple, gate.pairs.tolist()), gate.thetas.tolist(), strict=True))
    flipped: set[int] = set()
    for i, j, symbol in gate.symbolic:
        angle = angles[symbol - 1] if symbol > 0 else -angles[-symbol - 1]
        theta = thetas.pop((i, j), 0.0) - angle / 2
        folded = math.remainder(theta, QUARTER_TURN)
        if round((theta - folded) / QUARTER_TURN) % 2:
            flipped ^= {i, j}
        if abs(folded) > ANGLE_NOISE / 2:
            thetas[i, j] = folded
    ops: list[Op] = [U(qubit, PAULI_Z) for qubit in sorted(flipped)]
    if thetas:
        ops.append(MQ(np.array(list(thetas), np.int32), np.array(list(thetas.values()))))
    return ops


def _named(key: Any, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(key, Iterable) and not isinstance(key, str):
        members = list(key)
        for member, item in zip(members, _listed(value, len(members), str(key)), strict=True):
            yield from _named(member, item)
    else:
        yield str(getattr(key, "name", key)), value


def _listed(values: Any, count: int, owner: str) -> list[Any]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | set):
        raise InputError(f"{owner} needs a sequence of {count} values, not {values!r}")
    listed = list(values)
    if len(listed) != count:
        raise InputError(f"{owner} has {count} parameters, but {len(listed)} values were given")
    return listed


def _finite(name: str, value: Any) -> float:
    try:
        if not isinstance(value, complex | np.complexfloating) and math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"the value of {name!r} must be a finite real number, not {value!r}")
