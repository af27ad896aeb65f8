"""Sequences of X and Z phase gadgets: how they arise from gates, and how they are cleaned up."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, popcount, unpacked
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import ANGLE_NOISE, GATE, QUARTER_TURN, Gates, X, Z, inverse
from ionweave.ir.rotations import pull_rotations
from ionweave.kernels import inline, kernel
from ionweave.passes.blocks.so3 import is_quarter
from ionweave.synthesis.gadget.spelling import is_cnot


class Gadgets(NamedTuple):
    """In time order, gadget k is exp(-i·`angles[k]`/2·P), where P is `axes[k]` (X or Z) on each
    qubit of the bit set `supports[k]`. `symbols` are as in a gate list."""

    axes: Ints
    supports: Words
    angles: Floats
    symbols: NDArray[np.int32]

    def take(self, rows: Ints | Flags) -> "Gadgets":
        return Gadgets(self.axes[rows], self.supports[rows], self.angles[rows], self.symbols[rows])

    def inverse(self) -> "Gadgets":
        backward = self.take(np.arange(len(self.axes))[::-1])
        return backward._replace(angles=-backward.angles, symbols=-backward.symbols)

    def weights(self) -> Ints:
        return np.bitwise_count(self.supports.view(np.uint64)).sum(axis=1, dtype=np.int64)

    def is_clifford(self) -> Flags:
        return is_quarter(self.angles, ANGLE_NOISE) & (self.symbols == 0)


def pulled_to_end(gates: Gates, qubits: int) -> Gadgets:
    """The gadgets that, followed by the list's own CNOTs, equal a list spelled in X and Z."""
    rotations = ~is_cnot(gates)
    held = gates.copy()
    held["symbol"] = rotations  # As unknowns, rotations by Clifford angles stay behind too.
    paulis = pull_rotations(held, qubits).paulis
    words = paulis.shape[1] // 2
    axes, angles, symbols = (gates[name][rotations] for name in ("axis0", "angle", "symbol"))
    return Gadgets(axes.astype(np.int64), paulis[:, :words] | paulis[:, words:-1], angles, symbols)


def pulled_to_start(gates: Gates, qubits: int) -> Gadgets:
    """The gadgets that, after the list's own CNOTs, equal a list spelled in X and Z."""
    return pulled_to_end(inverse(gates), qubits).inverse()


def cleaned(gadgets: Gadgets, qubits: int) -> tuple[Gadgets, Gates]:
    """Merge equal gadgets that commute into reach, fold angles into ±π/2 and drop zeros.

    Returns the gadgets, sorted by `levels`, and the half turns on single qubits that follow them.
    """
    kinds = distinct_strings(gadgets)[1]
    result = gadgets._replace(angles=gadgets.angles.copy(), symbols=gadgets.symbols.copy())
    depths, flips = _stacked(result, np.where(gadgets.symbols == 0, kinds, -1))
    kept = np.flatnonzero(depths >= 0)
    rows, flipped = np.nonzero(unpacked(flips, qubits))
    half_turns = np.zeros(len(rows), GATE)
    half_turns["axis0"], half_turns["qubit0"] = np.array([Z, X])[rows], flipped
    half_turns["qubit1"], half_turns["angle"] = -1, math.pi
    return result.take(kept[np.argsort(depths[kept], kind="stable")]), half_turns


def levels(gadgets: Gadgets) -> Ints:
    """Z gadgets lie on even levels and X gadgets on odd ones, each on the lowest level above all
    earlier gadgets that it does not commute with. So level 0 commutes to the very start."""
    count = len(gadgets.axes)
    unknowns = gadgets._replace(angles=np.zeros(count), symbols=np.ones(count, np.int32))
    return _stacked(unknowns, np.full(count, -1))[0]


def distinct_strings(gadgets: Gadgets) -> tuple[Ints, Ints]:
    """One gadget for each Pauli string that occurs, and the number of each gadget's string."""
    rows = np.column_stack([gadgets.supports, gadgets.axes])
    keys = rows.view(f"V{8 * rows.shape[1]}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _stacked(gadgets: Gadgets, kinds: Ints) -> tuple[Ints, Words]:
    count, words = gadgets.supports.shape
    depths, flips = np.full(count, -1), np.zeros((2, words), np.int64)
    parities = (gadgets.axes == X).astype(np.int64)
    _stack(parities, *gadgets[1:], kinds, depths, flips, np.full((4, count + 2), -1))
    return depths, flips


@inline
def overlap_is_odd(first: Words, row: int, second: Words, other: int) -> bool:
    """An X gadget and a Z gadget commute unless they share an odd number of qubits."""
    shared = 0
    for w in range(first.shape[1]):
        shared ^= first[row, w] & second[other, w]
    return popcount(shared) & 1 == 1


_LEVEL_HEAD, _LEVEL_NEXT, _KIND_HEAD, _KIND_NEXT = range(4)


@kernel
def _stack(
    parities: Ints,
    supports: Words,
    angles: Floats,
    symbols: NDArray[np.int32],
    kinds: Ints,
    depths: Ints,
    flips: Words,
    links: Ints,
) -> None:
    """Set each gadget's level in `depths`, which stays -1 for those that merge or vanish.

    Gadgets of one kind merge if they land on one level. `links` holds linked lists, newest first,
    of each level and each kind. Row 0 of `flips` gathers the half turns about Z, row 1 those
    about X; they travel to the end and negate the gadgets that they anticommute with.
    """
    top = 0
    for k in range(len(parities)):
        parity, kind = parities[k], kinds[k]
        if overlap_is_odd(supports, k, flips, 1 - parity):
            angles[k], symbols[k] = -angles[k], -symbols[k]
        twin = links[_KIND_HEAD, kind] if kind >= 0 else -1
        level, lowest = top + (top + parity) % 2, depths[twin] if twin >= 0 else parity
        while level > lowest:
            other = links[_LEVEL_HEAD, level - 1]
            while other >= 0 and (
                depths[other] < 0 or not overlap_is_odd(supports, k, supports, other)
            ):
                other = links[_LEVEL_NEXT, other]
            if other >= 0:
                break
            level -= 2
        holder = k
        if twin >= 0 and depths[twin] == level:
            holder = twin
            angles[twin] += angles[k]
        else:
            depths[k], top = level, max(top, level)
            links[_LEVEL_NEXT, k], links[_LEVEL_HEAD, level] = links[_LEVEL_HEAD, level], k
            if kind >= 0:
                links[_KIND_NEXT, k], links[_KIND_HEAD, kind] = twin, k
        if abs(angles[holder]) > QUARTER_TURN + ANGLE_NOISE:
            half_turns = np.rint(angles[holder] / math.pi)
            angles[holder] -= half_turns * math.pi
            for w in range(supports.shape[1] * (int(half_turns) & 1)):
                flips[parity, w] ^= supports[k, w]
        if kind >= 0 and abs(angles[holder]) <= ANGLE_NOISE:
            depths[holder], links[_KIND_HEAD, kind] = -1, links[_KIND_NEXT, holder]
            if links[_LEVEL_HEAD, level] == holder:
                links[_LEVEL_HEAD, level] = links[_LEVEL_NEXT, holder]
            while top > 0 and links[_LEVEL_HEAD, top] < 0:
                top -= 1
