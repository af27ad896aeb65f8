"""Windows on so few qubits that a fit of their matrix takes fewer layers than they do."""

import numpy as np

from ionweave.ir.arrays import Flags, Floats
from ionweave.ir.gates import Gates
from ionweave.ir.rotations import pull_rotations
from ionweave.schedule.asap import asap
from ionweave.synthesis.numeric.fitting import Request
from ionweave.synthesis.numeric.plans import generic_cost
from ionweave.synthesis.numeric.spelling import in_turn, layer_count
from ionweave.synthesis.windows.growth import Limits, graph_of, grown_windows, widened
from ionweave.synthesis.windows.wiring import Priced, Window, Wiring

_WIDTHS = (3, 4, 5, 6)
_WORK_PER_GATE = 500
# A window shares layers with its neighbours, and a fit hardly does.
_MARGIN = 1.15
_MOST_MEASURED_ROTATIONS = 4000


def with_dense_windows(wiring: Wiring, chosen: list[Priced], request: Request) -> list[Priced]:
    """These windows and the ones to fit. A wider one replaces those inside it if it beats them."""
    graph = graph_of(wiring, np.arange(len(wiring.ends)))
    work, prices = request.work, np.full(len(wiring.ends), np.nan)
    layers_by_name: dict[bytes, float] = {}
    paid: set[bytes] = set()
    for window, layers in chosen:
        _spread(prices, wiring, window, layers)
    levels = []
    for width in _WIDTHS:
        bound, _ = generic_cost(width, request)
        if bound >= len(wiring.ends):
            break
        limits = Limits(width, width, int(bound * 0.7), _WORK_PER_GATE * len(wiring.ends))
        worthy, is_used = [], np.zeros(len(wiring.ends), bool)
        for window in sorted(grown_windows(graph, limits), key=lambda w: -np.ptp(w, axis=1).sum()):
            window = _apart(wiring, widened(graph, window, None), window, is_used)
            if len(window) < width or wiring.rotations_in(window) <= bound:
                continue
            if (name := wiring.name_of(window)) not in layers_by_name:
                layers_by_name[name] = _written_layers(wiring.gates_in(window), width, request)
            own = prices[wiring.pairs_in(window)]
            written = layers_by_name[name]
            if min(written, np.nansum(own) + written * np.isnan(own).mean()) > _MARGIN * bound:
                worthy.append(Priced(window, bound))
                is_used[wiring.pairs_in(window)] = True
        for window, layers in worthy:
            _spread(prices, wiring, window, layers)
        levels.append(worthy)
    result, is_used = [], np.zeros(len(wiring.ends), bool)
    for is_fit, windows in [*((True, level) for level in levels[::-1]), (False, chosen)]:
        for priced in windows:
            if is_used[pairs := wiring.pairs_in(priced.window)].any():
                continue
            if is_fit and (name := wiring.name_of(priced.window)) not in paid:
                if (cost := generic_cost(len(priced.window), request)[1]) > work and paid:
                    continue
                work -= cost
                paid.add(name)
            result.append(priced)
            is_used[pairs] = True
    return result


def _apart(wiring: Wiring, wide: Window, narrow: Window, is_used: Flags) -> Window:
    """The first of the two that overlaps no other window, or none."""
    return next((w for w in (wide, narrow) if not is_used[wiring.pairs_in(w)].any()), narrow[:0])


def _spread(prices: Floats, wiring: Wiring, window: Window, layers: float) -> None:
    pairs = wiring.pairs_in(window)
    prices[pairs] = layers / len(pairs)


def _written_layers(gates: Gates, qubits: int, request: Request) -> float:
    """About what the other methods make of these gates.

    Merging keeps their depth. A frame search takes about a layer for each rotation in the longest
    chain of anticommuting ones, or on a two-qubit machine a gate for each rotation.
    """
    merged = asap(in_turn([gates]), qubits)
    paulis = pull_rotations(gates, qubits).paulis
    if request.reach < qubits:
        couplings = np.count_nonzero(merged["qubit1"] >= 0) / (request.reach - 1)
        return min(float(couplings), len(paulis))
    every, chains = np.arange(4**qubits), np.zeros(4**qubits, int)
    for x, z, _ in paulis[:_MOST_MEASURED_ROTATIONS].tolist():
        crosses = np.bitwise_count(every & (z | x << qubits)) & 1
        chains[x | z << qubits] = 1 + (chains * crosses).max()
    chain = chains.max() * max(1, len(paulis) / _MOST_MEASURED_ROTATIONS)
    return min(layer_count(merged), float(chain))
