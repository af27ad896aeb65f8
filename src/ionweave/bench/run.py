"""A whole benchmark: the trials that are still missing, in one process or many."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from ionweave.bench.results import Journal, Result, Settings
from ionweave.bench.trials import Trial, run_trial, trials_of
from ionweave.ir.circuit import Circuit
from ionweave.jobs import LOST, completed

JOURNAL = "journal.jsonl"


def run_benchmark(
    circuits: Sequence[Circuit],
    settings: Settings,
    folder: Path,
    *,
    fresh: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> list[Result]:
    """Every trial's result, in order. Unless `fresh`, those saved in `folder` are not run again."""
    journal = Journal(folder / JOURNAL)
    trials = {trial.key: trial for trial in trials_of(circuits, settings)}
    saved = set() if fresh else {key for key, result in journal.results.items() if not result.error}
    # The largest go first, so that no worker is left alone with one at the end.
    due = sorted(
        (key for key in trials if key not in saved), key=lambda k: -len(trials[k].circuit.gates)
    )
    if reused := len(trials) - len(due):
        logging.getLogger("ionweave").warning(
            "Resuming: %d of %d results are already saved.", reused, len(trials)
        )
    arrivals = completed(run_trial, [trials[key] for key in due], jobs, scheduler, _lost)
    for count, (index, result) in enumerate(arrivals, start=1):
        journal.add(due[index], result)
        progress(count / len(due))
    return [journal.results[key] for key in trials]


def _lost(trial: Trial) -> Result:
    return trial.result(LOST)
