"""Reorder a list so that each window's gates are neighbours, keeping the order on every wire."""

import heapq

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.gates import NON_UNITARY, Gates


def gathered(gates: Gates, groups: list[Ints]) -> tuple[Ints, list[int]]:
    """The new order, and which of these disjoint groups of places it holds in one piece.

    Groups can wait for one another in a ring; then the last of those that could begin is given up.
    No gate passes a non-unitary op, and no group may lie on both sides of one.
    """
    alive = dict(enumerate(groups))
    earlier, later = _neighbours(gates)
    while True:
        leader = np.arange(len(gates))
        for places in alive.values():
            leader[places] = places[0]
        rank = _ranks(leader, leader[earlier], leader[later])
        if (rank[leader] >= 0).all():
            return np.argsort(rank[leader], kind="stable"), list(alive)
        # The first gate that is left waits for nothing, so its group is one of a ring.
        stuck = np.flatnonzero(rank[leader] < 0)
        blocking = leader[
            earlier[(leader[later] == leader[stuck[0]]) & (rank[leader[earlier]] < 0)]
        ]
        ring = [k for k, places in alive.items() if places[0] in (stuck[0], *blocking.tolist())]
        del alive[max(ring)]


def _neighbours(gates: Gates) -> tuple[Ints, Ints]:
    """The places of gates that follow one another on a wire."""
    wires = np.stack([gates["qubit0"], gates["qubit1"]], axis=1)
    wires[gates["kind"] == NON_UNITARY] = -1
    ends = np.flatnonzero(wires.ravel() >= 0)
    ends = ends[np.argsort(wires.ravel()[ends], kind="stable")]
    is_same = np.diff(wires.ravel()[ends]) == 0
    return ends[:-1][is_same] // 2, ends[1:][is_same] // 2


def _ranks(leader: Ints, earlier: Ints, later: Ints) -> Ints:
    """A topological order of the leaders, earliest first; -1 for those that wait for a ring."""
    edges = np.stack([earlier, later], axis=1)[earlier != later]
    edges = edges[np.argsort(edges[:, 0], kind="stable")]
    starts = np.searchsorted(edges[:, 0], np.arange(len(leader) + 1)).tolist()
    counts = np.bincount(edges[:, 1], minlength=len(leader))
    ready = np.flatnonzero((counts == 0) & (leader == np.arange(len(leader)))).tolist()
    waiting, targets, order = counts.tolist(), edges[:, 1].tolist(), []
    while ready:
        order.append(node := heapq.heappop(ready))
        for target in targets[starts[node] : starts[node + 1]]:
            waiting[target] -= 1
            if not waiting[target]:
                heapq.heappush(ready, target)
    rank = np.full(len(leader), -1)
    rank[order] = np.arange(len(order))
    return rank
