"""The drive power of multiqubit gates: the nuclear norm of θ, in units of one CZ."""

import math
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import kernel

_BATCH_ENTRIES = 1 << 21


class Drive(NamedTuple):
    """`norms` has an entry per gate; the other arrays one per qubit of each gate, gate by gate."""

    norms: Floats
    gates: Ints
    qubits: Ints
    shares: Floats


def drive(gates: Ints, first: Ints, second: Ints, thetas: Floats) -> Drive:
    """For couplings listed with their gate's number, which rises from 0 without gaps."""
    if not len(gates):
        return Drive(np.zeros(0), gates, gates, np.zeros(0))
    gates, first, second = (np.ascontiguousarray(a, np.int64) for a in (gates, first, second))
    left, right, node_gates, node_qubits = _number_nodes(gates, first, second)
    nodes, count, sizes = len(node_gates), int(gates[-1]) + 1, np.abs(thetas)
    row_sums = np.bincount(left, sizes, nodes) + np.bincount(right, sizes, nodes)
    shares = row_sums / np.bincount(node_gates, row_sums, count)[node_gates]
    norms = np.bincount(node_gates, _component_norms(left, right, thetas, nodes), count)
    return Drive(norms / (math.pi / 2), node_gates, node_qubits, shares)


def _component_norms(left: Ints, right: Ints, thetas: Floats, nodes: int) -> Floats:
    """Each connected component's nuclear norm, at its root node; equal sizes share a batch."""
    roots, places, sizes = _components(left, right, nodes)
    edge_roots = roots[left]
    degrees = np.bincount(left, minlength=nodes) + np.bincount(right, minlength=nodes)
    is_star = np.zeros(nodes, dtype=bool)
    is_star[roots[degrees == np.bincount(edge_roots, minlength=nodes)[roots]]] = True
    norms = 2 * np.sqrt(np.bincount(edge_roots, thetas**2, nodes))
    edges = np.flatnonzero(~is_star[edge_roots])
    edges = edges[np.lexsort((edge_roots[edges], sizes[edge_roots[edges]]))]
    members, starts, counts = _runs(edge_roots[edges])
    member_sizes, done = sizes[members], 0
    while done < len(members):
        size = int(member_sizes[done])
        same_size = int(np.searchsorted(member_sizes, size, side="right"))
        end = min(same_size, done + max(1, _BATCH_ENTRIES // size**2))
        batch = edges[starts[done] : starts[end - 1] + counts[end - 1]]
        slots = np.repeat(np.arange(end - done), counts[done:end])
        matrices = np.zeros((end - done, size, size))
        matrices[slots, places[left[batch]], places[right[batch]]] = thetas[batch]
        matrices[slots, places[right[batch]], places[left[batch]]] = thetas[batch]
        norms[members[done:end]] = np.abs(np.linalg.eigvalsh(matrices)).sum(axis=1)
        done = end
    return norms


def _runs(values: Ints) -> tuple[Ints, Ints, Ints]:
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    return values[starts], starts, np.diff(starts, append=len(values))


@kernel
def _number_nodes(gates: Ints, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """A node is one qubit of one gate. Returns each coupling's nodes, and each node's meaning."""
    count, width = len(gates), 0
    for k in range(count):
        width = max(width, first[k] + 1, second[k] + 1)
    latest = np.zeros(width, np.int64)  # One more than the qubit's newest node.
    ends = np.zeros((2, count), np.int64)
    node_gates, node_qubits = np.zeros(2 * count, np.int64), np.zeros(2 * count, np.int64)
    nodes = 0
    for k in range(count):
        for side in range(2):
            qubit = second[k] if side else first[k]
            if latest[qubit] == 0 or node_gates[latest[qubit] - 1] != gates[k]:
                node_gates[nodes], node_qubits[nodes] = gates[k], qubit
                nodes += 1
                latest[qubit] = nodes
            ends[side, k] = latest[qubit] - 1
    return ends[0], ends[1], node_gates[:nodes], node_qubits[:nodes]


@kernel
def _components(left: Ints, right: Ints, nodes: int) -> tuple[Ints, Ints, Ints]:
    """Union-find: each node's root, its place within the component, and each root's size."""
    roots = np.zeros(nodes, np.int64)
    for node in range(nodes):
        roots[node] = node
    for k in range(len(left)):
        a, b = left[k], right[k]
        while roots[a] != a or roots[b] != b:
            roots[a], roots[b] = roots[roots[a]], roots[roots[b]]
            a, b = roots[a], roots[b]
        roots[max(a, b)] = min(a, b)
    places, sizes = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for node in range(nodes):
        roots[node] = roots[roots[node]]  # Parents come first, so theirs is final.
        places[node] = sizes[roots[node]]
        sizes[roots[node]] += 1
    return roots, places, sizes
