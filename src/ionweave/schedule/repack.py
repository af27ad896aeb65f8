"""Slide couplings between layers so that fewer qubits take part and stars stay whole."""

import math

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.gates import Gates, is_pair
from ionweave.kernels import inner, kernel
from ionweave.noise.costs import FULL_PHASE, Prices, entangling_phases
from ionweave.schedule.asap import combined, layer_numbers, placed

_SWEEPS = 6
_MOST_WORK = 3e7


def repack(scheduled: Gates, qubits: int, prices: Prices) -> Gates:
    """A schedule without non-unitary ops, with no more layers and usually less loss."""
    layers = layer_numbers(scheduled)
    placement = placed(scheduled, qubits, (), layers)
    pairs = is_pair(placement.gates)
    names, runs = np.unique(placement.runs[pairs], return_inverse=True)
    runs, sizes = runs.reshape(-1, 2), np.bincount(runs.ravel())
    if not len(layers) or sizes @ sizes > _MOST_WORK:
        return scheduled
    # Renumber the runs along each qubit, with an empty one between qubits.
    owners = np.zeros(len(names), np.int64)
    owners[runs] = np.stack([placement.gates[side][pairs] for side in ("qubit0", "qubit1")], axis=1)
    runs = (np.argsort(np.argsort(owners, kind="stable")) + owners + 1)[runs]
    members = np.argsort(runs.ravel(), kind="stable") // 2
    starts = np.cumsum(np.bincount(runs.ravel() + 1, minlength=runs.max() + 3))
    squares = (entangling_phases(placement.gates[pairs]) / FULL_PHASE) ** 2
    loads = np.zeros((layers[-1] + 1, 2))
    _slide(layers, runs, starts, members, squares, loads, float(prices.qubit), float(prices.norm))
    return combined(placed(scheduled, qubits, (), layers))[0]


@inner
def _reach(
    layers: Ints, runs: Ints, starts: Ints, members: Ints, k: int, last: int
) -> tuple[int, int]:
    """The first and last layer between the runs that come before and after coupling k's."""
    first = 0
    for side in range(2):
        run = runs[k, side]
        for place in range(starts[run - 1], starts[run]):
            first = max(first, layers[members[place]] + 1)
        for place in range(starts[run + 1], starts[run + 2]):
            last = min(last, layers[members[place]] - 1)
    return first, last


@kernel
def _slide(
    layers: Ints,
    runs: Ints,
    starts: Ints,
    members: Ints,
    squares: Floats,
    loads: Floats,
    qubit_price: float,
    norm_price: float,
) -> None:
    """Move each coupling to its cheapest layer, taking it to join the heavier of its two stars.

    Run r holds the couplings `members[starts[r]:starts[r + 1]]`. Ties go early in one sweep and
    late in the next, which opens room for the neighbours.
    """
    for sweep in range(_SWEEPS):
        for turn in range(len(layers)):
            k = turn if sweep % 2 else len(layers) - 1 - turn
            first, last = _reach(layers, runs, starts, members, k, len(loads) - 1)
            if first == last:
                continue
            best, lowest = (
                first if sweep % 2 else last,
                2 * qubit_price + norm_price * squares[k] ** 0.5,
            )
            for stage in range(3):  # Add up the stars, weigh them, and wipe them.
                for side in range(2):
                    for place in range(starts[runs[k, side]], starts[runs[k, side] + 1]):
                        other, layer = members[place], layers[members[place]]
                        if other == k or not first <= layer <= last:
                            continue
                        if stage != 1:
                            loads[layer, side] = (
                                0.0 if stage else loads[layer, side] + squares[other]
                            )
                            continue
                        star = max(loads[layer, 0], loads[layer, 1])
                        price = norm_price * (math.sqrt(star + squares[k]) - math.sqrt(star))
                        price += qubit_price * (min(loads[layer, 0], loads[layer, 1]) == 0)
                        if price < lowest or (price == lowest and (layer < best) == sweep % 2):
                            best, lowest = layer, price
            layers[k] = best
