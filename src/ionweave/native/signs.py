"""Which way up each ion is at each stop.

Between two gaps that need pulses anyway, an ion may as well be upside down, which saves the X gates
in that stretch. Each stretch has one unknown sign. Measurements fix it, and so do couplings on a
machine whose ZZ angles are positive. Only a demand that contradicts earlier ones costs a pulse.
"""

import math
from collections.abc import Sequence

from ionweave.ir.program import SymbolicRz
from ionweave.native import su2
from ionweave.native.gates import GateSet, Unbound
from ionweave.native.steps import Coupling, Step, Stop

# An unknown's number, and whether the sign is its opposite. Unknown 0 is "right way up".
_Sign = tuple[int, bool]
_UPRIGHT: _Sign = (0, False)


class _Unknowns:
    """Union-find with parities."""

    def __init__(self) -> None:
        self._parents = [_UPRIGHT]

    def new(self) -> _Sign:
        self._parents.append((len(self._parents), False))
        return self._parents[-1]

    def root(self, sign: _Sign) -> _Sign:
        number, is_opposite = sign
        while (parent := self._parents[number])[0] != number:
            above = self._parents[parent[0]]
            self._parents[number] = (above[0], parent[1] ^ above[1])
            number, is_opposite = above[0], is_opposite ^ parent[1] ^ above[1]
        return number, is_opposite

    def tie(self, first: _Sign, second: _Sign, differ: bool) -> bool:
        """Whether the demand agrees with all earlier ones."""
        (low, a), (high, b) = sorted([self.root(first), self.root(second)])
        if low != high:
            self._parents[high] = (low, a ^ b ^ differ)
        return low != high or a ^ b == differ


def choose_signs(route: Sequence[tuple[Step, list[Stop]]], gates: GateSet) -> None:
    """Sets `is_flipped` on every stop."""
    unknowns = _Unknowns()
    signs: dict[int, _Sign] = {}
    for step, stops in route:
        for stop in stops:
            before = stop.previous
            arrival = su2.rotated(stop.gap, before.axis if before else su2.Z_AXIS)
            number, is_opposite = signs[id(before)] if before else _UPRIGHT
            signs[id(stop)] = (
                (number, is_opposite ^ (su2.dot(arrival, stop.axis) < 0))
                if su2.is_parallel(arrival, stop.axis)
                else unknowns.new()
            )
        demands: list[tuple[Stop, _Sign, bool]] = []
        if not isinstance(step, Coupling | SymbolicRz):
            demands = [(stop, _UPRIGHT, False) for stop in stops]
        elif isinstance(step, Coupling) and (sign := _sign_needed(step, gates)):
            demands = [(stops[0], signs[id(stops[1])], sign < 0)]
        for stop, other, differ in demands:
            if not unknowns.tie(signs[id(stop)], other, differ):
                signs[id(stop)] = (other[0], other[1] ^ differ)
    for _, stops in route:
        for stop in stops:
            stop.is_flipped = unknowns.root(signs[id(stop)])[1]


def _sign_needed(step: Coupling, gates: GateSet) -> float:
    """0 if virtual Z rotations can change the coupling's sign, or if none is known or needed."""
    if gates.has_negative_angles or gates.couples_x or isinstance(step.angle, Unbound):
        return 0
    return 0 if math.pi / 2 - abs(step.angle) < su2.ROUNDOFF else step.angle
