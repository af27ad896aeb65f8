"""Fermions that hop on a sparse graph, as in the Hubbard model.

A hop between neighbours in the Jordan–Wigner order has weight 2, and any other order of the modes
is one gate of CZs away. So each set of disjoint paths in the graph takes that gate, one along X
and one along Y, however large the lattice.
"""

import numpy as np

from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import Gates, Z, joined
from ionweave.synthesis.clifford.blocks import off_diagonal
from ionweave.synthesis.evolution.fermions import Fermions
from ionweave.synthesis.evolution.spins import layer_order
from ionweave.synthesis.evolution.tour import Tour, Walk, edges_of

_SHUFFLES, _MOST_BONDS_SHUFFLED = 30, 300


def is_hop_or_density(fermions: Fermions) -> Flags:
    return (fermions.degrees == 2) | (fermions.is_two_body & ~_moved_modes(fermions).any(axis=1))


def hopping_tour(
    terms: Axes, fermions: Fermions, opening: Gates, closing: Gates, rng: np.random.Generator
) -> Tour:
    """For terms of which `is_hop_or_density` holds. The `opening` is their decoder."""
    walk, moved = Walk(terms), _moved_modes(fermions)
    walk.apply(opening)
    opening, hops = walk.take(), np.flatnonzero(moved.any(axis=1))
    densities = np.flatnonzero(~moved.any(axis=1))
    bonds = np.unique(np.nonzero(moved)[1].reshape(-1, 2), axis=0)
    graph = np.zeros((walk.qubits, walk.qubits), np.uint8)
    for paths in _linear_forests(bonds, walk.qubits, rng):
        change = _reordering(paths, graph) ^ graph
        if change.any():  # The densities share a gate of CZs.
            walk.run(densities)
            densities = densities[:0]
        walk.apply(edges_of(change, Z))
        graph, seen = graph ^ change, walk.seen(hops)
        is_light = np.count_nonzero(seen, axis=1) <= 2
        walk.run(hops[is_light][layer_order(seen[is_light], rng)])
        hops = hops[~is_light]
    walk.run(densities)
    lap = edges_of(graph, Z)
    return Tour(opening, walk.take(), lap, joined([lap, closing]))


def _moved_modes(fermions: Fermions) -> Bits:
    return fermions.factors[:, ::2] ^ fermions.factors[:, 1::2]


def _linear_forests(bonds: Ints, modes: int, rng: np.random.Generator) -> list[list[list[int]]]:
    """Few sets of disjoint paths that hold every bond. A first set of the bonds between neighbours
    saves a reordering, and short bonds first follows a lattice's rows and columns."""

    def fewest(bonds: Ints) -> list[list[list[int]]]:
        orders = [np.argsort(bonds[:, 1] - bonds[:, 0], kind="stable")]
        if len(bonds) <= _MOST_BONDS_SHUFFLED:
            orders += [rng.permutation(len(bonds)) for _ in range(_SHUFFLES)]
        return min((_first_fit(bonds[order].tolist(), modes) for order in orders), key=len)

    is_near = bonds[:, 1] - bonds[:, 0] == 1
    near = _first_fit(bonds[is_near].tolist(), modes)
    return min(near + fewest(bonds[~is_near]), fewest(bonds), key=len)


def _first_fit(bonds: list[list[int]], modes: int) -> list[list[list[int]]]:
    forests = []
    while bonds:
        path_ending_at, left = {mode: [mode] for mode in range(modes)}, []
        for a, b in bonds:
            first, second = path_ending_at.get(a), path_ending_at.get(b)
            if first is None or second is None or first is second:
                left.append([a, b])
                continue
            path = first[:: 1 if first[-1] == a else -1] + second[:: 1 if second[0] == b else -1]
            del path_ending_at[a], path_ending_at[b]
            path_ending_at[path[0]] = path_ending_at[path[-1]] = path
        forests.append([path for end, path in path_ending_at.items() if end == path[0]])
        bonds = left
    return forests


def _reordering(paths: list[list[int]], current: Bits) -> Bits:
    """CZs on the pairs of modes that change places when each path is laid out in a row.

    A path may face either way and lie on either side of each other one: each choice is the one
    nearer to the `current` graph.
    """
    order = np.concatenate(paths)
    places, owners = np.argsort(order), np.empty(len(order), np.int64)
    owners[order] = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    modes = np.arange(len(order))
    swapped = (places[:, None] < places) != (modes[:, None] < modes)
    return off_diagonal(thinned(swapped ^ current, owners) ^ current)


def thinned(graph: Bits, owners: Ints) -> Bits:
    """The graph with each block between two sets of `owners` complemented if over half full."""
    count = int(owners.max()) + 1
    blocks = owners[:, None] * count + owners
    votes = (2.0 * graph - 1) * (1 - np.eye(len(graph)))
    return (graph ^ (np.bincount(blocks.ravel(), votes.ravel())[blocks] > 0)).astype(np.uint8)
