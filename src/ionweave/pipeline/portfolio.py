"""Run the methods on one task and keep the best result."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from time import perf_counter

from ionweave.options import Options
from ionweave.passes.table import variant_of
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget, OutOfTime, Threads
from ionweave.synthesis.table import FALLBACK, METHODS, PAIRWISE_METHODS, Row
from ionweave.task import ScoredCandidate, Task, Variant

_log = logging.getLogger(__name__)


def search(task: Task, options: Options, threads: Threads, share: float) -> ScoredCandidate:
    """The best result of the rows that apply. `share` is the task's part of the whole effort."""
    relabelled = variant_of(task, "swaps as labels") if task.permute else None
    task, steps = relabelled or Variant(task)
    best = BestSoFar(task, is_guarded=options.method == "auto")
    budget = Budget(best, options.effort, options.seed, share, threads)
    for rows in _due(task, options.method, budget):
        for found in threads.map(partial(_run, task, budget), rows):
            best.offer(found)
        if best.found and not best.found.cost.gates:
            break
    result = best.found or _run(task, budget, FALLBACK)
    assert result
    return replace(result, steps=steps + result.steps)


def _due(task: Task, method: str, budget: Budget) -> Iterator[list[Row]]:
    """The rows to run, in groups that can run side by side."""
    # One two-qubit gate is already the best there is, unless a free end can absorb it.
    fewest = 0 if task.basis_input or task.measured is not None else 1
    if not task.qubits or (method == "auto" and budget.best.serial.gates <= fewest):
        return
    table = PAIRWISE_METHODS if task.target.max_gate_qubits == 2 else METHODS
    rows = (row for row in table[method] if budget.effort in row.efforts)
    for _, group in groupby(rows, key=lambda row: row.synthesize):
        # What effort 0 does is quick, so it is done even when the time has run out.
        timely = (row for row in group if 0 in row.efforts or budget.has_time())
        yield [row for row in timely if row.when(task, budget)]


def _run(task: Task, budget: Budget, row: Row) -> ScoredCandidate | None:
    """The best of one row's candidates."""
    variant, start, found = variant_of(task, row.variant), perf_counter(), None
    if variant is None:
        return None
    with suppress(OutOfTime):
        for candidate in row.synthesize(variant.task, budget):
            if not isinstance(candidate, ScoredCandidate):
                candidate = schedule(candidate, variant.task)
            if found is None or budget.best.merit(candidate.cost) < budget.best.merit(found.cost):
                found = candidate
            if not found.cost.gates:
                break
    outcome = found.cost if found else "nothing"
    _log.info("%s on %s: %s, %.3f s", row.name, row.variant, outcome, perf_counter() - start)
    return found and replace(found, steps=variant.steps + found.steps, method=row.name)
