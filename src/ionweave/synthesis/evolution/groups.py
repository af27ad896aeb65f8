"""Sort terms into few groups that commute, as a whole or on every qubit."""

from collections.abc import Iterable

import numpy as np

from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags, Ints

# Term-qubit pairs that the recolourings of one grouping may visit, and how many there may be.
_WORK, _MOST_ROUNDS = 200_000, 40


def commute(terms: Axes) -> bool:
    return not any(_conflicts(row, crossing, False) for row, crossing in _rows(terms))


def grouped(terms: Axes, qubitwise: bool, rng: np.random.Generator) -> list[Ints]:
    """Iterated greedy colouring: first fit never needs more groups in an order that keeps the
    old ones together. It starts from the written order, by axes, and heaviest first."""
    weights = np.count_nonzero(terms, axis=1)
    by_axes = np.lexsort([np.count_nonzero(terms == axis, axis=1) for axis in (1, 3, 2)])
    starts = (by_axes, np.arange(len(terms)), np.argsort(-weights, kind="stable"))
    best = min((first_fit(terms, order, qubitwise) for order in starts), key=len)
    groups = best
    for turn in range(min(_MOST_ROUNDS, _WORK // max(1, weights.sum())) if len(best) > 2 else 0):
        turns = rng.permutation(len(groups)) if turn % 2 else range(len(groups) - 1, -1, -1)
        groups = first_fit(terms, np.concatenate([groups[k] for k in turns]), qubitwise)
        best = min(best, groups, key=len)
    return best


def first_fit(terms: Axes, order: Ints, qubitwise: bool) -> list[Ints]:
    """Each term of `order` in turn joins the first group in which it meets no conflict."""
    rows, left, groups = list(_rows(terms[order])), (1 << len(order)) - 1, []
    while left:
        allowed, members = left, []
        while allowed:
            lowest = allowed & -allowed
            members.append(lowest.bit_length() - 1)
            allowed &= ~(lowest | _conflicts(*rows[members[-1]], qubitwise))
            left ^= lowest
        groups.append(order[members])
    return groups


def _rows(terms: Axes) -> Iterable[tuple[list[int], list[int]]]:
    """Each term as places 4·qubit + axis in a list of the terms that anticommute there, as bits."""
    crossing = [
        _bit_set((column != 0) & (column != axis)) for column in terms.T for axis in range(4)
    ]
    rows, qubits = np.nonzero(terms)
    places = (4 * qubits + terms[rows, qubits]).tolist()
    ends = np.searchsorted(rows, np.arange(len(terms) + 1)).tolist()
    return ((places[ends[k] : ends[k + 1]], crossing) for k in range(len(terms)))


def _conflicts(places: list[int], crossing: list[int], qubitwise: bool) -> int:
    found = 0
    for place in places:
        found = found | crossing[place] if qubitwise else found ^ crossing[place]
    return found


def _bit_set(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
