"""One search from start to finish."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ionweave.algebra.pauli import axes_of
from ionweave.noise.costs import Cost, Prices, prices, rank
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.frame.endings import endings, localizing_head
from ionweave.synthesis.frame.replay import Track, replayed
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.rotations import Ints
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers


class Job(NamedTuple):
    """`share` is the job's part of the whole compile, for the progress bar."""

    source: Source
    settings: Settings
    width: int
    seed: int
    share: float = 0.0


class Outcome(NamedTuple):
    """`work` counts the kernels' steps, about a nanosecond each."""

    candidate: Candidate
    cost: Cost
    job: Job
    work: float


def search(job: Job, workers: Workers) -> Outcome:
    source, task = job.source, job.source.seen
    track, queue, work = Track.empty(source.width), np.arange(len(source.paulis)), 0.0
    if not len(queue):
        if task.basis_input and task.measured is not None:
            head = localizing_head(axes_of(source.goals, source.width))
            track = Track(track.then(head).frame, head)
        return _best(job, [track], work)
    problem, free = source.first_problem, task.basis_input and job.settings.head > 0
    while True:
        beam = Beam(problem, job.settings, job.width, _limits(task), _prices(task), job.seed)
        beam.start(free)
        is_last, left = len(queue) <= source.chunk, problem.order.rotations
        while beam.left.min() > (0 if is_last else source.chunk // 2):
            beam.step()
            done, left = left - beam.left.min(), beam.left.min()
            workers.checkpoint(job.share * done / len(source.paulis))
        if is_last:
            paths = _measured_paths(beam, task) if task.measured is not None else _paths(beam, task)
            tracks = [replayed(track, source, problem, path)[0] for path in paths]
            return _best(job, tracks, work + beam.work)
        track, rows = replayed(track, source, problem, beam.path(int(beam.left.argmin())))
        queue, work, free = np.setdiff1d(queue, rows, assume_unique=True), work + beam.work, False
        problem = source.problem(queue[: source.chunk], track.frame)


def _best(job: Job, tracks: list[Track], work: float) -> Outcome:
    source, tries = job.source, 1 + job.width // 16
    options = [
        finished(source.for_task(candidate), source.task)
        for track in tracks
        for candidate in endings(track, source, job.seed, tries)
    ]
    return Outcome(
        *min(options, key=lambda found: rank(found[1], source.task.objective)), job, work
    )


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


def _paths(beam: Beam, task: Task) -> Iterator[list[Ints]]:
    """More gates bring the goals home; a general Clifford can take over from any of them."""
    best, waited, level = None, 0, 0
    while waited < 3 and not (task.objective == "gates" and level > 3):
        finished_states = np.flatnonzero(beam.left == 0)
        strays = beam.stray_goals(finished_states)
        waited += 1
        if len(strays) and (best is None or strays.min() < best[0]):
            state = finished_states[np.lexsort((beam.spent[finished_states], strays))[0]]
            best, waited = (strays.min(), beam.path(state)), 0
            if level < 2:
                yield best[1]
            if not best[0]:
                break
        beam.step()
        level += 1
    if best is not None and level - waited >= 2:
        yield best[1]


def _limits(task: Task) -> Limits:
    hardware = task.hardware
    norm = math.inf if hardware.max_gate_norm is None else max(1.0, float(hardware.max_gate_norm))
    qubits = int(hardware.max_gate_qubits or task.qubits + task.ancillas)
    return Limits(qubits, norm, not hardware.clifford_only, task.qubits)


def _prices(task: Task) -> Prices:
    return prices(task.objective, task.noise, task.qubits)
