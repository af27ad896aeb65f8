"""Gadgets as multiqubit gates.

A gadget on one qubit is a free rotation, and one on two is a single coupling. A wider one is a
star of controlled gates from its leaves to a pivot, a rotation of the pivot, and the same star
again. The pivot is one of the gadget's qubits or the ancilla. Where two stars meet on one pivot,
their gates on a common leaf cancel or fuse into one, so a chain of M gadgets takes M + 1 gates.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from ionweave.algebra.bits import Words, lowest_bit, without_lowest_bit
from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.gates import CONTROLLED, GATE, NO_AXIS, QUARTER_TURN, Gates, X, Y, Z
from ionweave.kernels import inline, inner, kernel
from ionweave.synthesis.gadget.gadgets import Gadgets, overlap_is_odd


class Style(NamedTuple):
    """How pivots are chosen.

    Attributes:
        ancilla: whether the ancilla is no pivot, one among the others, or the only one.
        caution: how many layers it is worth to halve the number of gadgets waiting for the pivot.
    """

    ancilla: Literal["never", "optional", "always"] = "never"
    caution: float = 1.0


# The next gadget is the one that can run soonest among this many.
_WINDOW = 48

# Numba compiles a function anew for each literal argument, unless the literal is cast.
_int: Any = np.int64

# How a gadget may run: as a plain gate, or through a pivot that is its own, any, or the ancilla.
_PLAIN, _OWN, _ANY, _ANCILLA = range(4)


def realized(gadgets: Gadgets, qubits: int, style: Style, clifford_only: bool = False) -> Gates:
    """A scheduled list. The ancilla is qubit number `qubits`; it starts and ends in 0.

    With `clifford_only` every coupling is Clifford, and if the ancilla is in use, so is every
    rotation of another qubit.
    """
    weights, hidden = gadgets.weights(), clifford_only & ~gadgets.is_clifford()
    ways = np.where(weights > 2 - hidden, _OWN if style.ancilla == "never" else _ANY, _PLAIN)
    if style.ancilla != "never":
        ways[hidden | ((weights > 1) & (style.ancilla == "always"))] = _ANCILLA
    starts = np.concatenate([[0], np.cumsum(weights)])
    members = np.zeros(starts[-1], np.int64)
    _list_members(gadgets.supports, members)
    gates = np.zeros(int(np.where(ways == _PLAIN, 1, 2 * weights + 2).sum()), GATE)
    wires = np.zeros((qubits + 1, 7), np.int64)
    wires[:, _OWNER] = np.arange(qubits + 1)
    table = np.column_stack([gadgets.axes, ways, starts[:-1], starts[1:], gadgets.symbols])
    window = np.zeros((_WINDOW, 2), np.int64)
    caution = float(style.caution)
    _schedule(table, members, gadgets.supports, gadgets.angles, caution, wires, window, gates)
    gates = gates.compress(gates["axis0"] != NO_AXIS)
    return gates.take(np.argsort(gates["group"], kind="stable"))


# A row of `table`: the gadget's axis, its way, where its qubits lie in `members`, its symbol.
_KIND, _WAY, _START, _END, _SYMBOL = range(5)

# A row of `wires`. The latest gates on the qubit act along _AXIS, from layer _FLOOR on, and _TOP
# is its first free layer. If its last gate closes a star, then _OWNER is the pivot, _CLOSING that
# gate, and _OPEN_TOP the first free layer without it; otherwise _OWNER is the qubit itself.
# _DEMAND counts the gadgets of the window on the qubit.
_AXIS, _FLOOR, _TOP, _OWNER, _CLOSING, _OPEN_TOP, _DEMAND = range(7)


@kernel
def _list_members(supports: Words, members: Ints) -> None:
    count = 0
    for row in range(len(supports)):
        for w in range(supports.shape[1]):
            word = supports[row, w]
            while word:
                members[count] = 64 * w + lowest_bit(word)
                word = without_lowest_bit(word)
                count += 1


@inline
def _ready(wires: Ints, qubit: int, axis: int) -> int:
    """The first layer for a gate along `axis`."""
    return wires[qubit, _FLOOR if wires[qubit, _AXIS] == axis else _TOP]


@inline
def _pivot_axis(wires: Ints, pivot: int, axis: int) -> int:
    """Along Y the ancilla meets X and Z gadgets alike. Stars on other pivots are CNOTs."""
    return Y if pivot == len(wires) - 1 else X + Z - axis


@inner
def _write(
    gates: Gates, at: int, wires: Ints, slot: int, axes: tuple[int, int], ends: tuple[int, int]
) -> None:
    """Fill in a gate's axes and qubits. Slot 2t + 1 is layer t, and slot 2t the gap before it."""
    gate = gates[at]
    gate["axis0"], gate["axis1"], gate["group"] = axes[0], axes[1], slot
    gate["qubit0"], gate["qubit1"] = ends[0], ends[1]
    for side in range(2 if axes[1] else 1):
        qubit = ends[side]
        wires[qubit, _FLOOR] = _ready(wires, qubit, axes[side])
        wires[qubit, _AXIS], wires[qubit, _OWNER] = axes[side], qubit
        wires[qubit, _TOP] = max(wires[qubit, _TOP], (slot + 1) // 2)


@inner
def _best_pivot(table: Ints, k: int, members: Ints, wires: Ints, caution: float) -> tuple[int, int]:
    """The pivot for gadget k, or -1, and about the slot in which the gadget could begin."""
    axis, way, start, end = table[k, _KIND], table[k, _WAY], table[k, _START], table[k, _END]
    latest = others = 0  # The last layer that a leaf needs, and the last without `owner`'s leaves.
    owner = best = -1
    for m in range(start, end):
        layer = _ready(wires, members[m], axis)
        if wires[members[m], _OWNER] == owner:
            latest = max(latest, layer)
        elif layer > latest:
            latest, others, owner = layer, latest, wires[members[m], _OWNER]
        else:
            others = max(others, layer)
    if way == _PLAIN:
        return best, 2 * latest + end - start - 1
    least, first = math.inf, 0
    for m in range(end if way == _ANCILLA else start, end + (way != _OWN)):
        pivot = members[m] if m < end else len(wires) - 1
        layer = _ready(wires, pivot, _pivot_axis(wires, pivot, axis))
        layer = max(layer, others if pivot == owner else latest)
        cost = layer + (caution + 1e-3) * math.log2(wires[pivot, _DEMAND]) + 0.25 * (m == end)
        if cost < least:
            best, least, first = pivot, cost, layer
    return best, 2 * first + 1


@inner
def _fusing_axis(gates: Gates, wires: Ints, leaf: int, pivot: int, meeting: int) -> int:
    """The leaf's axis in the star that has just closed on the pivot, if a new one can join it."""
    if wires[leaf, _OWNER] != pivot or wires[pivot, _AXIS] != meeting:
        return NO_AXIS
    closing = gates[wires[leaf, _CLOSING]]
    is_current = closing["axis1"] == meeting and closing["group"] > 2 * wires[pivot, _FLOOR]
    return _int(closing["axis0"]) if is_current else NO_AXIS


@inner
def _open_star(
    gates: Gates, at: int, wires: Ints, leaves: Ints, axis: int, pivot: int, meeting: int
) -> int:
    """Write the star in one layer, in place of the closing gates that it fuses with."""
    layer, quarters = _ready(wires, pivot, meeting), 0
    for leaf in leaves:
        if leaf != pivot:
            old = _fusing_axis(gates, wires, leaf, pivot, meeting)
            layer = max(layer, wires[leaf, _OPEN_TOP] if old else _ready(wires, leaf, axis))
    for leaf in leaves:
        if leaf != pivot:
            old = _fusing_axis(gates, wires, leaf, pivot, meeting)
            if old:
                gates[wires[leaf, _CLOSING]]["axis0"] = NO_AXIS
                wires[leaf, _TOP] = wires[leaf, _OPEN_TOP]
                quarters += int(old == X and axis == Z) - int(old == Z and axis == X)
            if old != axis:
                _write(gates, at, wires, 2 * layer + 1, (old ^ axis, meeting), (leaf, pivot))
                gates[at]["kind"] = CONTROLLED
                at += 1
    if quarters & 3:  # ZX = iY, and a phase under the pivot's control is a turn of the pivot.
        _write(gates, at, wires, 2 * layer, (meeting, _int(NO_AXIS)), (pivot, _int(-1)))
        gates[at]["angle"] = (quarters & 3) * QUARTER_TURN
        at += 1
    return at


@inner
def _close_star(
    gates: Gates, at: int, wires: Ints, leaves: Ints, axis: int, pivot: int, meeting: int
) -> int:
    layer = wires[pivot, _TOP]
    for leaf in leaves:
        if leaf != pivot:
            layer = max(layer, _ready(wires, leaf, axis))
    for leaf in leaves:
        if leaf != pivot:
            wires[leaf, _OPEN_TOP] = wires[leaf, _TOP]
            _write(gates, at, wires, 2 * layer + 1, (axis, meeting), (leaf, pivot))
            gates[at]["kind"] = CONTROLLED
            wires[leaf, _OWNER], wires[leaf, _CLOSING] = pivot, at
            at += 1
    return at


@inner
def _count_in(
    table: Ints, k: int, members: Ints, supports: Words, wires: Ints, rivals: Ints, change: int
) -> int:
    """Gadget k enters or leaves the window. Returns how many `rivals` it anticommutes with."""
    for m in range(table[k, _START], table[k, _END]):
        wires[members[m], _DEMAND] += change
    wires[len(wires) - 1, _DEMAND] += change * (table[k, _WAY] != _PLAIN)
    clashes = 0
    for w in range(len(rivals)):
        other = rivals[w, 0]
        if table[other, _KIND] != table[k, _KIND] and overlap_is_odd(supports, k, supports, other):
            clashes += 1
            rivals[w, 1] -= change < 0
    return clashes


@kernel
def _schedule(
    table: Ints,
    members: Ints,
    supports: Words,
    angles: Floats,
    caution: float,
    wires: Ints,
    window: Ints,
    gates: Gates,
) -> None:
    """A row of `window` is a waiting gadget and the number of earlier ones that hold it back."""
    size = entered = at = _int(0)
    none, step = _int(NO_AXIS), _int(1)
    for _ in range(len(table)):
        while size < len(window) and entered < len(table):
            window[size, 0] = entered
            window[size, 1] = _count_in(
                table, entered, members, supports, wires, window[:size], step
            )
            size, entered = size + 1, entered + 1
        place, pivot, soonest = 0, -1, 1 << 62
        for w in range(size):
            if window[w, 1] == 0:
                found, slot = _best_pivot(table, window[w, 0], members, wires, caution)
                if slot < soonest:
                    place, pivot, soonest = w, found, slot
        k = window[place, 0]
        axis, leaves = table[k, _KIND], members[table[k, _START] : table[k, _END]]
        if pivot < 0:
            axes = (axis, axis if len(leaves) == 2 else none)
            ends = (leaves[0], leaves[1] if len(leaves) == 2 else -step)
            _write(gates, at, wires, soonest, axes, ends)
            gates[at]["angle"], gates[at]["symbol"] = angles[k], table[k, _SYMBOL]
            at += 1
        else:
            meeting = _pivot_axis(wires, pivot, axis)
            at = _open_star(gates, at, wires, leaves, axis, pivot, meeting)
            axes = (Z if pivot == len(wires) - 1 else axis, none)
            _write(gates, at, wires, 2 * _ready(wires, pivot, axes[0]), axes, (pivot, -step))
            gates[at]["angle"], gates[at]["symbol"] = angles[k], table[k, _SYMBOL]
            at = _close_star(gates, at + 1, wires, leaves, axis, pivot, meeting)
        size -= 1
        for w in range(place, size):
            window[w, 0], window[w, 1] = window[w + 1, 0], window[w + 1, 1]
        _count_in(table, k, members, supports, wires, window[:size], -step)
