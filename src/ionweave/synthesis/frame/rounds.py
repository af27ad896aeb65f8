"""Spend an effort on searches: rounds of ever wider beams, each bred from the best so far.

The rounds of a lower effort are the first rounds of a higher one, and every choice follows from
the seed and from counted work, so neither more effort nor more threads can change them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.synthesis.contest import Contest
from ionweave.synthesis.forms import Form
from ionweave.synthesis.frame.search import Job, Outcome, search
from ionweave.synthesis.frame.settings import presets, varied
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.workers import Workers


class _Round(NamedTuple):
    """`jobs` searches of `units` of work each, from `effort` on."""

    effort: int
    jobs: int
    units: float
    explores: bool


_ROUNDS = (
    _Round(2, 12, 2, explores=True),
    _Round(2, 6, 6, explores=False),
    _Round(2, 4, 20, explores=False),
    _Round(3, 32, 10, explores=True),
    _Round(3, 16, 32, explores=False),
    _Round(3, 8, 100, explores=False),
    _Round(3, 4, 200, explores=False),
)

# A unit is the work of one narrow search, but no more than this: about 30 ms.
_LARGEST_UNIT = 1e7

# At effort 2, a narrow search that is quicker than this is soon exhaustive and gets smaller units.
_QUICK_SEARCH = 6e6

# With more rotations than this, the first round searches only two sources.
_MANY_ROTATIONS = 20_000

# Wider beams gain less than this factor, so a method that far ahead stays ahead.
_OUT_OF_REACH = 1.4

_WIDEST = 2048

# Widths are guesses, so a search may take this many times the work that it was meant to.
_OVERRUN = 1.6


def searched(
    sources: Sequence[Source], effort: int, seed: int, contest: Contest, workers: Workers
) -> Iterator[list[Outcome]]:
    """The outcomes of each round. The forward sources come first, the most promising in front."""
    rng, choices = np.random.default_rng(seed), presets(contest.task.objective)
    rounds, rival = [stage for stage in _ROUNDS if stage.effort <= effort], contest.rival()
    progress = contest.share / (2 + sum(stage.jobs * stage.units for stage in rounds))

    def run(jobs: list[Job], share: float) -> list[Outcome]:
        jobs = [job._replace(share=share / len(jobs), rival=rival) for job in jobs]
        return workers.run(lambda job: search(job, contest, workers), jobs)

    def ranked(outcomes: list[Outcome]) -> list[Outcome]:
        return sorted(outcomes, key=lambda outcome: contest.merit(outcome.cost))

    is_large = len(sources[0].paulis) > _MANY_ROTATIONS
    first = [source for source in sources if not source.backwards]
    first = first[: 1 if not effort else 2 if is_large else None]
    jobs = [Job(source, choices[0], 1, _seed(rng)) for source in first]
    leaders = ranked(run(jobs, contest.share if is_large else 2 * progress))
    yield leaders
    if not leaders:
        return
    overhead = leaders[0].overhead
    narrow = leaders[0].work + overhead
    for stage in rounds:
        discount = min(1.0, narrow / _QUICK_SEARCH) if stage.effort == 2 else 1.0
        budget = stage.jobs * stage.units * min(narrow * discount, _LARGEST_UNIT * contest.share)
        count, jobs = min(stage.jobs, int(budget / narrow)), []
        for index in range(count):
            parent = leaders[
                0 if stage.explores else index % min(len(leaders), math.ceil(count / 2))
            ]
            source, settings = parent.job.source, parent.job.settings
            if stage.explores:
                source = sources[(len(first) + index) % len(sources)]
                settings = choices[index // len(sources) % len(choices)]
            settings = varied(settings, rng, 1.0 if stage.explores else 0.4)
            affordable = (budget / count - overhead) * parent.job.width / max(parent.work, 1)
            width, most_work = int(np.clip(affordable, 1, _WIDEST)), _OVERRUN * budget / count
            jobs.append(Job(source, settings, width, _seed(rng), most_work))
        outcomes = run(jobs, progress * stage.jobs * stage.units)
        leaders = ranked(outcomes + leaders)[:8]
        yield outcomes
        if rival and contest.figure(leaders[0].cost) > _OUT_OF_REACH * contest.figure(rival):
            return
        best = leaders[0]
        if any(best is outcome for outcome in outcomes) and (lighter := _lighter_source(best)):
            sources = [*sources, lighter]
            leaders.insert(0, best._replace(job=best.job._replace(source=lighter)))


def _lighter_source(outcome: Outcome) -> Source | None:
    source = outcome.job.source
    if source.width > source.task.qubits or len(source.paulis) > source.chunk:
        return None
    form = Form(source.task, source.steps).resynthesized_as(outcome.candidate)
    return Source(*form) if len(form.angles) < len(source.paulis) else None


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))
