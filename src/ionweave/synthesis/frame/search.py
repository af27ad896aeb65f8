"""One search from start to finish."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import Cost, Prices, prices
from ionweave.synthesis.contest import Contest
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.frame.endings import clifford_endings, endings
from ionweave.synthesis.frame.replay import Track, replayed
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.rotations import Ints
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers

# A search with this much work behind it gives up if it heads for that many times the rival's gates.
_LONG_SEARCH, _HOPELESS = 2e8, 2.0

# After the last rotation: how many gates may bring no goal nearer home, and after how many of the
# first a general Clifford is tried.
_PATIENCE, _EARLY_EXITS = 3, 2


class Job(NamedTuple):
    """`share` is the job's part of the whole compile, for the progress bar."""

    source: Source
    settings: Settings
    width: int
    seed: int
    share: float = 0.0
    rival: Cost | None = None


class Outcome(NamedTuple):
    """`work` counts the kernels' steps, about three nanoseconds each."""

    candidate: Candidate
    cost: Cost
    job: Job
    work: float


def search(job: Job, contest: Contest, workers: Workers) -> Outcome | None:
    """None if the search is long and on course for a far worse result than the job's rival."""
    source, task, total = job.source, job.source.seen, len(job.source.paulis)
    tries = 1 + min(job.width // 16, 7)
    if not total and (task.basis_input or task.measured is not None):
        return _best(job, contest, clifford_endings(source, job.seed, tries), 0.0)
    track, queue, problem = Track.empty(source.width), np.arange(total), source.first_problem
    work, gates = 0.0, 0
    while True:
        beam = Beam(problem, job.settings, job.width, _limits(task), _prices(task), job.seed)
        beam.start(free=task.basis_input and len(queue) == total)
        is_last, left = len(queue) <= source.chunk, problem.order.rotations
        while beam.left.min() > (0 if is_last else source.chunk // 2):
            beam.step()
            done, left, gates = left - beam.left.min(), beam.left.min(), gates + 1
            workers.checkpoint(job.share * done / total)
            finished_part = 1 - (len(queue) - problem.order.rotations + left) / total
            if job.rival and work + beam.work > _LONG_SEARCH:
                if gates > _HOPELESS * job.rival.gates * (finished_part + 0.05):
                    return None
        work += beam.work
        if is_last:
            break
        track, rows = replayed(track, source, problem, beam.path(int(beam.left.argmin())))
        queue = np.setdiff1d(queue, rows, assume_unique=True)
        problem = source.problem(queue[: source.chunk], track.frame)
    paths = _paths(beam) if task.measured is None else _measured_paths(beam, task)
    tracks = (replayed(track, source, problem, path)[0] for path in paths)
    return _best(
        job, contest, (end for one in tracks for end in endings(one, source, job.seed, tries)), work
    )


def _best(job: Job, contest: Contest, candidates: Iterator[Candidate], work: float) -> Outcome:
    source = job.source
    options = (finished(source.for_task(candidate), source.task) for candidate in candidates)
    candidate, cost = min(options, key=lambda found: contest.merit(found[1]))
    return Outcome(candidate, cost, job, work)


def _measured_paths(beam: Beam, task: Task) -> Iterator[list[Ints]]:
    """The finished states that need the cheapest closing gate, at this level and the next few."""
    price = _prices(task)
    for _ in range(1 + min(3, int(math.log2(len(beam.left))))):
        finished_states = np.flatnonzero(beam.left == 0)
        unclosed = beam.unclosed_qubits(finished_states)
        spent = beam.spent[finished_states] + unclosed * (price.qubit + price.norm / 2)
        order = np.lexsort((spent, (unclosed > 0) & (task.objective != "error")))
        yield from (beam.path(state) for state in finished_states[order[: 1 + len(order) // 8][:3]])
        beam.keep(beam.left > 0)
        if not len(beam.left) or (task.objective == "gates" and not unclosed.all()):
            return
        beam.step()


def _paths(beam: Beam) -> Iterator[list[Ints]]:
    """More gates bring the goals home; a general Clifford can take over from any of them."""
    fewest, path, waited, level = math.inf, None, 0, 0
    while waited < _PATIENCE and fewest:
        finished_states, waited = np.flatnonzero(beam.left == 0), waited + 1
        strays = beam.stray_goals(finished_states)
        if len(strays) and strays.min() < 0.95 * fewest:
            state = finished_states[np.lexsort((beam.spent[finished_states], strays))[0]]
            fewest, path, waited = strays.min(), beam.path(state), 0
            if level < _EARLY_EXITS:
                yield path
                path = None
        beam.step()
        level += 1
    if path is not None:
        yield path


def _limits(task: Task) -> Limits:
    hardware = task.hardware
    norm = math.inf if hardware.max_gate_norm is None else max(1.0, float(hardware.max_gate_norm))
    qubits = int(hardware.max_gate_qubits or task.qubits + task.ancillas)
    return Limits(qubits, norm, not hardware.clifford_only, task.qubits)


def _prices(task: Task) -> Prices:
    return prices(task.objective, task.noise, task.qubits)
