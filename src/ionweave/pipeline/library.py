"""Choose, for the library gates of a list, between their definitions and their constructions.

The list as written and its variants race: each effort is given only to those that came close to
the best with the efforts before, and effort 2 to the leader alone. So a higher effort first does
all that a lower one does.
"""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ionweave.ir.certificate import Step
from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.library import Span
from ionweave.ir.substitution import Substitution
from ionweave.options import Options
from ionweave.pipeline.dynamic import Segments
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget, Threads
from ionweave.synthesis.constructions.placement import (
    Placer,
    distinct_wide_matrices,
    is_worth_building,
)
from ionweave.synthesis.constructions.site import Site
from ionweave.synthesis.windows import find_windows
from ionweave.task import ScoredCandidate, Task

# Effort 1 is the first to search, and can gain this factor. Wider beams can gain the second.
_FIRST_REACH, _LAST_REACH = 4.0, 1.35
_MOST_FINALISTS = 2
_DEFINITIONS_ONLY = ("merge", "gadget")

_log = logging.getLogger(__name__)


@dataclass
class _Entry:
    """If `is_hopeful`, its gates say little before they are searched."""

    name: str
    steps: tuple[Step, ...]
    segments: Segments
    is_hopeful: bool = False
    figure: float = 0.0


def synthesize(
    task: Task,
    spans: Sequence[Span],
    ops: Sequence[NonUnitaryOp],
    options: Options,
    threads: Threads,
    share: float,
) -> ScoredCandidate:
    """Here the task's gates may hold the non-unitary `ops`, and their `spans` are library gates."""
    best = BestSoFar(task, is_guarded=options.method == "auto")
    best.offer(_race(task, spans, ops, options, threads, share))
    may_borrow = task.ancillas and options.method not in _DEFINITIONS_ONLY
    if may_borrow and any(is_worth_building(span, task.gates) for span in spans):
        # A form that gains from ancillas by itself can lose once it is searched.
        for effort in sorted({min(options.effort, 1), options.effort}):
            if not (best.cost and best.cost.gates and threads.has_time()):
                break
            own = replace(options, effort=effort)
            found = _race(replace(task, ancillas=0), spans, ops, own, threads, share)
            best.offer(found)
            if best.figure(found.cost) > _LAST_REACH * best.figure(best.cost):
                break
    assert best.found
    return best.found


def _race(
    task: Task,
    spans: Sequence[Span],
    ops: Sequence[NonUnitaryOp],
    options: Options,
    threads: Threads,
    share: float,
) -> ScoredCandidate:
    best = BestSoFar(task, is_guarded=options.method == "auto")
    budget = Budget(best, options.effort, options.seed, share, threads)
    written, entries = Segments(task, ops, options), []
    if options.method not in _DEFINITIONS_ONLY and not written.vanishes():
        entries = _entries(task, spans, ops, options, budget)
    if not entries:
        return written.synthesize(options, threads, share)
    entries.append(_Entry("definitions", (), written))
    for effort in range(options.effort + 1):
        if effort:
            entries = _within_reach(entries, effort, best)
            if not threads.has_time() or not (best.cost and best.cost.gates):
                break
            if len(entries) == 1 and effort < options.effort:
                continue
        for entry in entries[: 1 if effort == 2 else None]:
            found = entry.segments.synthesize(replace(options, effort=effort), threads, share)
            _log.info("%s at effort %d: %s", entry.name, effort, found.cost)
            best.offer(replace(found, steps=entry.steps + found.steps))
            entry.figure = best.figure(found.cost)
    assert best.found
    return best.found


def _within_reach(entries: list[_Entry], effort: int, best: BestSoFar) -> list[_Entry]:
    assert best.cost
    limit = (_FIRST_REACH if effort == 1 else _LAST_REACH) * best.figure(best.cost)
    ranked = sorted(entries, key=lambda entry: entry.figure)
    close = [e for e in ranked if e.figure <= limit or (e.is_hopeful and effort == 1)]
    return close if effort == 1 else close[:_MOST_FINALISTS]


def _entries(
    task: Task, spans: Sequence[Span], ops: Sequence[NonUnitaryOp], options: Options, budget: Budget
) -> list[_Entry]:
    """The variants for the spans that were given, and for those with the ones found beside them."""
    readings, entries, memory = [(task, spans)], [], dict[Hashable, Any]()
    if reading := find_windows(task, budget, spans):
        readings.append((replace(task, gates=reading.gates), reading.spans))
    given = {id(span.gate) for span in spans}
    for own, own_spans in readings:
        if not (count := sum(is_worth_building(span, own.gates) for span in own_spans)):
            continue
        part = replace(budget, share=budget.share / max(1, distinct_wide_matrices(own_spans)))
        # Fits may have half of the tolerance, and what they leave goes to rounding.
        site = Site(own, part, tolerance=options.tolerance / (2 * count), memory=memory)
        found = [span for span in own_spans if id(span.gate) not in given]
        for variant, policy in Placer(site, own_spans, ops, found).variants(options.effort > 0):
            [step] = variant.steps
            assert isinstance(step, Substitution)
            spent = site.tolerance * sum(window.is_approximate for window in step.windows)
            name = f"{len(step.windows)} constructions, {policy}"
            rest = replace(options, tolerance=options.tolerance - spent)
            segments = Segments(variant.task, ops, rest)
            entries.append(_Entry(name, variant.steps, segments, policy.is_hopeful))
    return entries
