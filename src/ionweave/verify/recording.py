"""That a flip which became a copy of an ancilla follows the function that the ancilla recorded.

Each known sign is an XOR of input bits and of the functions of the flips so far. Two flips that
agree for all values of those, taken as independent, agree on every input.
"""

import math
from functools import reduce
from operator import xor

import numpy as np

from ionweave.ir.certificate import Recording
from ionweave.ir.gates import NO_AXIS, Gates, X, Z, controlled, gate_list
from ionweave.verify.classical import Rotation, checked_flips, sign_patterns
from ionweave.verify.ledger import Ledger, require

# For each rotation of a flip: the XOR that negates its angle, as a bit set, and the angle.
Terms = list[tuple[int, float]]


def with_records(gates: Gates, step: Recording, qubits: int, ledger: Ledger) -> Gates:
    """The list that the step stands for. `gates` has no fences, and starts on a basis state."""
    flips = checked_flips(gates, step.roles, qubits, set(), ledger)
    require(list(flips) == [*range(1, len(step.originals) + 1)], "flips are not numbered in order")
    require(len(set(step.recorded)) == len(step.recorded), "a flip is recorded twice")
    places = [np.flatnonzero(step.roles == role) for role in flips]
    histories, functions = [1 << qubit for qubit in range(qubits)], []
    result, kept = gates.copy(), np.ones(len(gates), dtype=np.bool_)
    for index, (flip, first) in enumerate(zip(flips.values(), step.originals, strict=True)):
        functions.append(_terms(flip, histories))
        require(0 <= first <= index and step.originals[first] == first, "a flip has no original")
        require(_agree(functions[first], functions[index]), "a flip differs from its original")
        for qubit in _members(flip[0][0]):
            histories[qubit] ^= 1 << (qubits + first)
        if first in step.recorded:
            own, ancilla = places[index], qubits + step.recorded.index(first)
            require((gates["axis1"][own] == NO_AXIS).all(), "a recorded flip has a coupling")
            if first == index:
                result["axis1"][own], result["qubit1"][own] = X, ancilla
            else:
                require(places[first][-1] < own[0], "a record is read before it is written")
                axis, qubit = gates[["axis0", "qubit0"]][own[0]].tolist()
                result[own[:1]] = gate_list([controlled(axis, qubit, Z, ancilla)])
                kept[own[1:]] = False
    return result.compress(kept)


def _members(bits: int) -> list[int]:
    return [k for k, digit in enumerate(reversed(f"{bits:b}")) if digit == "1"]


def _terms(flip: list[Rotation], histories: list[int]) -> Terms:
    _, first_z, first_phase, _ = flip[0]
    return [
        (
            reduce(xor, (histories[qubit] for qubit in _members(z ^ first_z)), 0),
            angle if phase == first_phase else -angle,
        )
        for _, z, phase, angle in flip
    ]


def _agree(first: Terms, second: Terms) -> bool:
    """Both totals are multiples of π, so they flip alike if they add up to multiples of 2π."""
    values, angles = zip(*first, *second, strict=True)
    return all(
        math.cos(sum(angle * (-1) ** (pattern >> k & 1) for k, angle in enumerate(angles))) > 0
        for pattern in sign_patterns(values)
    )
