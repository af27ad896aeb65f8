"""Gather forms for each independent set of qubits, and run the best ones side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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
    complete,
    connected_sets,
    invert,
    reverse_form,
    steady_axes,
    without_first,
)
from ionweave.synthesis.clifford.gates import form_gates
from ionweave.synthesis.clifford.general import general_form
from ionweave.synthesis.clifford.short import short_form
from ionweave.synthesis.clifford.thinning import spread, thinning_layer

Menu = list[tuple[Cost, Form]]


# Independent sets share their gates, so within a given number each saves what it can.
_WITHIN_GATES: dict[Objective, Objective] = {
    "gates": "power",
    "power": "power",
    "error": "error",
    "balanced": "error",
}

_MOST_THINNING_LAYERS = 8
_THINNING_WORK = 10**8  # A round on n qubits costs n³.
_USEFUL_THINNING = 0.8
_ALWAYS_THINNED, _DENSE = 6, 0.75  # A random Clifford fills 15/16 of its blocks.


def synthesize_clifford(
    tableau: stim.Tableau, objective: Objective, noise: NoiseModel, tries: int = 1
) -> Gates:
    """A scheduled gate list that equals `tableau`, signs included, and is the same on every call.

    It has at most four multiqubit gates, unless more rank better under `objective`, and leaves
    alone the qubits that the tableau does. The time grows in step with `tries`.
    """
    if not len(tableau):
        return gate_list()
    search = _Search(objective, noise, len(tableau), np.random.default_rng(0))
    return form_gates(search.best_form(blocks_of(tableau), max(tries, 1)), tableau)


@dataclass(frozen=True)
class _Search:
    objective: Objective
    noise: NoiseModel
    width: int
    rng: np.random.Generator

    def best_form(self, blocks: Blocks, tries: int, thin: bool = True) -> Form:
        steady = steady_axes(blocks) != 0
        if steady.all():
            return complete(blocks, [])
        sets = [members for members in connected_sets(blocks) if not steady[members].all()]
        easy = np.delete(np.arange(len(blocks)), np.concatenate(sets))
        easy_form = complete(blocks[np.ix_(easy, easy)], [])
        known: dict[bytes, Menu] = {}
        menus = [[(_cost(easy_form, self.noise), easy_form)]]
        for members in sets:
            piece = blocks[np.ix_(members, members)]
            if (key := piece.tobytes()) not in known:
                forms = self._exact_forms(piece, tries)
                if thin and (len(piece) <= _ALWAYS_THINNED or (piece != 0).mean() < _DENSE):
                    forms += self._thinned_forms(piece, tries)
                known[key] = [(_cost(form, self.noise), form) for form in forms]
            menus.append(known[key])
        return _side_by_side([easy, *sets], self._pick(menus), len(blocks))

    def _pick(self, menus: list[Menu]) -> list[Form]:
        """A form from each menu. The longest sets the number of gates for all."""
        fewest = max(min(cost.gates for cost, _ in menu) for menu in menus)
        plans = []
        for limit in sorted({max(fewest, cost.gates) for menu in menus for cost, _ in menu}):
            fitting = [[entry for entry in menu if entry[0].gates <= limit] for menu in menus]
            picks = [min(menu, key=lambda entry: self._saving(entry[0])) for menu in fitting]
            total = sum((c for c, _ in picks), drive_cost(_no_drive(limit), self.width, self.noise))
            plans.append((rank(replace(total, gates=limit), self.objective), picks))
        return [form for _, form in min(plans, key=lambda plan: plan[0])[1]]

    def _saving(self, cost: Cost) -> tuple[float, ...]:
        return rank(cost, _WITHIN_GATES[self.objective])

    def _exact_forms(self, blocks: Blocks, tries: int) -> list[Form]:
        def score(form: Form) -> tuple[float, ...]:
            return self._saving(_cost(form, self.noise))

        for gates in (2, 3):
            if form := short_form(blocks, gates, tries, self.rng, score):
                return [form]
        return [general_form(blocks, self.rng) for _ in range(tries)]

    def _thinned_forms(self, blocks: Blocks, tries: int) -> Iterator[Form]:
        """Sparse gates from the start, and in every other try from the end."""
        for attempt in range(tries):
            if attempt % 2:
                inverse = invert(blocks)
                yield from (reverse_form(inverse, f) for f in self._thin(inverse, attempt))
            else:
                yield from self._thin(blocks, attempt)

    def _thin(self, blocks: Blocks, attempt: int) -> Iterator[Form]:
        """Thin for as long as that helps, and close exactly; later attempts also close early."""
        form: Form = []
        rounds = min(_THINNING_WORK // len(blocks) ** 3, 2 * len(blocks))
        while len(form) < _MOST_THINNING_LAYERS and not steady_axes(blocks).all():
            layer = thinning_layer(blocks, rounds, self.rng)
            rest = without_first(blocks, layer)
            if spread(rest) > _USEFUL_THINNING * spread(blocks):
                break
            if form and len(form) == (attempt + 1) // 2 % 3:
                yield form + self.best_form(blocks, 1, thin=False)
            blocks, form = rest, [*form, layer]
        if form:
            yield form + self.best_form(blocks, 1, thin=False)


def _no_drive(gates: int) -> Drive:
    return Drive(np.zeros(gates), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def _cost(form: Form, noise: NoiseModel) -> Cost:
    """Without the dephasing of a whole register, which the sets of qubits share."""
    if not form:
        return Cost()
    graphs = np.array([layer.graph for layer in form], float)
    degrees = graphs.sum(axis=2)
    gates, qubits = np.nonzero(degrees)
    norms = np.abs(np.linalg.eigvalsh(graphs)).sum(axis=1) / 2
    shares = degrees[gates, qubits] / degrees.sum(axis=1)[gates]
    return drive_cost(Drive(norms, gates, qubits, shares), 0, noise)


def _side_by_side(sets: list[NDArray[np.intp]], forms: list[Form], size: int) -> Form:
    whole = [
        Layer(np.full(size, Z, np.uint8), np.zeros((size, size), np.uint8))
        for _ in range(max(map(len, forms)))
    ]
    for members, form in zip(sets, forms, strict=True):
        for target, layer in zip(whole, form, strict=False):
            target.axes[members] = layer.axes
            target.graph[np.ix_(members, members)] = layer.graph
    return whole
