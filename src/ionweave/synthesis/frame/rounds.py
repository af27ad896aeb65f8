"""Spend an effort on searches: rounds of ever wider beams, each round bred from the best so far."""

from collections.abc import Sequence

from ionweave.synthesis.frame.search import Job, Outcome, search
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.workers import Workers


def searched(
    sources: Sequence[Source], effort: int, seed: int, workers: Workers, share: float
) -> list[Outcome]:
    jobs = [Job(source, Settings(), 1, seed) for source in sources]
    return workers.run(lambda job: search(job, workers), jobs)
