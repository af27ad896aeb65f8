"""Tours that follow from what kind of Hamiltonian the terms are."""

from collections.abc import Iterator

import numpy as np

from ionweave.algebra.pauli import Axes
from ionweave.algebra.tableau import tableau_of
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import Gates, inverse
from ionweave.ir.rotations import pull_rotations
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.clifford import synthesize_clifford
from ionweave.synthesis.evolution.cover_search import fewest_matchings
from ionweave.synthesis.evolution.fermions import Fermions, as_fermions
from ionweave.synthesis.evolution.hopping import hopping_tour, is_hop_or_density
from ionweave.synthesis.evolution.matchings import matching_tour
from ionweave.synthesis.evolution.spins import spin_tour
from ionweave.synthesis.evolution.tour import Tour
from ionweave.task import Task

# A kind is tried if this share of the terms is of it.
_MOST = 0.75

# By effort: searches for a cover, and the swaps that each weighs for each term, up to 2,000 terms.
_COVER_SEARCHES = ((1, 0), (1, 200), (4, 1500), (12, 8000))
_FULL_SIZE = 2000


def structured_tours(terms: Axes, task: Task, budget: Budget) -> Iterator[Tour]:
    """Each tour holds most of the terms, if not all."""
    rng = np.random.default_rng(budget.seed)
    is_light = np.count_nonzero(terms, axis=1) <= 2
    if is_light.mean() >= _MOST:
        yield spin_tour(terms[is_light], rng).renumbered(np.flatnonzero(is_light))
    if is_light.all():
        return
    fermions = as_fermions(terms)
    if fermions.is_two_body.mean() < _MOST:
        return
    opening = _shortened(fermions.decoder, task)
    if (is_hop := is_hop_or_density(fermions)).mean() >= _MOST:
        tour = hopping_tour(terms[is_hop], _some(fermions, is_hop), opening, inverse(opening), rng)
        yield tour.renumbered(np.flatnonzero(is_hop))
    chosen = fermions.is_two_body
    fermions = _some(fermions, chosen)
    for matchings in _covers(fermions, budget):
        tour = matching_tour(terms[chosen], fermions, opening, matchings, task, rng)
        yield tour.renumbered(np.flatnonzero(chosen))


def _some(fermions: Fermions, chosen: Flags) -> Fermions:
    return fermions._replace(factors=fermions.factors[chosen])


def _shortened(clifford: Gates, task: Task) -> Gates:
    if not len(clifford) or task.target.max_gate_qubits == 2:
        return clifford
    tableau = tableau_of(pull_rotations(clifford, task.qubits).frame)
    return synthesize_clifford(tableau, task.objective, task.noise)


def _covers(fermions: Fermions, budget: Budget) -> list[Ints]:
    """The smallest that independent searches find. Many terms get fewer but longer searches."""
    count, swaps = _COVER_SEARCHES[budget.effort]
    size = len(fermions.factors)
    count = max(1, round(count * budget.share * min(1.0, _FULL_SIZE / size)))
    covers = budget.threads.map(
        lambda k: fewest_matchings(
            fermions.factors, swaps * size, 1009 * (64 * budget.seed + k), budget.has_time
        ),
        range(count),
    )
    return [cover for cover in covers if len(cover) == min(map(len, covers))]
