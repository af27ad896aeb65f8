"""Tells whether a Qiskit gate still has the definition that its class gives it.

Qiskit's `Operator` takes a gate's matrix if it has one, and otherwise its stored definition. That
definition can be replaced, edited or reversed while the gate keeps its class and its parameters.
"""

import math
from copy import copy
from numbers import Number
from typing import Any

import numpy as np
from qiskit import circuit as qk

from ionweave.errors import InputError
from ionweave.frontend.definitions import asking

_ROUNDOFF = 1e-13
_WITHOUT_EFFECT = {"_definition", "_label", "_name"}


def has_matrix(operation: Any) -> bool:
    """Whether the operation's class gives it a matrix, which then outranks its definition."""
    own = getattr(type(operation), "to_matrix", qk.Gate.to_matrix) is not qk.Gate.to_matrix
    return own or hasattr(operation, "__array__")


def defines_itself(operation: Any) -> bool:
    """Whether the operation's class can build a definition, as a plain `Gate` cannot."""
    return getattr(type(operation), "_define", qk.Instruction._define) is not qk.Instruction._define


def without_stored_definition(operation: Any) -> Any:
    """Return a copy that will build its definition anew, if its class can do so."""
    if not defines_itself(operation) or operation._definition is None or not operation.mutable:
        return operation
    fresh = copy(operation)
    fresh._definition = None
    return fresh


def is_unchanged(operation: Any) -> bool:
    """Whether the operation has no stored definition, or the one that its class would build."""
    if getattr(operation, "_definition", None) is None:
        return True
    return defines_itself(operation) and same_definition(
        operation, without_stored_definition(operation)
    )


def same_definition(first: Any, second: Any) -> bool:
    """Whether two operations are defined by the same gates. Open controls count as closed."""
    try:
        with asking("Qiskit"):
            return _same_circuit(_closed(first).definition, _closed(second).definition)
    except InputError:
        return False


def is_one_step_repeated(circuit: Any) -> bool:
    """Whether all the circuit's instructions are the same operation on the same qubits."""
    first = circuit.data[0]
    with asking("Qiskit"):
        return all(
            step.qubits == first.qubits and _same_operation(step.operation, first.operation)
            for step in circuit.data
        )


def _closed(operation: Any) -> Any:
    if isinstance(operation, qk.ControlledGate) and operation._open_ctrl:
        operation = copy(operation) if operation.mutable else operation.to_mutable()
        operation.ctrl_state = None
    return operation


def _same_circuit(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return False
    sizes = [(len(circuit), circuit.num_qubits, circuit.num_clbits) for circuit in (first, second)]
    if sizes[0] != sizes[1] or not _same_phase(first.global_phase, second.global_phase):
        return False
    twin = dict(zip(first.qubits + first.clbits, second.qubits + second.clbits, strict=True))
    for one, other in zip(first.data, second.data, strict=True):
        if [twin[bit] for bit in one.qubits + one.clbits] != [*other.qubits, *other.clbits]:
            return False
        if one.is_standard_gate() and other.is_standard_gate():
            if one.name != other.name or not _same_value(one.params, other.params):
                return False
        elif not _same_operation(one.operation, other.operation):
            return False
    return True


def _same_operation(first: Any, second: Any) -> bool:
    if first is second:
        return True
    pair = first, second
    goes_by_class = [has_matrix(one) or getattr(one, "_definition", None) is None for one in pair]
    if all(goes_by_class) and _same_attributes(first, second):
        return True
    if any(has_matrix(one) or not isinstance(one, qk.Instruction) for one in pair):
        return False
    return _same_circuit(first.definition, second.definition)


def _same_attributes(first: Any, second: Any) -> bool:
    if getattr(first, "base_class", type(first)) is not getattr(second, "base_class", type(second)):
        return False
    names = (vars(first).keys() | vars(second).keys()) - _WITHOUT_EFFECT
    return all(_same_value(vars(first).get(name), vars(second).get(name)) for name in names)


def _same_value(first: Any, second: Any) -> bool:
    first, second = _plain(first), _plain(second)
    if isinstance(first, Number | np.ndarray) and isinstance(second, Number | np.ndarray):
        one, other = np.asarray(first, complex), np.asarray(second, complex)
        return one.shape == other.shape and bool((abs(one - other) <= _ROUNDOFF).all())
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and (
            _same_floats(first, second) or all(map(_same_value, first, second))
        )
    if isinstance(first, qk.Operation) and isinstance(second, qk.Operation):
        return _same_operation(first, second)
    if isinstance(first, qk.QuantumCircuit) and isinstance(second, qk.QuantumCircuit):
        return _same_circuit(first, second)
    return first is second or (first == second) is True


def _same_floats(first: Any, second: Any) -> bool:
    """This is the usual case, and many times quicker than the general one."""
    return all(type(a) is type(b) is float and a == b for a, b in zip(first, second, strict=True))


def _same_phase(first: Any, second: Any) -> bool:
    first, second = _plain(first), _plain(second)
    if isinstance(first, float) and isinstance(second, float):
        return abs(math.remainder(first - second, math.tau)) <= _ROUNDOFF
    return _same_value(first, second)


def _plain(value: Any) -> Any:
    is_bound = isinstance(value, qk.ParameterExpression) and not value.parameters
    return value.numeric() if is_bound else value
