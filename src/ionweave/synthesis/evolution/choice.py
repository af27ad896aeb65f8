"""The cheapest tour of a Hamiltonian's terms."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ionweave.algebra.pauli import Axes
from ionweave.ir.gates import Gates, joined
from ionweave.noise.costs import rank
from ionweave.schedule.legalize import with_clifford_pairs
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget, OutOfTime
from ionweave.synthesis.evolution.peeling import peeling_tour
from ionweave.synthesis.evolution.searches import frame_tours, pairwise_tours
from ionweave.synthesis.evolution.structure import structured_tours
from ionweave.synthesis.evolution.tour import Tour, plain_tour
from ionweave.task import Candidate, Task

# By effort, the most terms for which a search is tried against a tour that the structure gave.
_MOST_TERMS_CONTESTED = (0, 300, 1500, 6000)


def best_tour(terms: Axes, task: Task, budget: Budget, use: Callable[[Tour], Gates]) -> Tour:
    """The tour whose `use` costs least. The task has no gates: it says what a gate costs, and
    with `measured` = () that the tour is only run there and back."""

    def cost(tour: Tour) -> tuple[float, ...]:
        return rank(schedule(Candidate(use(tour)), task).cost, task.objective)

    return min((_legal(tour, task) for tour in _tours(terms, task, budget)), key=cost)


def _tours(terms: Axes, task: Task, budget: Budget) -> list[Tour]:
    closed, target = replace(task, measured=None), task.target
    tours = [
        _completed(tour, terms, closed, budget) for tour in structured_tours(terms, task, budget)
    ]
    is_small = len(terms) <= _MOST_TERMS_CONTESTED[budget.effort]
    is_open = is_small or not tours
    is_narrow = (target.max_gate_qubits or task.qubits) < task.qubits
    if not tours and not is_narrow:
        tours.append(peeling_tour(terms, closed, np.random.default_rng(budget.seed)))
    # The structured tours count on wide gates with any angles.
    is_hampered = (is_narrow or target.fixes_angles) and np.count_nonzero(terms, axis=1).max() > 2
    if is_open or is_hampered:
        tours += _search(terms, task, budget, tours)
    if is_small or not tours:
        tours.insert(0, plain_tour(terms, np.arange(len(terms))))
    return tours


def _search(terms: Axes, task: Task, budget: Budget, rivals: list[Tour]) -> list[Tour]:
    """A search sees its `rivals`, and ends early if it cannot catch up with them."""
    budget = replace(budget, best=BestSoFar(task))
    for opening, path, _, closing in (_legal(rival, task) for rival in rivals):
        parts = [opening, path, closing] if task.measured is None else [opening, path]
        budget.best.offer(schedule(Candidate(joined(parts)), task))
    found: list[Tour] = []
    with suppress(OutOfTime):
        if task.target.max_gate_qubits == 2:
            found.extend(pairwise_tours(terms, replace(task, measured=None), budget))
        else:
            found.extend(frame_tours(terms, task, budget))
    return found


def _completed(tour: Tour, terms: Axes, task: Task, budget: Budget) -> Tour:
    """The tour, and then one of the terms that it lacks."""
    rest = np.setdiff1d(np.arange(len(terms)), tour.order)
    if not len(rest):
        return tour
    part = replace(budget, share=budget.share * len(rest) / len(terms))
    second = best_tour(terms[rest], task, part, lambda found: found.template).renumbered(rest)
    return Tour.of(joined([tour.template, second.template]))


def _legal(tour: Tour, task: Task) -> Tour:
    if not task.target.fixes_angles:
        return tour
    return tour._replace(path=with_clifford_pairs(tour.path, tour.path["symbol"] != 0))
