"""Spend an effort on searches: rounds of ever wider beams, each bred from the best so far.

The rounds of a lower effort are the first rounds of a higher one, and every choice follows from
the seed and from counted work, so neither more effort nor more threads can change them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.gates import inverse, joined
from ionweave.ir.rotations import merged_rotations
from ionweave.passes.blocks import resynthesize
from ionweave.passes.table import rewrite
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.search import Job, Outcome, search
from ionweave.synthesis.frame.settings import presets, vary
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate, Task, Variant


class _Round(NamedTuple):
    """`jobs` searches of `units` of work each, from `effort` on."""

    effort: int
    jobs: int
    units: float
    explores: bool


_ROUNDS = (
    _Round(2, 3, 1.5, explores=True),
    *[_Round(2, 2, 3, explores=False)] * 4,
    _Round(3, 12, 2, explores=True),
    _Round(3, 6, 6, explores=False),
    _Round(3, 4, 20, explores=False),
    _Round(3, 32, 10, explores=True),
    _Round(3, 16, 32, explores=False),
    _Round(3, 8, 100, explores=False),
    _Round(3, 4, 200, explores=False),
)

# A unit is the work of one narrow search, but no more than this times the size: about 30 ms.
_LARGEST_UNIT = 1e7

# A wider register leaves more to choose, so it gets more searches, and more rounds without a gain.
# Its size is its qubits over the usual number, within these bounds.
_USUAL_QUBITS, _SIZES = 12, (0.55, 3.0)

# Where a gate runs more than the usual number of rotations, wide beams gain most. The largest unit
# grows in step with that, up to this factor.
_USUAL_DENSITY, _DENSEST = 3.0, 3.0

# With more rotations than this, the first round searches only two sources.
_MANY_ROTATIONS = 20_000

# Wider beams gain less than this factor, so a method that far ahead stays ahead.
_OUT_OF_REACH = 1.4

# At effort 2, the rounds go on only while they bring the best figure below this share of itself.
# A round that explores has only to come close.
_GAIN = {False: 0.995, True: 1.1}

_WIDEST = 2048

# Widths are guesses, so a search may take this many times the work that it was meant to.
_OVERRUN = 1.6


def search_in_rounds(sources: Sequence[Source], budget: Budget) -> Iterator[Outcome]:
    """The outcome of each search. The forward sources come first, the most promising in front."""
    effort, best = budget.effort, budget.best
    rng, choices = np.random.default_rng(budget.seed), presets(best.objective)
    rounds, rival = [stage for stage in _ROUNDS if stage.effort <= effort], best.cost
    progress = budget.share / (2 + sum(stage.jobs * stage.units for stage in rounds))

    def run(jobs: list[Job], share: float) -> list[Outcome]:
        jobs = [job._replace(share=share / len(jobs), rival=rival) for job in jobs]
        return budget.run(lambda job: search(job, budget), jobs)

    def ranked(outcomes: list[Outcome]) -> list[Outcome]:
        return sorted(outcomes, key=lambda outcome: best.merit(outcome.candidate.cost))

    is_large = len(sources[0].paulis) > _MANY_ROTATIONS
    first = [source for source in sources if not source.backwards]
    first = first[: 1 if not effort else 2 if is_large else None]
    jobs = [Job(source, choices[0], 1, _seed(rng)) for source in first]
    jobs = [job for job in jobs if not job.source.first_outcome]
    for outcome in run(jobs, budget.share if is_large else 2 * progress):
        outcome.job.source.first_outcome = outcome
    leaders = ranked([source.first_outcome for source in first if source.first_outcome])
    yield from leaders
    if not leaders:
        return
    overhead = leaders[0].overhead
    narrow, size, idle = leaders[0].work + overhead, _size(sources[0].width), 0
    density = len(sources[0].paulis) / max(leaders[0].candidate.cost.gates, 1)
    largest = budget.share * _LARGEST_UNIT * float(np.clip(density / _USUAL_DENSITY, 1, _DENSEST))
    for stage in rounds:
        if stage.effort == 2 and idle >= size:
            continue
        (count, work), jobs = _allowance(stage, size, narrow, largest), []
        for index in range(count):
            parent = leaders[
                0 if stage.explores else index % min(len(leaders), math.ceil(count / 2))
            ]
            source, settings = parent.job.source, parent.job.settings
            if stage.explores:
                source = sources[(len(first) + index) % len(sources)]
                settings = choices[(index + index // len(sources) + 1) % len(choices)]
            settings = vary(settings, rng, 1.0 if stage.explores else 0.4)
            affordable = (work / count - overhead) * parent.job.width / max(parent.work, 1)
            width, most_work = int(np.clip(affordable, 1, _WIDEST)), _OVERRUN * work / count
            jobs.append(Job(source, settings, width, _seed(rng), most_work))
        outcomes = run(jobs, progress * stage.jobs * stage.units)
        record = min(best.figure(cost) for cost in (leaders[0].candidate.cost, rival) if cost)
        leaders = ranked(outcomes + leaders)[:8]
        is_gain = best.figure(leaders[0].candidate.cost) < record * _GAIN[stage.explores]
        idle = 0 if is_gain else idle + 1
        yield from outcomes
        if rival and best.figure(leaders[0].candidate.cost) > _OUT_OF_REACH * best.figure(rival):
            return
        leader = leaders[0]
        if any(leader is outcome for outcome in outcomes) and (lighter := _lighter_source(leader)):
            sources = [*sources, lighter]
            leaders.insert(0, leader._replace(job=leader.job._replace(source=lighter)))


def _allowance(stage: _Round, size: float, narrow: float, largest: float) -> tuple[int, float]:
    """A round's searches and their work in all, where a narrow search takes `narrow`."""
    if stage.effort == 2:
        jobs, unit = stage.jobs * max(size, 1), min(narrow, largest * size)
    else:
        jobs, unit = stage.jobs, min(narrow, largest * max(size, 1))
    work = jobs * stage.units * unit
    return min(round(jobs), int(work / narrow)), work


def _size(qubits: int) -> float:
    return float(np.clip(qubits / _USUAL_QUBITS, *_SIZES))


def _lighter_source(outcome: Outcome) -> Source | None:
    source = outcome.job.source
    if source.width > source.task.qubits or len(source.paulis) > source.chunk:
        return None
    variant = resynthesize_result(source.task, outcome.candidate)
    is_lighter = variant.rotations < len(source.paulis)
    return Source(variant.task, outcome.candidate.steps + variant.steps) if is_lighter else None


def resynthesize_result(task: Task, found: Candidate) -> Variant:
    """Start again from a result without ancillas. In its frame, other rotations share a pair
    of qubits than in the source's, so block resynthesis can merge more of them."""
    parts = [found.head, found.body]
    if task.measured is not None:
        # The rotations cancel, and leave the Clifford that the readout absorbed.
        undone = joined([inverse(joined(parts)), task.gates])
        parts.append(merged_rotations(undone, task.qubits))
    return rewrite(replace(task, gates=joined(parts)), resynthesize)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))
