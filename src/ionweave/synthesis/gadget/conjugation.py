"""Lower the drive power of gadgets by conjugating all of them with CNOTs."""

import numpy as np
import rustworkx

from ionweave.algebra.bits import packed, unpacked
from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.gates import QUARTER_TURN, GateRow, Gates, X, Z, controlled, gate_list
from ionweave.synthesis.gadget.gadgets import Gadgets, distinct_strings

_LEAST_GAIN = 1e-6

# A matching has room for one CNOT on each qubit, and seldom wants one far down the list.
_EDGES_PER_QUBIT = 4


def conjugated(
    gadgets: Gadgets, qubits: int, clifford_only: bool, rng: np.random.Generator | None = None
) -> tuple[Gadgets, Gates]:
    """Gadgets G' and CNOTs C such that C, then G', then C backwards equals the given gadgets.

    Each round takes CNOTs on disjoint pairs by maximum-weight matching, until none gains.
    With `rng` the weights are shaken, which leads to another local minimum.
    """
    table = NormTable(gadgets, qubits, clifford_only)
    cnots: list[GateRow] = []
    while True:
        before = len(cnots)
        for control, target in _matching(table.gains(), rng):
            # CNOTs within one gadget change each other's gain, so each is checked in its turn.
            if table.apply_if_gains(control, target):
                cnots.append(controlled(Z, table.qubits[control], X, table.qubits[target]))
        if len(cnots) == before:
            return gadgets._replace(supports=table.supports(qubits)), gate_list(cnots)


class NormTable:
    """The norm of each distinct Pauli string, realized alone: nothing on one qubit, its phase on
    two, and two stars of √(w - 1) each on w > 2. Columns are the qubits in use."""

    def __init__(self, gadgets: Gadgets, qubits: int, clifford_only: bool) -> None:
        distinct, self._which = distinct_strings(gadgets)
        bits = unpacked(gadgets.supports[distinct], qubits)
        self.qubits = np.flatnonzero(bits.any(axis=0))
        self._bits = np.asfortranarray(bits[:, self.qubits])
        self._is_x = gadgets.axes[distinct] == X
        self._weights = self._bits.sum(axis=1, dtype=np.int64)
        pair_norms = np.where(gadgets.symbols != 0, 1, np.abs(gadgets.angles) / QUARTER_TURN)
        if clifford_only:
            pair_norms[~gadgets.is_clifford()] = 2
        self._counts, self._pair_norms = (
            np.bincount(self._which),
            np.bincount(self._which, pair_norms),
        )
        self._gains = np.zeros((len(self.qubits), len(self.qubits)))
        self._counted = np.zeros_like(self._bits)  # The strings that `_gains` is up to date with.
        self._stale = np.ones(len(distinct), bool)

    def gains(self) -> Floats:
        """Entry [c, t] is the norm saved by a CNOT from column c to column t."""
        rows = np.flatnonzero(self._stale)
        self._gains += self._shares(rows, self._bits) - self._shares(rows, self._counted)
        self._counted[rows], self._stale[rows] = self._bits[rows], False
        np.fill_diagonal(self._gains, 0)
        return self._gains

    def apply_if_gains(self, control: int, target: int) -> bool:
        """A CNOT toggles its control in Z strings on its target, and the other way round in X."""
        rows = np.flatnonzero(np.where(self._is_x, self._bits[:, control], self._bits[:, target]))
        toggled = np.where(self._is_x[rows], target, control)
        weights = self._weights[rows] + np.where(self._bits[rows, toggled], -1, 1)
        gain = (self._norms(rows, self._weights[rows]) - self._norms(rows, weights)).sum()
        if gain > _LEAST_GAIN:
            self._bits[rows, toggled] ^= 1
            self._weights[rows], self._stale[rows] = weights, True
        return bool(gain > _LEAST_GAIN)

    def supports(self, qubits: int) -> Ints:
        bits = np.zeros((len(self._bits), qubits), np.uint8)
        bits[:, self.qubits] = self._bits
        return packed(bits)[self._which]

    def _norms(self, rows: Ints, weights: Ints) -> Floats:
        stars = 2 * self._counts[rows] * np.sqrt(np.maximum(weights - 1, 0))
        return np.where(weights == 2, self._pair_norms[rows], stars)

    def _shares(self, rows: Ints, bits: np.ndarray) -> Floats:
        """What these strings add to the table: with B the Z strings, and `grow` and `shrink` the
        gains of one qubit more or fewer, Bᵀ·diag(shrink - grow)·B + 1·growᵀ·B.
        X strings add the transpose."""
        total = np.zeros_like(self._gains)
        for is_x in (False, True):
            part = rows[self._is_x[rows] == is_x]
            strings = bits[part]
            part, strings = part[strings.any(axis=1)], strings[strings.any(axis=1)].astype(float)
            weights = strings.sum(axis=1).astype(np.int64)
            now, more, fewer = (self._norms(part, weights + change) for change in (0, 1, -1))
            table = strings.T @ ((more - fewer)[:, None] * strings) + (now - more) @ strings
            total += table.T if is_x else table
        return total


def _matching(gains: Floats, rng: np.random.Generator | None) -> list[tuple[int, int]]:
    """CNOTs on disjoint pairs with the greatest sum of gains, the best first."""
    # Whole numbers, so that the last bits of a matrix product decide nothing.
    scores = np.floor(gains / (2 * _LEAST_GAIN) + 0.31).astype(np.int64)
    better = (scores > scores.T) | np.triu(scores == scores.T)
    controls, targets = np.nonzero(better & (scores > 0))
    weights = scores[controls, targets]
    if rng is not None:
        weights = weights * rng.integers(1, 8, len(weights))
    best = np.argsort(-weights, kind="stable")[: _EDGES_PER_QUBIT * len(gains)]
    edges = list(
        zip(controls[best].tolist(), targets[best].tolist(), weights[best].tolist(), strict=True)
    )
    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(edges)
    matched = rustworkx.max_weight_matching(graph, weight_fn=int)
    return [(c, t) for c, t, _ in edges if (c, t) in matched or (t, c) in matched]
