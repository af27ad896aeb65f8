"""Gather forms for each independent set of qubits, and run the best ones side by side."""

from collections.abc import Iterator

import numpy as np
import stim
from numpy.typing import NDArray

from ionweave.ir.gates import Gates, Z, gate_list
from ionweave.noise.costs import Cost, Objective, drive_cost, rank
from ionweave.noise.drive import Drive
from ionweave.noise.model import NoiseModel
from ionweave.synthesis.clifford.blocks import (
    Blocks,
    Form,
    Layer,
    blocks_of,
    connected_sets,
    only_layer,
    steady_axes,
)
from ionweave.synthesis.clifford.gates import form_gates
from ionweave.synthesis.clifford.general import general_form
from ionweave.synthesis.clifford.short import short_forms


def synthesize_clifford(
    tableau: stim.Tableau, objective: Objective, noise: NoiseModel, tries: int = 1
) -> Gates:
    """A scheduled gate list that equals `tableau`, signs included, and is the same on every call.

    It has at most four multiqubit gates, unless more rank better under `objective`, and leaves
    alone the qubits that the tableau does. The time grows in step with `tries`.
    """
    if not len(tableau):
        return gate_list()
    return form_gates(_best_form(blocks_of(tableau), objective, noise, tries), tableau)


def _best_form(blocks: Blocks, objective: Objective, noise: NoiseModel, tries: int) -> Form:
    steady = steady_axes(blocks) != 0
    sets = [] if steady.all() else [s for s in connected_sets(blocks) if not steady[s].all()]
    easy = np.delete(np.arange(len(blocks)), np.concatenate([np.zeros(0, int), *sets]))
    parts = [(easy, [only_layer(blocks[np.ix_(easy, easy)])])]
    if not sets:
        return _side_by_side(parts, len(blocks))

    known: dict[bytes, list[tuple[Cost, Form]]] = {}
    menus = []
    for members in sets:
        piece = blocks[np.ix_(members, members)]
        if (key := piece.tobytes()) not in known:
            known[key] = [(_cost(form, noise), form) for form in _forms(piece, tries)]
        menus.append(known[key])

    # The slowest set decides the number of gates, so the others may as well use that many.
    shared, share_objective = _cost(parts[0][1], noise), _SHARE_OBJECTIVE[objective]
    fewest = max(min(cost.gates for cost, _ in menu) for menu in menus)
    plans = []
    for limit in sorted({max(fewest, cost.gates) for menu in menus for cost, _ in menu}):
        picks = [
            min((e for e in menu if e[0].gates <= limit), key=lambda e: rank(e[0], share_objective))
            for menu in menus
        ]
        total = sum((cost for cost, _ in picks), shared)
        idle = drive_cost(_no_drive(limit), len(blocks), noise).loss
        plans.append((rank(Cost(limit, total.norm, total.loss + idle), objective), picks))
    picks = min(plans, key=lambda plan: plan[0])[1]
    parts += [(members, form) for members, (_, form) in zip(sets, picks, strict=True)]
    return _side_by_side(parts, len(blocks))


_SHARE_OBJECTIVE: dict[Objective, Objective] = {
    "gates": "power",
    "power": "power",
    "error": "error",
    "balanced": "error",
}


def _forms(blocks: Blocks, tries: int) -> Iterator[Form]:
    rng = np.random.default_rng(0)
    for _ in range(max(tries, 1)):
        short = short_forms(blocks, 2, 2, rng) or short_forms(blocks, 3, 3, rng)
        yield from short or [general_form(blocks, rng)]


def _no_drive(gates: int) -> Drive:
    return Drive(np.zeros(gates), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def _cost(form: Form, noise: NoiseModel) -> Cost:
    """Without the dephasing of a whole register, which the sets of qubits share."""
    graphs = np.array([layer.graph for layer in form], float)
    degrees = graphs.sum(axis=2)
    gates, qubits = np.nonzero(degrees)
    norms = np.abs(np.linalg.eigvalsh(graphs)).sum(axis=1) / 2
    shares = degrees[gates, qubits] / degrees.sum(axis=1)[gates]
    return drive_cost(Drive(norms, gates, qubits, shares), 0, noise)


def _side_by_side(parts: list[tuple[NDArray[np.intp], Form]], size: int) -> Form:
    whole = [
        Layer(np.full(size, Z, np.uint8), np.zeros((size, size), np.uint8))
        for _ in range(max(len(form) for _, form in parts))
    ]
    for members, form in parts:
        for target, layer in zip(whole, form, strict=False):
            target.axes[members] = layer.axes
            target.graph[np.ix_(members, members)] = layer.graph
    return whole
