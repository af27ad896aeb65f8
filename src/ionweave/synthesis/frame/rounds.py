"""Spend an effort on searches: rounds of ever wider beams, each bred from the best so far.

The rounds of a lower effort are the first rounds of a higher one, and every choice follows from
the seed and from counted work, so neither more effort nor more threads can change them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import rank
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
    _Round(3, 32, 8, explores=True),
    _Round(3, 16, 32, explores=False),
    _Round(3, 8, 100, explores=False),
    _Round(3, 4, 300, explores=False),
)

# A unit is one narrow search, but at most this much work: about 30 ms.
_LARGEST_UNIT = 1e7

# Below this much work a search is mostly overhead and soon exhaustive, so it gets smaller units.
_SMALL_SEARCH = 5e5

# From this many rotations on, only the most promising source is searched at first.
_MANY_ROTATIONS = 20_000

_WIDEST = 2048


def searched(
    sources: Sequence[Source], effort: int, seed: int, workers: Workers, share: float
) -> Iterator[list[Outcome]]:
    """The outcomes of each round. The part of the circuit at hand has this `share` of the work."""
    objective, rng = sources[0].task.objective, np.random.default_rng(seed)
    rounds = [stage for stage in _ROUNDS if stage.effort <= effort]
    progress = share / (2 + sum(stage.jobs * stage.units for stage in rounds))

    def run(jobs: list[Job], part: float) -> list[Outcome]:
        shared = [job._replace(share=part / len(jobs)) for job in jobs]
        return workers.run(lambda job: search(job, workers), shared)

    def ranked(outcomes: list[Outcome]) -> list[Outcome]:
        return sorted(outcomes, key=lambda outcome: rank(outcome.cost, objective))

    is_large = len(sources[0].paulis) > _MANY_ROTATIONS
    forwards = [source for source in sources if not source.backwards]
    first = forwards[: 1 if is_large or not effort else None]
    jobs = [Job(source, presets(objective)[0], 1, _seed(rng)) for source in first]
    leaders = ranked(run(jobs, share if is_large else 2 * progress))
    yield leaders
    if not leaders or not leaders[0].cost.gates:
        return
    narrow = leaders[0].work
    unit = min(narrow * min(1.0, narrow / _SMALL_SEARCH), _LARGEST_UNIT * share)
    for stage in rounds:
        work, jobs = stage.units * unit, []
        for index in range(min(stage.jobs, int(stage.jobs * work / max(narrow, 1)))):
            if stage.explores:
                source = sources[(len(first) + index) % len(sources)]
                choices = presets(objective)
                settings, parent = choices[index // len(sources) % len(choices)], leaders[0]
            else:
                parent = leaders[index % min(len(leaders), math.ceil(stage.jobs / 2))]
                source, settings = parent.job.source, parent.job.settings
            settings = varied(settings, rng, 1.0 if stage.explores else 0.4)
            width = work * parent.job.width / max(parent.work, 1)
            jobs.append(Job(source, settings, int(np.clip(width, 1, _WIDEST)), _seed(rng)))
        outcomes = run(jobs, progress * stage.jobs * stage.units)
        leaders = ranked(outcomes + leaders)[:8]
        yield outcomes


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))
