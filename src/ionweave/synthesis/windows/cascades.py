"""Cascades of multi-controlled gates that add to a register, as counters and quantum walks do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes, Ints
from ionweave.ir.library import Arithmetic, Matrix, Span
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.numeric.monomial import monomial_form
from ionweave.synthesis.numeric.sums import sum_parts
from ionweave.synthesis.windows.wiring import Priced, Window, Wiring, evolved, kron

# By effort: the widest cascade, and the most entries × gates that are multiplied out.
_WIDEST, _WORK = (0, 7, 9, 10), (0, 1e8, 1e9, 1e10)
_NARROWEST = 4
# Python's overhead for looking at one matrix, and that for each entry, in the same units.
_LOOK, _LOOK_PER_ENTRY = 1e6, 50
# A growth ends after this many loose gates, or two as wide as its seed, with no sign of logic.
# That leaves room for one wide gate, and the 14 CNOTs of a gate with three controls.
_PATIENCE = 30


def with_sums(
    wiring: Wiring, chosen: list[Priced], controlled: Sequence[Span], budget: Budget
) -> tuple[list[Priced], dict[bytes, Matrix]]:
    """These windows, with sums in place of those that they hold, and the sums' matrices by name.

    The `controlled` gates that were given may be part of a sum too.
    """
    units, done = list(chosen), 0
    for span in controlled:
        if span.start >= done and len(window := wiring.window_of(span.start, span.end)):
            units.append(Priced(window, 2 * len(span.qubits) - 3))
            done = span.end
    cascades = _Cascades(wiring, units, budget)
    sums = cascades.sums()
    left = [unit for unit in chosen if not cascades.holds(unit.window)]
    return sums + left, cascades.matrices


class _Verdict(NamedTuple):
    """A sum has its `matrix`, and about how many `layers` it will take."""

    is_logic: bool
    layers: float = np.inf
    matrix: Matrix | None = None


class _Cascades:
    """Grows each wide one of the `units`, which are disjoint windows that are never cut, on its own
    wires. `matrices` holds those of the sums that were found, by the names of their windows."""

    def __init__(self, wiring: Wiring, units: Sequence[Priced], budget: Budget) -> None:
        self._wiring, self._units, self._budget = wiring, units, budget
        self._work = _WORK[budget.effort] * budget.share
        self._unit_of = np.full(len(wiring.ends), -1)
        for number, (window, _) in enumerate(units):
            self._unit_of[wiring.pairs_in(window)] = number
        self._is_taken = wiring.is_fixed.copy()
        self._verdicts: dict[bytes, _Verdict] = {}
        self.matrices: dict[bytes, Matrix] = {}

    def sums(self) -> list[Priced]:
        """The widest gate of a cascade comes first, or in an inverse cascade last."""
        wiring, found = self._wiring, []
        seeds = [
            u for u in self._units if _NARROWEST <= len(u.window) <= _WIDEST[self._budget.effort]
        ]
        for way in (1, -1):
            for seed in sorted(seeds, key=lambda u: (-u.layers, way * self._time(u.window))):
                if not self.holds(seed.window) and (grown := self._grown(seed, way)):
                    self._is_taken[wiring.pairs_in(grown.window)] = True
                    found.append(grown)
        return found

    def holds(self, unit: Window) -> bool:
        return bool(self._is_taken[self._time(unit)])

    def _time(self, window: Window) -> int:
        return int(self._wiring.pair[window[:, 0]].min())

    def _grown(self, seed: Priced, way: int) -> Priced | None:
        """The longest stretch from the seed that is a sum, and is shallower as one."""
        wiring, (window, layers), best, misses = self._wiring, seed, None, 0.0
        matrix, waiting = None, []
        for piece, pairs, price in self._pieces(seed.window, way):
            if window is seed.window and price >= seed.layers:
                break
            window, layers = _joined(wiring, window, piece), layers + price
            waiting += pairs[::way].tolist()
            if (name := wiring.name_of(window)) not in self._verdicts:
                if self._work < 0 or not self._budget.has_time():
                    break
                matrix = self._matrix(window, matrix, np.array(waiting), way)
                self._verdicts[name], waiting = _verdict(matrix), []
            verdict = self._verdicts[name]
            if verdict.matrix is not None and verdict.layers < layers:
                best, self.matrices[name] = Priced(window, verdict.layers), verdict.matrix
            misses += _PATIENCE / 2 if price >= seed.layers else len(pairs) == 1
            misses *= not verdict.is_logic
            if misses >= _PATIENCE:
                break
        return best

    def _pieces(self, seed: Window, way: int) -> Iterator[tuple[Window, Ints, float]]:
        """What comes next on the seed's wires, narrow pieces first, with its gates and layers."""
        wiring, near, far = self._wiring, int(way < 0), int(way > 0)
        edge = set(seed[:, far].tolist())
        while True:
            ahead = {end + way for end in edge if 0 <= end + way < len(wiring.pair)}
            ahead = {end for end in ahead if wiring.strand[end] == wiring.strand[end - way]}
            ready = []
            for pair in {int(wiring.pair[end]) for end in ahead}:
                unit, ends = self._unit_of[pair], np.sort(wiring.ends[pair])
                piece = self._units[unit] if unit >= 0 else Priced(np.stack([ends, ends], 1), 0.5)
                if not self._is_taken[pair] and ahead.issuperset(piece.window[:, near].tolist()):
                    ready.append((len(piece.window), way * pair, piece))
            if not ready:
                return
            window, layers = min(ready, key=lambda entry: entry[:2])[2]
            edge = edge - set((window[:, near] - way).tolist()) | set(window[:, far].tolist())
            yield window, wiring.pairs_in(window), layers

    def _matrix(self, window: Window, known: Complexes | None, pairs: Ints, way: int) -> Complexes:
        """From the `known` one without these gates, if there is one."""
        wiring, entries = self._wiring, 4 ** len(window)
        count = len(wiring.pairs_in(window) if known is None else pairs)
        self._work -= _LOOK + entries * (_LOOK_PER_ENTRY + count)
        if known is None:
            return wiring.matrix_of(window)
        ends, steps = wiring.ends[pairs], wiring.pair_matrices[pairs]
        wires, leads = np.searchsorted(window[:, 1], ends), wiring.lead_matrices[ends + (way < 0)]
        between = kron(leads[:, 1], leads[:, 0])
        if way > 0:
            return evolved(known.copy(), steps @ between, wires)
        transposed = np.ascontiguousarray((between @ steps).swapaxes(1, 2))
        return np.ascontiguousarray(evolved(known.T.copy(), transposed, wires).T)


def _joined(wiring: Wiring, window: Window, piece: Window) -> Window:
    rows = np.searchsorted(wiring.qubit[window[:, 0]], wiring.qubit[piece[:, 0]])
    joined = window.copy()
    joined[rows, 0] = np.minimum(window[rows, 0], piece[:, 0])
    joined[rows, 1] = np.maximum(window[rows, 1], piece[:, 1])
    return joined


def _verdict(matrix: Complexes) -> _Verdict:
    """Two Fourier transforms and the sum, with two more layers for each product of two bits."""
    if not (form := monomial_form(matrix)) or not (parts := sum_parts(form)):
        return _Verdict(form is not None)
    layers = 0
    for gate, qubits in parts:
        if isinstance(gate, Arithmetic):
            layers += 2 * len(gate.result) - 1 + 2 * sum(len(bits) > 1 for _, bits in gate.terms)
        elif len(qubits) > 2:
            layers += 3 * len(qubits)
    return _Verdict(True, layers, Matrix(matrix))
