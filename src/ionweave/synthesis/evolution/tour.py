"""A gate list that rotates about each term of a Hamiltonian once, with the angles left open.

Terms are the distinct rows of an `Axes` matrix. In a *template*, the rotation about term t is the
gate with `symbol` ±(t + 1), and all other gates are Clifford.
"""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.bits import packed
from ionweave.algebra.frame import identity_frame, seen_from
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes, Paulis, axes_of, negative
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import CONTROLLED, GATE, QUARTER_TURN, Gates, gate_list, joined, rotation
from ionweave.ir.rotations import pull_rotations


class Tour(NamedTuple):
    """`opening`, `path` and `closing` in turn are the product of the terms' rotations.

    Only `path` holds rotations. `lap` leads from its end back to its start, for the next step. A
    tour that is only ever run there and back needs neither `lap` nor `closing`.
    """

    opening: Gates
    path: Gates
    lap: Gates
    closing: Gates

    @classmethod
    def of(cls, template: Gates) -> "Tour":
        places = np.flatnonzero(template["symbol"])
        start, end = (places[0], places[-1] + 1) if len(places) else (0, 0)
        opening, closing = template[:start], template[end:]
        return cls(opening, template[start:end], joined([closing, opening]), closing)

    @property
    def template(self) -> Gates:
        return joined([self.opening, self.path, self.closing])

    @property
    def order(self) -> Ints:
        """The terms in time order."""
        symbols = self.path["symbol"]
        return np.abs(symbols[symbols != 0]).astype(np.int64) - 1

    def renumbered(self, terms: Ints) -> "Tour":
        """The tour with `terms[t]` in place of each term t."""
        path, symbols = self.path.copy(), self.path["symbol"]
        path["symbol"] = np.sign(symbols) * (terms[np.abs(symbols) - 1] + 1)
        return self._replace(path=path)


class Walk:
    """Builds a template by changing the frame and running the terms that are light in it."""

    def __init__(self, terms: Axes) -> None:
        self.qubits, self._paulis = terms.shape[1], paulis_of(terms)
        self.frame = identity_frame(self.qubits)
        self._parts: list[Gates] = []

    def apply(self, clifford: Gates) -> None:
        self.frame = pull_rotations(clifford, self.qubits, self.frame).frame
        self._parts.append(clifford)

    def seen(self, terms: Ints) -> Axes:
        """What the terms have become."""
        return axes_of(seen_from(self.frame, self._paulis[terms]), self.qubits)

    def run(self, terms: Ints) -> None:
        """Rotate about terms that have weight 1 or 2 by now."""
        seen = seen_from(self.frame, self._paulis[terms])
        gates = _on_outermost_qubits(axes_of(seen, self.qubits))
        gates["symbol"] = np.where(negative(seen), -1, 1) * (terms + 1)
        self._parts.append(gates)

    def take(self) -> Gates:
        """The gates since the last call."""
        gates, self._parts = joined(self._parts), []
        return gates


def paulis_of(axes: Axes) -> Paulis:
    """The table of the Hermitian Paulis with these axes and the sign +."""
    phases = np.count_nonzero(axes == 3, axis=1).astype(np.int64)[:, None] & 3
    return np.hstack([packed(axes & 1), packed(axes >> 1), phases])


def edges_of(graph: Bits, axis: int) -> Gates:
    """One multiqubit gate: a controlled gate along `axis` for each edge of a symmetric graph."""
    first, second = np.nonzero(np.triu(graph, 1))
    gates = np.zeros(len(first), GATE)
    gates["kind"], gates["axis0"], gates["axis1"] = CONTROLLED, axis, axis
    gates["qubit0"], gates["qubit1"] = first, second
    return gates


def quarter_turns(axis: int, chosen: Bits | Flags) -> Gates:
    """The diagonal of such a graph: a quarter turn about `axis` on each chosen qubit."""
    return gate_list(rotation(axis, q, QUARTER_TURN) for q in np.flatnonzero(chosen).tolist())


def plain_tour(terms: Axes, order: Ints) -> Tour:
    """Each term alone: a star of edges leaves its outermost qubits, and another undoes that."""
    axes = terms[order]
    rotations = _on_outermost_qubits(axes)
    rotations["symbol"] = order + 1
    rows, qubits = np.nonzero(axes)
    between = (qubits > rotations["qubit0"][rows]) & (qubits < rotations["qubit1"][rows])
    rows, qubits = rows[between], qubits[between]
    stars = np.zeros(len(rows), GATE)
    stars["kind"], stars["qubit0"], stars["qubit1"] = CONTROLLED, rotations["qubit0"][rows], qubits
    stars["axis0"], stars["axis1"] = rotations["axis0"][rows] % 3 + 1, axes[rows, qubits]
    times = np.concatenate([3 * rows, 3 * np.arange(len(order)) + 1, 3 * rows + 2])
    path = joined([stars, rotations, stars]).take(np.argsort(times, kind="stable"))
    return Tour(gate_list(), path, gate_list(), gate_list())


def _on_outermost_qubits(axes: Axes) -> Gates:
    rows, present = np.arange(len(axes)), axes != 0
    first, last = present.argmax(axis=1), axes.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
    gates = np.zeros(len(axes), GATE)
    gates["qubit0"], gates["axis0"] = first, axes[rows, first]
    gates["qubit1"] = np.where(last > first, last, -1)
    gates["axis1"] = np.where(last > first, axes[rows, last], 0)
    return gates
