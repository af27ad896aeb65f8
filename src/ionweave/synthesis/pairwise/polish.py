"""Improve a list of couplings by rebuilding one random window of it after another.

A window that comes out no worse is taken too, so the list wanders until something cancels.
"""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import NO_AXIS, Gates, is_pair, joined, on_qubits
from ionweave.kernels import kernel
from ionweave.schedule.asap import asap
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.pairwise.settings import WINDOW
from ionweave.synthesis.pairwise.window import Attempt, coupling_cost, rebuild

# The work that a window takes outside its search.
WINDOW_OVERHEAD = 250_000

# Lists are polished in parts of this many gates, so that a window's time does not grow with them.
_PART = 2048

_ANY_AXIS = 4


class Shape(NamedTuple):
    """A window spans up to this many `qubits` and `couplings`, and its beam has this `width`."""

    qubits: int
    couplings: int
    width: int


SHAPES = (Shape(3, 12, 16), Shape(4, 16, 32), Shape(5, 20, 32), Shape(6, 28, 32), Shape(8, 40, 32))


class Window(NamedTuple):
    """The gates at `taken` can all move back to the first of them.

    `gates` holds them with the `qubits` that they act on numbered from 0.
    """

    gates: Gates
    qubits: Ints
    taken: Flags


def polish(
    gates: Gates, movable: Flags, attempt: Attempt, rng: np.random.Generator, budget: Budget
) -> tuple[Gates, Ints]:
    """Spend `attempt.most_work`. The new list leaves qubit q's state on `places[q]`.

    `attempt.width` multiplies the widths of the shapes.
    """
    places, parts = np.arange(len(movable)), []
    for part in np.array_split(gates, len(gates) // _PART + 1):
        work = attempt.most_work * len(part) / max(len(gates), 1)
        part = on_qubits(part, places)
        while work > 0 and budget.has_time() and is_pair(part).sum() > 1:
            part, moved, spent = _rebuild_one(part, movable, attempt, rng)
            places, work = moved[places], work - spent - WINDOW_OVERHEAD
        parts.append(part)
    return asap(joined(parts), len(movable)), places


def window_at(
    gates: Gates, origin: tuple[int, int], qubits: int, shape: Shape, rng: np.random.Generator
) -> Window:
    """`origin` holds the place where the window begins, and the coupling that it grows from."""
    taken, inside = np.zeros(len(gates), bool), np.zeros(qubits, bool)
    stops = np.zeros(qubits, np.int64)
    start, seed = origin
    inside[[gates["qubit0"][seed], gates["qubit1"][seed]]] = True
    _grow(gates, start, shape, rng.random(4 * shape.qubits) < 0.75, inside, stops, taken)
    names = np.flatnonzero(inside)
    return Window(on_qubits(gates.compress(taken), np.cumsum(inside) - 1), names, taken)


def _rebuild_one(
    gates: Gates, movable: Flags, attempt: Attempt, rng: np.random.Generator
) -> tuple[Gates, Ints, int]:
    places, shape = np.arange(len(movable)), SHAPES[rng.integers(len(SHAPES))]
    pairs = np.flatnonzero(is_pair(gates))
    start = int(pairs[max(0, int(rng.integers(-2, len(pairs) - 1)))])
    window = window_at(gates, (start, start), len(movable), shape, rng)
    if is_pair(window.gates).sum() < max(2, len(window.qubits)):  # A tree needs all its edges.
        return gates, places, -WINDOW_OVERHEAD * 3 // 4
    attempt = attempt._replace(
        settings=WINDOW.vary(rng),
        width=shape.width * attempt.width,
        most_cost=coupling_cost(window.gates, attempt.thrift),
    )
    found = rebuild(window.gates, movable[window.qubits], attempt, backwards=rng.random() < 0.5)
    if found.gates is None:
        return gates, places, found.work
    places[window.qubits] = window.qubits[found.places]
    rest = on_qubits(gates[start:].compress(~window.taken[start:]), places)
    parts = [gates[:start], on_qubits(found.gates, window.qubits), rest]
    return asap(joined(parts), len(movable)), places, found.work


@kernel
def _grow(
    gates: Gates, start: int, shape: Shape, coins: Flags, inside: Flags, stops: Ints, taken: Flags
) -> None:
    """Add qubits to the two `inside` along the couplings, then take the gates within them.

    `stops[q]` is the axis of the gates on q that were left behind, or `_ANY_AXIS` if they differ.
    Each of the `coins` says whether a coupling that could bring in a qubit does.
    """
    size, tossed, has_grown = 2, 0, True
    while has_grown:
        couplings, has_grown = 0, False
        for qubit in range(len(stops)):
            stops[qubit] = NO_AXIS
        for k in range(start, len(gates)):
            gate, is_free, within = gates[k], couplings < shape.couplings, 0
            sides = 2 if gate["axis1"] else 1
            ends = ((gate["qubit0"], gate["axis0"]), (gate["qubit1"], gate["axis1"]))
            for side in range(sides):
                qubit, axis = ends[side]
                within += inside[qubit]
                is_free &= not (stops[qubit] and stops[qubit] != axis)
            if is_free and 0 < within < sides and size < shape.qubits and tossed < len(coins):
                has_grown, tossed = coins[tossed], tossed + 1
                if has_grown:
                    inside[gate["qubit0"]] = inside[gate["qubit1"]] = True
                    size += 1
                    break
            taken[k] = is_free and within == sides
            couplings += taken[k] and sides == 2
            for side in range(0 if taken[k] else sides):
                qubit, axis = ends[side]
                stops[qubit] = _ANY_AXIS if stops[qubit] and stops[qubit] != axis else axis
