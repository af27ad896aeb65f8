"""The one gate that brings commuting observables onto single-qubit axes.

Up to one-qubit gates, a group of commuting Paulis lies in the stabilizer of a graph state, and the
graph's edges turn it into products of one axis per qubit. Local complementation walks through all
the graphs that do so, which leaves room to pick a sparse one.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra import gf2
from ionweave.algebra.bits import Words, lowest_bit, packed, popcount, unpacked, without_lowest_bit
from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import Axes, Paulis, axes_of, negative
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import Gates, Z, joined, turns_to_z
from ionweave.ir.rotations import pull_rotations
from ionweave.kernels import as_int, kernel
from ionweave.synthesis.frame.moves import pack_all
from ionweave.synthesis.frame.replay import gates_of

_SWEEPS = 60
_FIRST_HEAT = 1.5


def basis_changes(
    observables: Paulis, preferred: Axes, seed: int
) -> Iterator[tuple[Gates, gf2.Bits, Flags]]:
    """Give Cliffords that turn commuting Paulis into products of Zs, the sparsest first.

    With each come a row for each observable that marks the qubits of its Zs, and which of the
    products have the sign −. `preferred` has an entry for each qubit.
    """
    width = len(preferred)
    for edges in codiagonalizing_gates(axes_of(observables, width), preferred, seed):
        gate = gates_of(edges)
        seen = seen_from(pull_rotations(gate, width).frame, observables)
        turns = turns_to_z(axes_of(seen, width).max(axis=0).tolist())
        seen = seen_from(pull_rotations(turns, width).frame, seen)
        yield joined([gate, turns]), (axes_of(seen, width) >> 1).astype(np.uint8), negative(seen)


def codiagonalizing_gates(observables: Axes, preferred: Axes, seed: int) -> list[Ints]:
    """The edges of a sparse gate, and of one with the `preferred` axes (0: any) if there is one."""
    kinds = sum((observables == axis).any(axis=0).astype(int) for axis in (1, 2, 3))
    qubits = np.flatnonzero(kinds > 1)
    if not len(qubits):
        return [np.zeros(0, np.int64)]
    qubits = qubits[np.argsort(preferred[qubits] == 0, kind="stable")]
    wishes = preferred[qubits].astype(np.int64)
    graph, axes = _graph_form(observables[:, qubits], np.where(wishes, wishes, Z))
    options = []
    if wishes.any() and ((wishes == 0) | (wishes == axes[0])).all():
        options.append(_edges(graph, qubits, axes[0]))
    rows, rng = packed(graph), np.random.default_rng(seed)
    turns = _SWEEPS * len(qubits)
    heats = np.linspace(_FIRST_HEAT, 0, turns) * rng.exponential(size=turns)
    _thin_out(rows, axes, rng.integers(len(qubits), size=turns), heats)
    return [_edges(unpacked(rows, len(qubits)), qubits, axes[0]), *options]


def _edges(graph: NDArray[np.uint8], qubits: Ints, axes: Ints) -> Ints:
    first, second = np.nonzero(np.triu(graph, 1))
    return pack_all(4 * qubits[first] + axes[first], 4 * qubits[second] + axes[second])


def _graph_form(observables: Axes, axes: Ints) -> tuple[NDArray[np.uint8], Ints]:
    """The graph, and for each qubit the axis of its edges above the axis of its own generator.

    Earlier qubits are the likelier to keep the edge axis that they were given.
    """
    count, others = len(axes), axes % 3 + 1

    def crossings(along: Ints) -> NDArray[np.uint8]:
        return ((observables != 0) & (observables != along)).astype(np.uint8)

    reduced, pivots = gf2.row_reduce(np.hstack([crossings(axes), crossings(others)]), count)
    # What commutes with every edge axis is out of the edges' reach, so some axes must change.
    spare = np.setdiff1d(np.arange(count), pivots)[::-1]
    changed = spare[gf2.row_reduce(reduced[len(pivots) :, count + spare])[1]]
    axes[changed], others[changed] = others[changed], axes[changed]
    reduced, pivots = gf2.row_reduce(np.hstack([crossings(axes), crossings(others)]), count)
    own, wanted = reduced[: len(pivots), :count], reduced[: len(pivots), count:]
    spare, graph = np.setdiff1d(np.arange(count), pivots), np.zeros((count, count), np.uint8)
    graph[pivots] = wanted
    graph[np.ix_(pivots, pivots)] ^= gf2.product(own[:, spare], wanted[:, spare].T)
    graph[np.ix_(spare, pivots)] = wanted[:, spare].T
    others = np.where(graph.diagonal(), others ^ axes, others)
    np.fill_diagonal(graph, 0)
    return graph, np.stack([axes, others])


@kernel
def _thin_out(graph: Words, axes: Ints, centres: Ints, allowances: Floats) -> None:
    """Complement each centre's neighbourhood if that adds no more edges than its allowance."""
    words = graph.shape[1]
    for turn in range(len(centres)):
        centre, twice_added = centres[turn], 0
        for applying in range(2):
            for word in range(words):
                left = graph[centre, word]
                while left:
                    bit = lowest_bit(left)
                    left = without_lowest_bit(left)
                    qubit = 64 * word + bit
                    for w in range(words):
                        others = graph[centre, w] ^ as_int(w == word) << bit
                        twice_added += popcount(others) - 2 * popcount(others & graph[qubit, w])
                        graph[qubit, w] ^= others * applying
                    axes[1, qubit] ^= axes[0, qubit] * applying
            axes[0, centre] ^= axes[1, centre] * applying
            if twice_added > 2 * allowances[turn]:
                break
