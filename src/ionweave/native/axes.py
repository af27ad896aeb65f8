"""For machines that couple along X: where the ion's Z axis lies at each coupling.

The ion's X axis has to hold the program's Z, which leaves its Z axis anywhere on the program's
equator. A gap costs no pulse if it takes one stop's axis to the next one's, so a shortest path over
a few candidates for each stop saves up to half of the pulses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ionweave.native import su2
from ionweave.native.gates import GateSet
from ionweave.native.steps import Stop
from ionweave.native.su2 import ROUNDOFF, X_AXIS, Z_AXIS, Vector

_MOST_PATHS = 4


class _Path(NamedTuple):
    pulses: int
    axis: Vector
    before: "_Path | None"


def choose_axes(stops: Sequence[Stop], gates: GateSet) -> None:
    """Sets the `axis` of every coupling's stop. `stops` are in time order."""
    followed = {id(stop.previous) for stop in stops}
    for last in stops:
        if id(last) not in followed:
            chain = [last]
            while chain[-1].previous:
                chain.append(chain[-1].previous)
            _choose_along(chain[::-1], gates)


def _choose_along(chain: Sequence[Stop], gates: GateSet) -> None:
    paths = [_Path(0, Z_AXIS, None)]
    for stop, wish in zip(chain, _wishes(chain), strict=True):
        arrivals = [su2.rotated(stop.gap, path.axis) for path in paths]
        axes = [*map(_cheapest_from, arrivals), wish] if stop.is_coupling else [Z_AXIS]
        found: list[_Path] = []
        for axis in axes:
            if not any(su2.is_parallel(axis, path.axis) for path in found):
                costs = [
                    path.pulses + _pulses(arrival, axis, gates)
                    for path, arrival in zip(paths, arrivals, strict=True)
                ]
                found.append(_Path(min(costs), axis, paths[costs.index(min(costs))]))
        found.sort(key=lambda path: path.pulses)
        # The best path reaches any axis in one gap, so one that is further behind never leads.
        limit = found[0].pulses + (0 if gates.has_rz else 1)
        paths = [path for path in found[:_MOST_PATHS] if path.pulses <= limit]
    best: _Path | None = paths[0]
    for stop in reversed(chain):
        assert best
        stop.axis, best = best.axis, best.before


def _wishes(chain: Sequence[Stop]) -> list[Vector]:
    """For each stop, the axis from which the next gap that turns the qubit is cheapest."""
    wishes = [X_AXIS]
    for following in reversed(chain[1:]):
        back = su2.inverse(following.gap)
        pole = su2.rotated(back, Z_AXIS)
        if not following.is_coupling:
            wishes.append(_cheapest_from(pole))
        elif su2.is_parallel(pole, Z_AXIS):
            wishes.append(_on_equator(*su2.rotated(back, wishes[-1])[:2]))
        else:
            wishes.append(_on_equator(-pole[1], pole[0]))
    return wishes[::-1]


def _cheapest_from(vector: Vector) -> Vector:
    """The vector itself if it is on the equator, or else the one there at right angles to it."""
    x, y, z = vector
    return _on_equator(x, y) if abs(z) < ROUNDOFF else _on_equator(-y, x)


def _on_equator(x: float, y: float) -> Vector:
    length = math.hypot(x, y)
    return (x / length, y / length, 0.0) if length > ROUNDOFF else X_AXIS


def _pulses(arrival: Vector, axis: Vector, gates: GateSet) -> int:
    if su2.is_parallel(arrival, axis):
        return 0
    return 1 if gates.has_rz or abs(su2.dot(arrival, axis)) < ROUNDOFF else 2
