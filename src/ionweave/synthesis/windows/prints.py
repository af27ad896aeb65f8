"""Fingerprints that tell whether a stretch of wire keeps one of its qubit's axes.

Pull a qubit's X, Y and Z back to the start of the list. They span a space of operators, which
one-qubit gates do not change. The gates between two points of the wire keep an axis, as a control
or a diagonal gate does, just if the two spaces meet. Matrix elements between three random states
turn each space into a 3-plane in six dimensions, and two such planes meet if the determinant of
their bases is zero. That is a dot product of their Plücker coordinates.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes, Flags, Floats, Ints
from ionweave.ir.gates import PAULIS
from ionweave.kernels import inline, inner, kernel
from ionweave.synthesis.windows.residence import Residence
from ionweave.synthesis.windows.wiring import Window, Wiring, evolved, kron

_ZERO = 1e-12
_TRIPLES = np.array(list(combinations(range(6), 3)))


class Prints(NamedTuple):
    """For each end: the Plücker coordinates before it, and the dual ones after it."""

    before: Floats
    after: Floats


def planes_of(wiring: Wiring, residence: Residence) -> Floats:
    """Entry [0, e] is the 6×3 basis before end e and its leading gates, and [1, e] that after it.

    They can be compared between ends that no fresh one separates.
    """
    ends = wiring.ends[residence.order]
    leads = wiring.lead_matrices[ends]
    steps = wiring.pair_matrices[residence.order] @ kron(leads[:, 1], leads[:, 0])
    size = max(2 << int(residence.slot.max()), 16)
    states = np.random.default_rng(0).normal(size=(size, 6)).view(complex)
    overlaps = np.zeros((2, len(wiring.pair), 3, 2, 2), complex)
    _record(states, steps, ends, residence.slot[ends], residence.is_fresh, overlaps)
    later = np.flatnonzero(~residence.is_fresh)
    overlaps[0, later] = overlaps[1, later - 1]
    elements = (overlaps.reshape(-1, 4) @ PAULIS[1:].reshape(3, 4).T).reshape(2, -1, 3, 3)
    return np.concatenate([elements.real, elements.imag], axis=2)


def prints_of(planes: Floats) -> Prints:
    """The Plücker coordinates of the planes before, and the dual ones of those after."""
    before, after = map(_plucker, planes)
    return Prints(before, np.ascontiguousarray(after[:, ::-1] * (-1.0) ** _TRIPLES.sum(axis=1)))


@inline
def keeps_axis(prints: Prints, first: int, last: int) -> bool:
    """Whether the wire has the same axis before its end `first` as after its end `last`."""
    total = 0.0
    for k in range(len(_TRIPLES)):
        total += prints.before[first, k] * prints.after[last, k]
    return abs(total) < _ZERO


def kept_axes(planes: Floats, window: Window) -> Floats:
    """For each wire that keeps one, its axis at the start and at the end, by axis number less 1."""
    system = np.concatenate([planes[0, window[:, 0]], -planes[1, window[:, 1]]], axis=2)
    return np.linalg.svd(system)[2][:, -1].reshape(-1, 2, 3)


def _plucker(planes: Floats) -> Floats:
    first, second, third = (planes[:, triple] for triple in _TRIPLES.T)
    minors = (first * np.cross(second, third)).sum(axis=2)
    return np.ascontiguousarray(minors / np.linalg.norm(minors, axis=1, keepdims=True))


@kernel
def _record(
    states: Complexes, steps: Complexes, ends: Ints, slots: Ints, is_fresh: Flags, out: Complexes
) -> None:
    """`out[0]` gets the overlaps before each fresh end, and `out[1]` those after each end."""
    for step in range(len(steps)):
        for time in range(2):
            if time:
                evolved(states, steps[step : step + 1], slots[step : step + 1])
            for side in range(2):
                if time or is_fresh[ends[step, side]]:
                    _overlaps(states, 1 << slots[step, side], out[time, ends[step, side]])


@inner
def _overlaps(states: Complexes, bit: int, out: Complexes) -> None:
    """`out[k, i, j]` is ⟨state k| (|i⟩⟨j| on this bit) |the next state⟩."""
    for k in range(3):
        other, a, b, c, d = (k + 1) % 3, 0j, 0j, 0j, 0j
        for half in range(len(states) // 2):
            row = half + (half & -bit)
            low, high = states[row, k].conjugate(), states[row | bit, k].conjugate()
            a, b = a + low * states[row, other], b + low * states[row | bit, other]
            c, d = c + high * states[row, other], d + high * states[row | bit, other]
        out[k, 0, 0], out[k, 0, 1], out[k, 1, 0], out[k, 1, 1] = a, b, c, d
