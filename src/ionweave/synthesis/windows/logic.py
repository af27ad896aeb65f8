"""Windows that are diagonal between one-qubit gates, like every multi-controlled gate, and windows
that are multiplexers."""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.truth_tables import halves
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import PAULIS
from ionweave.synthesis.numeric.phases import monomials, widest_condition
from ionweave.synthesis.windows.growth import Graph, Limits, graph_of, grown_windows, widened
from ionweave.synthesis.windows.prints import kept_axes, planes_of, prints_of
from ionweave.synthesis.windows.residence import residence
from ionweave.synthesis.windows.wiring import Priced, Window, Wiring, evolved

# By effort: the widest window, and how many distinct windows are simulated.
_WIDEST, _MOST_SIMULATED = (0, 8, 9, 10), (0, 300, 1500, 10_000)
_WORK_PER_GATE = (0, 300, 1500, 6000)
# Lists longer than this get fewer simulated qubits.
_LONG = 10_000
_FEWEST_GATES, _FEWEST_MULTIPLEXED = 8, 15
_NOISE = 1e-7


class _Rating(NamedTuple):
    """`size` adds up the qubits of the phase's largest products and those that are in none, and
    is larger if the phase is more than one controlled gate."""

    size: int
    layers: float


def logic_windows(wiring: Wiring, effort: int, share: float) -> list[Priced]:
    """Disjoint windows, chosen by how many gates they hold for the size of what they compute."""
    widest = min(_WIDEST[effort], 8 if len(wiring.ends) > _LONG else 10)
    stay = residence(wiring, widest + 1)
    planes = planes_of(wiring, stay)
    graph = graph_of(wiring, stay.order, stay.is_fresh, prints_of(planes))
    limits = Limits(widest, 0, _FEWEST_GATES, _WORK_PER_GATE[effort] * len(wiring.ends))
    windows = [window for window in grown_windows(graph, limits) if len(window) > 2]
    windows.sort(key=lambda window: -_gate_count(window) / len(window))
    ratings: dict[bytes, _Rating | None] = {}
    allowed, rated = _MOST_SIMULATED[effort] * max(share, 0.1), []
    for window in windows:
        if wiring.rotations_in(window) < 8:
            continue
        if (name := wiring.name_of(window)) not in ratings:
            if len(ratings) >= allowed:
                continue
            ratings[name] = _rating(wiring, planes, window)
        if rating := ratings[name]:
            rated.append((rating.size / _gate_count(window), len(window), window, rating.layers))
    rated.sort(key=lambda entry: entry[:2])
    chosen = [Priced(window, layers) for *_, window, layers in rated if _take(graph, window)]
    for k, (window, layers) in enumerate(chosen):
        chosen[k] = Priced(widened(graph, window, free=-1), layers)
        _mark(graph, chosen[k].window)
    return chosen + _multiplexers(wiring, graph, limits._replace(free=1))


def _multiplexers(wiring: Wiring, graph: Graph, limits: Limits) -> list[Priced]:
    """Those whose one-qubit gates have several angles each, and so do not commute."""
    chosen = []
    windows = grown_windows(graph, limits._replace(fewest_gates=_FEWEST_MULTIPLEXED))
    for window in sorted(windows, key=lambda window: -_gate_count(window)):
        target = window[[(window[:, 1] - window[:, 0]).argmax()]]
        turns, layers = 2 * _gate_count(target), 2 ** (len(window) + 1) / (len(window) + 1)
        is_worth = len(window) > 4 and turns > layers and wiring.rotations_in(target) > 1.5 * turns
        if is_worth and _take(graph, window):
            chosen.append(Priced(window, layers))
    return chosen


def _rating(wiring: Wiring, planes: Floats, window: Window) -> _Rating | None:
    """None if the window's own rotations already say all that its phases do."""
    axes = np.einsum("wta,aij->twij", kept_axes(planes, window), PAULIS[1:])
    before, after = np.linalg.eigh(axes)[1]
    state = np.ones(1, complex)
    for vector in (wiring.lead_matrices[window[:, 0]] @ before).sum(axis=2):
        state = np.multiply.outer(vector, state).ravel()
    state = evolved(state.reshape(-1, 1), *wiring.steps_in(window))
    for wire, basis in enumerate(after.conj().swapaxes(1, 2)):
        state = basis @ state.reshape(-1, 2, 1 << wire)
    if np.abs(np.abs(state) - 1).max() > _NOISE:
        return None
    is_term = np.abs(monomials(state.ravel())) > _NOISE
    products = _largest(is_term)
    degrees = np.bitwise_count(products).astype(int)
    couplings = np.count_nonzero(is_term[np.bitwise_count(np.arange(len(is_term))) == 2])
    wide = degrees[degrees > 2]
    if wide.max(initial=0) > 3:
        needed = int((2 * wide + 1).sum())
    else:
        needed = 7 * len(wide) + int(couplings) + len(window) + 2
        if _gate_count(window) <= 2 * (4 * len(wide) + couplings):
            return None
    if wiring.rotations_in(window) <= needed:
        return None
    others = len(window) - int(np.bitwise_or.reduce(products[degrees > 2])).bit_count()
    # Else a window would gain by taking the first piece of the next gate.
    is_mixed = widest_condition(widest_condition(state.ravel())[1])[0] is not None
    return _Rating(int(wide.sum()) + others + 3 * is_mixed, 1 + float((2 * wide - 4).sum()))


def _largest(is_term: Flags) -> Ints:
    """The sets that are marked, and lie in no other that is."""
    is_within, is_below = is_term.copy(), np.zeros_like(is_term)
    for (low, high), (below, _) in zip(halves(is_within), halves(is_below), strict=True):
        below |= high
        low |= high
    return np.flatnonzero(is_term & ~is_below)


def _gate_count(window: Window) -> float:
    return float((window[:, 1] - window[:, 0] + 1).sum()) / 2


def _take(graph: Graph, window: Window) -> bool:
    if any(graph.is_taken[first : last + 1].any() for first, last in window.tolist()):
        return False
    _mark(graph, window)
    return True


def _mark(graph: Graph, window: Window) -> None:
    for first, last in window.tolist():
        graph.is_taken[first : last + 1] = True
