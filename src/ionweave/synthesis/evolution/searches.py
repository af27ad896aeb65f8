"""Tours for terms of any kind, from the searches that ordinary circuits get."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Ints
from ionweave.ir.gates import Gates, is_pair, joined
from ionweave.ir.rotations import is_clifford
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.evolution.groups import grouped
from ionweave.synthesis.evolution.tour import Tour, plain_tour
from ionweave.synthesis.frame.rounds import search_in_rounds
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.pairwise import method as pairwise
from ionweave.synthesis.pairwise.settings import PAULIS, thrift_of
from ionweave.synthesis.pairwise.state import MOST_QUBITS
from ionweave.synthesis.pairwise.window import Attempt, rebuild
from ionweave.task import Candidate, Task

# With more terms than this, only one order is searched.
_MANY_TERMS = 4000

# With more ready rotations than this, a search is slow and cannot choose among them.
_MOST_FREE_TERMS = 700

# The search prices every angle as a full one, so several results are priced again.
_FINALISTS = 4

# A pairwise beam takes this many terms at a time, and by effort this width × terms.
_CHUNK, _BREADTHS = 1024, (0, 2000, 8000, 64_000)


def frame_tours(terms: Axes, task: Task, budget: Budget) -> Iterator[Tour]:
    """Commuting groups in a row, searched with every rotation ready, and in that order."""
    groups = grouped(terms, False, np.random.default_rng(budget.seed))
    task = replace(task, gates=plain_tour(terms, np.concatenate(groups)).path)
    sources = [Source(task, ())]
    if len(terms) <= _MOST_FREE_TERMS:
        sources.insert(0, Source(task, (), free_order=True))
    # With an open end, a result that has steps may have dropped rotations as unobservable.
    found = [o.candidate for o in search_in_rounds(sources, budget) if not o.candidate.steps]
    return _tours(
        sorted(found, key=lambda candidate: budget.best.merit(candidate.cost))[:_FINALISTS]
    )


def pairwise_tours(terms: Axes, task: Task, budget: Budget) -> Iterator[Tour]:
    """For a two-qubit machine: beams with every rotation ready, and the best of them polished."""
    rng = np.random.default_rng(budget.seed)
    # Neighbours in the dictionary share most of their qubits.
    orders = [np.lexsort(np.hstack([terms, terms & 1]).T), np.arange(len(terms))]
    orders.append(np.concatenate(grouped(terms, False, rng)))
    orders = orders[: 1 if len(terms) > _MANY_TERMS or not budget.effort else None]
    width = int(np.clip(_BREADTHS[budget.effort] * budget.share / len(terms), 1, 256))
    settings, rotates_pairs = PAULIS._replace(sight=256, reach=1.0), not task.target.fixes_angles
    attempt = Attempt(settings, width, thrift_of(task), rotates_pairs, 0.0, free_order=True)

    def beams(order: Ints) -> Gates:
        parts = []
        for chunk in np.array_split(order, -(-len(order) // _CHUNK)):
            plain, found = plain_tour(terms, chunk).path, None
            if task.qubits <= MOST_QUBITS and budget.has_time():
                limited = attempt._replace(most_cost=2.0 * np.count_nonzero(is_pair(plain)))
                found = rebuild(plain, np.zeros(task.qubits, bool), limited).gates
            parts.append(plain if found is None else found)
        return joined(parts)

    templates = budget.threads.map(beams, orders)
    yield from map(Tour.of, templates)
    if budget.effort:
        fewest = min(templates, key=lambda template: np.count_nonzero(is_pair(template)))
        yield from _tours(pairwise.synthesize(replace(task, gates=fewest), budget))


def _tours(candidates: Iterable[Candidate]) -> Iterator[Tour]:
    """A candidate equals its task whatever the angles. So if all its other gates are Clifford, it
    rotates about the same Paulis, and the steps that led to it are not needed to prove that."""
    for candidate in candidates:
        if (is_clifford(candidate.body) | (candidate.body["symbol"] != 0)).all():
            yield Tour.of(candidate.body)
