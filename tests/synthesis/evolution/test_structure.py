import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.ir.gates import X, Z, controlled, gate_list
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.evolution.cover_search import fewest_matchings
from ionweave.synthesis.evolution.fermions import as_fermions
from ionweave.synthesis.evolution.groups import commute, grouped
from ionweave.synthesis.evolution.structure import structured_tours
from ionweave.synthesis.evolution.tour import Walk, plain_tour
from ionweave.task import Candidate, Task
from tests.synthesis.evolution import models
from tests.synthesis.evolution.models import assert_is_tour, axes_of_labels

SEEDS = st.integers(0, 10**6)


def fewest_gates(terms):
    """Also checks every tour."""
    task = Task(gate_list(), terms.shape[1], objective="gates")
    counts = []
    for tour in structured_tours(terms, task, Budget(BestSoFar(task), effort=1)):
        if len(tour.order) == len(terms):
            assert_is_tour(tour, terms)
            counts.append(schedule(Candidate(tour.template), task).cost.gates)
    return min(counts)


def matchings_for(terms):
    return fewest_matchings(as_fermions(terms).factors, 200 * len(terms), 0, lambda: True)


@given(SEEDS, st.booleans())
def test_groups_hold_each_term_once_and_have_no_conflict(seed, qubitwise):
    terms = axes_of_labels(models.random_terms(4, 25, seed))
    clashes = (terms[:, None] != terms) & (terms[:, None] != 0) & (terms != 0)
    conflicts = clashes.any(axis=2) if qubitwise else clashes.sum(axis=2) % 2
    groups = grouped(terms, qubitwise, np.random.default_rng(seed))
    assert sorted(np.concatenate(groups)) == list(range(25))
    assert not any(conflicts[np.ix_(group, group)].any() for group in groups)
    assert all(commute(terms[group]) for group in groups)
    assert qubitwise or not commute(terms[np.concatenate(groups[:2])])


@given(SEEDS)
def test_a_plain_tour_is_a_tour(seed):
    terms = axes_of_labels(models.random_terms(70, 6, seed))
    assert_is_tour(plain_tour(terms, np.random.default_rng(seed).permutation(6)), terms)


@pytest.mark.parametrize("shape", [(2, 2), (3, 4), (9, 9)])
def test_a_heisenberg_lattice_takes_a_gate_for_each_axis(shape):
    terms = axes_of_labels(models.heisenberg(*shape))
    assert fewest_gates(np.random.default_rng(0).permutation(terms)) == 3


@pytest.mark.parametrize("shape", [(2, 3), (4, 3), (6, 6)])
def test_a_hubbard_lattice_takes_six_gates(shape):
    assert fewest_gates(axes_of_labels(models.hubbard(*shape))) == 6


@given(SEEDS, st.integers(3, 7), st.integers(1, 60))
def test_matchings_cover_every_term(seed, qubits, count):
    terms = axes_of_labels(models.fermions(qubits, count, seed))
    matchings = matchings_for(terms)
    assert list(matchings[0]) == list(range(2 * qubits))
    assert (np.sort(matchings) == matchings[0]).all()
    pairs = [{frozenset(pair) for pair in row.reshape(-1, 2).tolist()} for row in matchings]
    covered = {a | b for matching in pairs for a in matching for b in matching}
    assert {frozenset(np.flatnonzero(f).tolist()) for f in as_fermions(terms).factors} <= covered


def test_the_search_reaches_the_fewest_matchings_for_all_pairs():
    """The complete graph on 2n points splits into 2n - 1 perfect matchings."""
    terms = axes_of_labels(models.fermions(5, 255, 0))
    assert len(matchings_for(terms[as_fermions(terms).degrees == 2])) == 9


def test_the_search_stops_when_the_time_is_up():
    factors = as_fermions(axes_of_labels(models.fermions(5, 99, 0))).factors
    assert fewest_matchings(factors, 1e12, 0, lambda: False) is None


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([4, 5, 7, 18]))
def test_a_matching_takes_two_gates(seed, qubits):
    terms = axes_of_labels(models.fermions(qubits, 40, seed))
    assert fewest_gates(terms) <= 2 * len(matchings_for(terms)) + 2


@pytest.mark.parametrize("from_top", [False, True])
@pytest.mark.parametrize(
    "parents", [(1, 2, 3, 4, 5), (1, 3, 3, None, 5)], ids=["parity", "Bravyi-Kitaev"]
)
def test_other_encodings_are_recognized(parents, from_top):
    plain = axes_of_labels(models.fermions(6, 80, 1))
    walk = Walk(plain)
    walk.apply(gate_list(controlled(Z, m, X, p) for m, p in enumerate(parents) if p))
    terms = walk.seen(np.arange(80))[:, :: -1 if from_top else 1]
    assert as_fermions(terms).is_two_body.all()
    assert fewest_gates(terms) <= fewest_gates(plain) + 10
