"""Gates that have been searched already, and are only scheduled. Their `group` is negative."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ionweave.ir.gates import Gates, is_pair
from ionweave.pipeline.segments import Cut
from ionweave.schedule.scheduler import schedule
from ionweave.task import Candidate, ScoredCandidate, Task, direct_readout


def settle(gates: Gates) -> None:
    """Mark the gates in place, and keep the layers that their groups stand for."""
    gates["group"] = -1 - np.abs(gates["group"])


def is_settled(segment: Gates) -> bool:
    return bool((segment["group"][is_pair(segment)] < 0).any())


def split_at_settled(pieces: Cut) -> Cut:
    """The cut in which no segment has two-qubit gates of both kinds."""
    gaps, segments = [], []
    for gap, segment in zip(pieces.gaps, pieces.segments, strict=True):
        parts = list(_runs(segment))
        gaps += [gap, *(len(parts) - 1) * [gap[:0]]]
        segments += parts
    return Cut(gaps, segments)


def schedule_settled(task: Task) -> ScoredCandidate:
    """The gates as they are, starting from the layers that their groups stand for."""
    body = task.gates.copy()
    body["group"] = np.abs(body["group"] + 1) * is_pair(body)
    found = schedule(Candidate(body, readout=direct_readout(task)), task)
    return replace(found, method="evolution")


def _runs(segment: Gates) -> Iterator[Gates]:
    """One-qubit gates at a border go with the side that is searched, if they were not settled."""
    pairs = np.flatnonzero(is_pair(segment))
    marks, start = segment["group"] < 0, 0
    for k in np.flatnonzero(marks[pairs[:-1]] != marks[pairs[1:]]):
        between = marks[pairs[k] : pairs[k + 1] + 1]
        end = pairs[k] + int(np.argmax(between != between[0]))
        yield segment[start:end]
        start = end
    yield segment[start:]
