"""Two lists that agree block by block, up to one-qubit gates between the blocks.

So far, the second list equals the first followed by a residual gate r on each qubit. A block
keeps that true if after·(r⊗r)·before† is again a tensor product. A residual is a unit quaternion:
four reals over e = (1, -iX, -iZ, -iY), indexed by axis. A two-qubit operator is 16 complex numbers
over e_a⊗e_b, at 4a + b, so a tensor product is a matrix of rank one.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Floats
from ionweave.ir.gates import CONTROLLED, NO_AXIS, Gates
from ionweave.kernels import as_int, inline, inner, kernel
from ionweave.verify.error_budget import ErrorBudget, require

Residuals: TypeAlias = Floats
Operator: TypeAlias = NDArray[np.complex128]

# e_a·e_b = SIGNS[a, b]·e_(a XOR b). Reversing the order transposes the table.
SIGNS = np.array([[1, 1, 1, 1], [1, -1, -1, 1], [1, 1, -1, -1], [1, -1, 1, -1]], dtype=np.float64)


@inline
def product_sign(unit: int, other: int, side: int) -> float:
    """The sign of e_unit·e_other for side 1, and of e_other·e_unit for side -1."""
    return float(SIGNS[unit, other] if side > 0 else SIGNS[other, unit])


@inner
def turn_residual(residuals: Residuals, gates: Gates, index: int, side: int) -> None:
    """r becomes g·r for side 1, and r·g† for side -1."""
    gate = gates[index]
    if gate["angle"] != 0:
        qubit, axis = gate["qubit0"], as_int(gate["axis0"])
        cos, sin = math.cos(gate["angle"] / 2), side * math.sin(gate["angle"] / 2)
        for low in range(4):
            high = low ^ axis
            if low < high:
                a, b = residuals[qubit, low], residuals[qubit, high]
                residuals[qubit, low] = cos * a + sin * product_sign(axis, high, side) * b
                residuals[qubit, high] = cos * b + sin * product_sign(axis, low, side) * a


@inner
def turn_operator(operator: Operator, unit: int, angle: float, side: int) -> None:
    """As `turn_residual`, for a rotation about the Pauli at index `unit`."""
    first, second = unit >> 2, unit & 3
    cos, sin = math.cos(angle / 2), complex(side * math.sin(angle / 2))
    if first and second:  # -i·P⊗Q = i·e_P⊗e_Q
        sin *= 1j
    for low in range(16):
        high = low ^ unit
        if low < high:
            a, b = operator[low], operator[high]
            down = product_sign(first, high >> 2, side) * product_sign(second, high & 3, side)
            up = product_sign(first, low >> 2, side) * product_sign(second, low & 3, side)
            operator[low], operator[high] = cos * a + sin * down * b, cos * b + sin * up * a


@inner
def run_block(
    operator: Operator, residuals: Residuals, gates: Gates, index: int, pair: np.void, side: int
) -> int:
    """Take in the gates of `pair`'s group from `index` on. Returns where they end, or -1."""
    while index < len(gates) and gates[index]["group"] == pair["group"]:
        gate = gates[index]
        first = as_int(gate["axis0"]) * _place(gate["qubit0"], pair)
        second = as_int(gate["axis1"]) * _place(gate["qubit1"], pair)
        if gate["symbol"] != 0 or (gate["axis1"] != NO_AXIS and not (first and second)):
            return -1
        if not first:
            turn_residual(residuals, gates, index, side)
        elif gate["kind"] == CONTROLLED:
            turn_operator(operator, first, math.pi / 2, side)
            turn_operator(operator, second, math.pi / 2, side)
            turn_operator(operator, first + second, -math.pi / 2, side)
        else:
            turn_operator(operator, first + second, gate["angle"], side)
        index += 1
    return index


@inline
def _place(qubit: int, pair: np.void) -> int:
    """What an axis on this qubit weighs in an operator's index; 0 outside the pair."""
    return 4 if qubit == pair["qubit0"] else 1 if qubit == pair["qubit1"] else 0


@inner
def factor(operator: Operator, residuals: Residuals, first: int, second: int) -> float:
    """Set two residuals to the operator's tensor factors. Returns a bound on the distance."""
    top, largest = 0, -1.0
    for unit in range(16):
        size = operator[unit].real ** 2 + operator[unit].imag ** 2
        if size > largest:
            top, largest = unit, size
    phase = operator[top] * (1 / math.sqrt(largest))
    column_norm = row_norm = error = 0.0
    for axis in range(4):
        residuals[first, axis] = (operator[4 * axis + (top & 3)] * phase.conjugate()).real
        residuals[second, axis] = (operator[(top & 12) + axis] * phase.conjugate()).real
        column_norm += residuals[first, axis] ** 2
        row_norm += residuals[second, axis] ** 2
    for axis in range(4):
        residuals[first, axis] /= math.sqrt(column_norm)
        residuals[second, axis] /= math.sqrt(row_norm)
    for unit in range(16):
        gap = operator[unit] - phase * (residuals[first, unit >> 2] * residuals[second, unit & 3])
        error += gap.real**2 + gap.imag**2
    return 2 * math.sqrt(error)  # The Frobenius norm, which bounds the operator norm.


@inner
def axis_gap(residuals: Residuals, qubit: int, before: int, after: int, sign: int) -> float:
    """‖r·P - sign·Q·r‖ for the axes P `before` and Q `after`."""
    error = 0.0
    for unit in range(4):
        left = SIGNS[unit ^ before, before] * residuals[qubit, unit ^ before]
        right = SIGNS[after, unit ^ after] * residuals[qubit, unit ^ after]
        error += (left - sign * right) ** 2
    return math.sqrt(error)


@inner
def symbolic_gap(residuals: Residuals, before: np.void, after: np.void) -> float:
    """How far the residuals are from carrying one symbolic gate into the other, at any angle."""
    if abs(before["symbol"]) != abs(after["symbol"]):
        return math.inf
    sign = 1 if before["symbol"] == after["symbol"] else -1
    qubit0, qubit1, axis0, axis1 = after["qubit0"], after["qubit1"], after["axis0"], after["axis1"]
    if axis1 != NO_AXIS and qubit0 != before["qubit0"]:
        qubit0, qubit1, axis0, axis1 = qubit1, qubit0, axis1, axis0
    if qubit0 != before["qubit0"] or (axis1 == NO_AXIS) != (before["axis1"] == NO_AXIS):
        return math.inf
    if axis1 == NO_AXIS:
        return axis_gap(residuals, qubit0, before["axis0"], axis0, sign)
    if qubit1 != before["qubit1"]:
        return math.inf
    least = math.inf
    for flip in range(-1, 2, 2):
        gap = axis_gap(residuals, qubit0, before["axis0"], axis0, sign * flip)
        least = min(least, gap + axis_gap(residuals, qubit1, before["axis1"], axis1, flip))
    return least


@inner
def run_singles(residuals: Residuals, gates: Gates, index: int, side: int) -> int:
    """Take in plain one-qubit gates from `index` on. Returns where they end."""
    while index < len(gates) and gates[index]["axis1"] == NO_AXIS and gates[index]["symbol"] == 0:
        turn_residual(residuals, gates, index, side)
        index += 1
    return index


@kernel
def carry_residuals(residuals: Residuals, before: Gates, after: Gates, operator: Operator) -> float:
    """Carry the residuals through two lists whose groups rise. Returns the summed distance."""
    old, new, error = as_int(0), as_int(0), 0.0
    backward, forward = as_int(-1), as_int(1)
    while old >= 0 and new >= 0:
        old = run_singles(residuals, before, old, backward)
        new = run_singles(residuals, after, new, forward)
        more_old, more_new = old < len(before), new < len(after)
        if not (more_old or more_new):
            return error
        old_first = more_old and (not more_new or before[old]["group"] <= after[new]["group"])
        lead = before[old] if old_first else after[new]
        if lead["symbol"] != 0:
            if not (more_old and more_new):
                break
            error += symbolic_gap(residuals, before[old], after[new])
            old, new = old + 1, new + 1
        else:
            first, second = lead["qubit0"], lead["qubit1"]
            for unit in range(16):
                operator[unit] = residuals[first, unit >> 2] * residuals[second, unit & 3]
            old = run_block(operator, residuals, before, old, lead, backward)
            new = run_block(operator, residuals, after, new, lead, forward)
            error += factor(operator, residuals, first, second)
    return math.inf


@kernel
def assign_blocks(gates: Gates, upcoming: NDArray[np.int32]) -> bool:
    """Give each plain one-qubit gate the group of the next block on its qubit.

    Returns whether groups never fall along a qubit, so that sorting by them changes nothing.
    """
    for index in range(len(gates) - 1, -1, -1):
        gate = gates[index]
        if gate["axis1"] == NO_AXIS and gate["symbol"] == 0:
            gate["group"] = upcoming[gate["qubit0"]]
        for side in range(1 + (gate["axis1"] != NO_AXIS)):
            qubit = gate["qubit1"] if side else gate["qubit0"]
            if gate["group"] > upcoming[qubit]:
                return False
            upcoming[qubit] = gate["group"]
    return True


def in_block_order(gates: Gates, qubits: int) -> Gates:
    """The same operation with each block's gates together, and the groups rising."""
    gates = gates.copy()
    upcoming = np.full(qubits, np.iinfo(np.int32).max, dtype=np.int32)
    require(assign_blocks(gates, upcoming), "the blocks of a rewrite are out of order")
    return gates.take(np.argsort(gates["group"], kind="stable"))


class BlockCheck:
    """Compares two lists without non-unitary ops, a stretch of whole blocks at a time."""

    def __init__(self, qubits: int, budget: ErrorBudget, subject: str) -> None:
        self._residuals = np.zeros((qubits, 4))
        self._residuals[:, 0] = 1
        self._budget, self._subject = budget, subject

    def compare(self, before: Gates, after: Gates) -> None:
        """Carry the residuals through the next stretch, and pay for what does not factor."""
        error = carry_residuals(self._residuals, before, after, np.zeros(16, dtype=np.complex128))
        self._budget.pay_noise(error, self._subject)

    def finish(self) -> None:
        """Every residual has to be the identity, of either sign."""
        self._residuals[:, 0] = np.abs(self._residuals[:, 0]) - 1
        self._budget.pay_noise(np.sqrt((self._residuals**2).sum(axis=1)).sum(), self._subject)
