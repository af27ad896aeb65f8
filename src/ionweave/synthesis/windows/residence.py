"""Run a wide list through a few simulated qubits, so that its windows stay in one piece."""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Flags, Ints
from ionweave.synthesis.windows.wiring import Wiring


class Residence(NamedTuple):
    """Two-qubit gates run in this `order`. Each end has a `slot`, and `is_fresh` if its qubit has
    only just been given it."""

    order: Ints
    slot: Ints
    is_fresh: Flags


def residence(wiring: Wiring, slots: int) -> Residence:
    """When a slot is needed, the qubit that will wait longest gives it up."""
    is_first = np.diff(wiring.qubit, prepend=-1) != 0
    if np.count_nonzero(is_first) <= slots:
        return Residence(np.arange(len(wiring.ends)), np.cumsum(is_first) - 1, is_first)
    demanded = _demand_order(wiring, is_first)
    due = np.argsort(demanded)[wiring.pair]
    waits = np.append(np.where(is_first, len(due), due)[1:], len(due)).tolist()
    ends, partner, pair = wiring.ends.tolist(), wiring.partner.tolist(), wiring.pair.tolist()
    firsts, slot, is_fresh = [*is_first.tolist(), True], [-1] * len(pair), is_first.copy()
    order: list[int] = []
    held: dict[int, int] = {}  # For each resident qubit's latest end, its slot.

    def is_held(end: int) -> bool:
        return not firsts[end] and end - 1 in held

    def run(end: int) -> None:
        order.append(pair[end])
        for own in (end, partner[end]):
            slot[own] = held[own] = held.pop(own - 1) if is_held(own) else slot[own]

    def freed(kept: list[int]) -> int:
        """Before a qubit leaves, it ends what it can with those that are here."""
        leaving = max((end for end in held if end not in kept), key=waits.__getitem__)
        while is_held(leaving + 1) and is_held(partner[leaving + 1]):
            if partner[leaving + 1] - 1 in kept:
                break
            leaving += 1
            run(leaving)
        return held.pop(leaving)

    unused = list(range(slots))
    for gate in demanded:
        if slot[ends[gate][0]] >= 0:
            continue
        kept = [end - 1 for end in ends[gate] if is_held(end)]
        for end in ends[gate]:
            if not is_held(end):
                slot[end], is_fresh[end] = unused.pop() if unused else freed(kept), True
        run(ends[gate][0])
    return Residence(np.array(order), np.array(slot), is_fresh)


def _demand_order(wiring: Wiring, is_first: Flags) -> list[int]:
    """Each gate just before the first that needs it, with the longer of two histories first."""
    earlier = np.where(is_first, -1, np.roll(wiring.pair, 1))[wiring.ends].tolist()
    depths = [0] * (len(earlier) + 1)
    for gate, (one, other) in enumerate(earlier):
        depths[gate] = 1 + max(depths[one], depths[other])
    order, is_done = [], [False] * len(earlier) + [True]
    stack = sorted(range(len(earlier)), key=depths.__getitem__)
    while stack:
        one, other = earlier[gate := stack[-1]]
        if not (is_done[one] and is_done[other]):
            is_other = is_done[one] or (not is_done[other] and depths[other] > depths[one])
            stack.append(other if is_other else one)
        elif not is_done[stack.pop()]:
            is_done[gate] = True
            order.append(gate)
    return order
