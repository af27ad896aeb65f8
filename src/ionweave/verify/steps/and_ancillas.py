"""That a flip which became a copy of an ancilla follows the function that the ancilla recorded.

Each known sign is an XOR of input bits and of the functions of the flips so far. Two flips that
agree for all values of those, taken as independent, agree on every input.
"""

import math
from functools import reduce
from operator import xor

import numpy as np

from ionweave.ir.certificate import AndAncillas
from ionweave.ir.gates import NO_AXIS, Gates, X, Z, controlled, gate_list
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.lists import are_indices, non_unitary_indices
from ionweave.verify.scope import Scope
from ionweave.verify.steps.substitution.diagonals import members
from ionweave.verify.steps.toffoli_phases import (
    Rotation,
    checked_flips,
    sign_patterns,
    validate_roles,
)

# For each rotation of a flip: the XOR that negates its angle, as a bit set, and the angle.
Terms = list[tuple[int, float]]


def validate(step: AndAncillas, scope: Scope) -> int:
    """Only sampling mode may leave an ancilla set. Each recorded flip adds one."""
    require(scope.measured is not None, "AND ancillas are used in unitary mode")
    require(not non_unitary_indices(step.before), "AND ancillas are used with non-unitary ops")
    validate_roles(step.before, step.roles)
    require(
        isinstance(step.originals, tuple | list)
        and all(are_indices([first], index + 1) for index, first in enumerate(step.originals)),
        "a flip has no original",
    )
    require(are_indices(step.recorded, len(step.originals)), "the recorded flips are malformed")
    return len(step.recorded)


def check(step: AndAncillas, scope: Scope) -> Gates:
    """The list with the ancillas, which the proof builds itself."""
    return with_records(step.before, step, scope.qubits, scope.budget)


def with_records(gates: Gates, step: AndAncillas, qubits: int, budget: ErrorBudget) -> Gates:
    """The list that the step stands for. `gates` is unitary, and starts on a basis state."""
    flips = checked_flips(gates, step.roles, qubits, set(), budget)
    require(list(flips) == [*range(1, len(step.originals) + 1)], "flips are not numbered in order")
    places = [np.flatnonzero(step.roles == role) for role in flips]
    histories, functions = [1 << qubit for qubit in range(qubits)], []
    result, kept = gates.copy(), np.ones(len(gates), dtype=np.bool_)
    for index, (flip, first) in enumerate(zip(flips.values(), step.originals, strict=True)):
        functions.append(_terms(flip, histories))
        require(first <= index and step.originals[first] == first, "a flip has no original")
        require(_agree(functions[first], functions[index]), "a flip differs from its original")
        for qubit in members(flip[0].x):
            histories[qubit] ^= 1 << (qubits + first)
        if first in step.recorded:
            own, ancilla = places[index], qubits + step.recorded.index(first)
            require((gates["axis1"][own] == NO_AXIS).all(), "a recorded flip has a coupling")
            if first == index:
                result["axis1"][own], result["qubit1"][own] = X, ancilla
            else:
                require(places[first][-1] < own[0], "an ancilla is read before it is written")
                axis, qubit = gates[["axis0", "qubit0"]][own[0]].tolist()
                result[own[:1]] = gate_list([controlled(axis, qubit, Z, ancilla)])
                kept[own[1:]] = False
    return result.compress(kept)


def _terms(flip: list[Rotation], histories: list[int]) -> Terms:
    first = flip[0]
    return [
        (reduce(xor, (histories[q] for q in members(m.z ^ first.z)), 0), m.angle_like(first))
        for m in flip
    ]


def _agree(first: Terms, second: Terms) -> bool:
    """Both totals are multiples of π, so they flip alike if they add up to multiples of 2π."""
    values, angles = zip(*first, *second, strict=True)
    return all(
        math.cos(math.fsum(a * (-1) ** (pattern >> k & 1) for k, a in enumerate(angles))) > 0
        for pattern in sign_patterns(values)
    )
