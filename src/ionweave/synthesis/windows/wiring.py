"""A gate list as its two-qubit gates, each with an end on two wires."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple, TypeAlias

import numpy as np

from ionweave.ir.arrays import Complexes, Flags, Floats, Ints
from ionweave.ir.gates import CONTROLLED, NON_UNITARY, PAULIS, Gates, is_pair
from ionweave.ir.rotations import is_clifford
from ionweave.kernels import kernel

# A row for each of a window's wires, by rising qubit: its first and its last end.
Window: TypeAlias = Ints


class Priced(NamedTuple):
    """A window, and about how many layers it will take."""

    window: Window
    layers: float


@dataclass(frozen=True, eq=False)
class Wiring:
    """Ends are numbered along each wire, one wire after another, so a stretch of wire is a range.

    Attributes:
        places: where each two-qubit gate is in `gates`.
        ends: each such gate's two ends.
        pair, qubit: each end's gate and wire.
        strand: ends share a number if no gate that has to stay is between them, or is their own.
        is_fixed: the two-qubit gates that have to stay.
        singles: where the one-qubit gates are in `gates`, wire by wire.
        leads: `singles[leads[e, 0]:leads[e, 1]]` lie between end e and the one before it.
    """

    gates: Gates
    places: Ints
    ends: Ints
    pair: Ints
    qubit: Ints
    strand: Ints
    is_fixed: Flags
    singles: Ints
    leads: Ints

    @cached_property
    def partner(self) -> Ints:
        """The other end of each end's gate."""
        return self.ends[self.pair].sum(axis=1) - np.arange(len(self.pair))

    @cached_property
    def lead_matrices(self) -> Complexes:
        """The product of each end's leading gates."""
        gates, sizes = self.gates[self.singles], self.leads[:, 1] - self.leads[:, 0]
        factors = _rotations(gates, PAULIS[gates["axis0"]])[ranges(*self.leads.T)]
        ranks = ranges(0 * sizes, sizes)
        while ranks.any():  # Multiply neighbours, which halves every run.
            odd = np.flatnonzero(ranks & 1)
            factors[odd - 1] = factors[odd] @ factors[odd - 1]
            factors, ranks = factors[ranks & 1 == 0], ranks[ranks & 1 == 0] >> 1
        products = np.tile(PAULIS[0], (len(sizes), 1, 1))
        products[sizes > 0] = factors
        return products

    @cached_property
    def pair_matrices(self) -> Complexes:
        """Each two-qubit gate's matrix, with its first end as the low bit."""
        gates = self.gates[self.places]
        low, high = PAULIS[gates["axis0"]], PAULIS[gates["axis1"]]
        flips = np.eye(4) - kron(np.eye(2) - high, np.eye(2) - low) / 2
        is_flip = (gates["kind"] == CONTROLLED)[:, None, None]
        return np.where(is_flip, flips, _rotations(gates, kron(high, low)))

    @cached_property
    def _rotation_sums(self) -> Floats:
        """Running counts of non-Clifford gates, up to just before and just after each end."""
        is_rotation = ~is_clifford(self.gates)
        singles = np.concatenate([[0], np.cumsum(is_rotation[self.singles])])[self.leads[:, 1]]
        halves = is_rotation[self.places[self.pair]] / 2
        after = singles + np.cumsum(halves)
        return np.stack([after - halves, after])

    @cached_property
    def _names(self) -> Complexes:
        """A number for each end's gate, and one for its leading gates."""
        weights = np.random.default_rng(0).random(16)
        own = (self.pair_matrices.reshape(-1, 16) * weights).sum(axis=1)[self.pair]
        own[self.ends[:, 1]] += 1
        return np.stack(
            [own, (self.lead_matrices.reshape(-1, 4) * weights[:4]).sum(axis=1)], axis=1
        )

    def rotations_in(self, window: Window) -> float:
        """How many of its gates are not Clifford."""
        before, after = self._rotation_sums
        return float((after[window[:, 1]] - before[window[:, 0]]).sum())

    def name_of(self, window: Window) -> bytes:
        """Equal for windows that have the same gates, on their own wires in the same order."""
        digest = blake2b(
            np.searchsorted(window[:, 1], self.partner[self.ends_in(window)]).tobytes()
        )
        digest.update((window[:, 1] - window[:, 0]).tobytes())
        for first, last in window.tolist():
            digest.update(self._names[first : last + 1, 0].tobytes())
            digest.update(self._names[first + 1 : last + 1, 1].tobytes())
        return digest.digest()

    def ends_in(self, window: Window) -> Ints:
        return ranges(window[:, 0], window[:, 1] + 1)

    def pairs_in(self, window: Window) -> Ints:
        """Its two-qubit gates, in time order."""
        return np.sort(self.pair[self.ends_in(window)])[::2]

    def places_in(self, window: Window) -> Ints:
        """All its gates. One-qubit gates belong to it between two of its ends."""
        inner = ranges(self.leads[window[:, 0], 1], self.leads[window[:, 1], 1])
        return np.sort(np.concatenate([self.places[self.pairs_in(window)], self.singles[inner]]))

    def window_of(self, start: int, end: int) -> Window:
        """That of the two-qubit gates in `gates[start:end]`."""
        ends = np.sort(self.ends[slice(*np.searchsorted(self.places, [start, end]))].ravel())
        wires = self.qubit[ends]
        firsts, lasts = np.diff(wires, prepend=-1) != 0, np.diff(wires, append=-1) != 0
        return np.stack([ends[firsts], ends[lasts]], axis=1)

    def gates_in(self, window: Window) -> Gates:
        """Its gates, on the qubits 0, 1, 2 and so on."""
        gates, qubits = self.gates[self.places_in(window)], self.qubit[window[:, 0]]
        for side in ("qubit0", "qubit1"):
            gates[side] = np.where(gates[side] < 0, -1, np.searchsorted(qubits, gates[side]))
        return gates

    def steps_in(self, window: Window) -> tuple[Complexes, Ints]:
        """Its two-qubit gates with their leading gates as 4×4 matrices, and the wires of each."""
        pairs = self.pairs_in(window)
        ends = self.ends[pairs]
        wires, leads = np.searchsorted(window[:, 1], ends), self.lead_matrices[ends]
        leads[ends == window[wires, 0]] = PAULIS[0]
        return self.pair_matrices[pairs] @ kron(leads[:, 1], leads[:, 0]), wires

    def matrix_of(self, window: Window) -> Complexes:
        return evolved(np.eye(1 << len(window), dtype=complex), *self.steps_in(window))


def wiring_of(gates: Gates, is_fixed: Flags) -> Wiring:
    """Non-unitary ops, whose wires are not looked up, cut every strand."""
    is_op = gates["kind"] == NON_UNITARY
    places, singles = np.flatnonzero(is_pair(gates)), np.flatnonzero(~is_pair(gates) & ~is_op)
    qubits = np.stack([gates["qubit0"][places], gates["qubit1"][places]], axis=1).astype(np.int64)
    order = np.argsort(qubits.ravel(), kind="stable")
    pair, qubit = order // 2, qubits.ravel()[order]
    singles = singles[np.argsort(gates["qubit0"][singles], kind="stable")]
    keys = gates["qubit0"][singles].astype(np.int64) * len(gates) + singles
    lasts = np.searchsorted(keys, qubit * len(gates) + places[pair])
    leads = np.stack([np.concatenate([[0], lasts[:-1]]), lasts], axis=1)
    fixed_before = np.concatenate([[0], np.cumsum(is_fixed[singles])])[leads]
    is_cut = (fixed_before[:, 0] < fixed_before[:, 1]) | is_fixed[places[pair]]
    is_cut[1:] |= is_fixed[places[pair[:-1]]] | (np.diff(qubit) != 0)
    is_cut[1:] |= np.diff(np.cumsum(is_op)[places[pair]]) != 0
    ends = np.argsort(order).reshape(-1, 2)
    strand = np.cumsum(is_cut)
    return Wiring(gates, places, ends, pair, qubit, strand, is_fixed[places], singles, leads)


def ranges(starts: Ints, stops: Ints) -> Ints:
    """The ranges one after another."""
    sizes = stops - starts
    return np.arange(sizes.sum()) + np.repeat(stops - np.cumsum(sizes), sizes)


def kron(high: Complexes, low: Complexes) -> Complexes:
    """For stacks of 2×2 matrices."""
    return (high[:, :, None, :, None] * low[:, None, :, None, :]).reshape(-1, 4, 4)


def _rotations(gates: Gates, paulis: Complexes) -> Complexes:
    halves = gates["angle"][:, None, None] / 2
    return np.cos(halves) * np.eye(paulis.shape[1]) - 1j * np.sin(halves) * paulis


@kernel
def evolved(columns: Complexes, matrices: Complexes, wires: Ints) -> Complexes:
    """The columns, changed in place by each 4×4 matrix on its low and high wire."""
    for step in range(len(matrices)):
        low, high, m = 1 << wires[step, 0], 1 << wires[step, 1], matrices[step]
        for row in range(len(columns)):
            if row & (low | high):
                continue
            rows = (row, row | low, row | high, row | low | high)
            for k in range(columns.shape[1]):
                a, b = columns[rows[0], k], columns[rows[1], k]
                c, d = columns[rows[2], k], columns[rows[3], k]
                for j in range(4):
                    columns[rows[j], k] = m[j, 0] * a + m[j, 1] * b + m[j, 2] * c + m[j, 3] * d
    return columns
