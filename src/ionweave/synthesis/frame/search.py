"""One search from start to finish."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import Cost, prices
from ionweave.synthesis.contest import Contest
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.frame.endgame import homing_paths, measured_paths
from ionweave.synthesis.frame.endings import clifford_endings, endings
from ionweave.synthesis.frame.problem import Problem
from ionweave.synthesis.frame.replay import Track, replayed
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.task import Candidate
from ionweave.synthesis.workers import Workers

# A search with this much work behind it gives up if it heads for that many times the rival's gates.
_LONG_SEARCH, _HOPELESS = 2e8, 2.0

# Tries at the leftover Clifford: at most this many, and this many × qubits².
_MOST_CLIFFORD_TRIES, _MOST_CLIFFORD_ENTRIES = 8, 20_000

# Overheads of an ending, of each of its gates, and of each qubit² in a try at a general Clifford;
# and of each level of the beam.
_PER_ENDING, _PER_GATE, _PER_ENTRY, _PER_LEVEL = 8e5, 1e3, 1.5e3, 6e4


class Job(NamedTuple):
    """`share` is the job's part of the whole compile, and `rival` the best other method's cost.

    A long search gives up past `most_work`.
    """

    source: Source
    settings: Settings
    width: int
    seed: int
    most_work: float = math.inf
    share: float = 0.0
    rival: Cost | None = None


class Outcome(NamedTuple):
    """`work` counts the beam's steps, of about three nanoseconds each, and grows with its width.

    `overhead` estimates all else in the same units.
    """

    candidate: Candidate
    cost: Cost
    job: Job
    work: float
    overhead: float


def search(job: Job, contest: Contest, workers: Workers) -> Outcome | None:
    """Work through the rotations a chunk at a time. None if the search gives up."""
    source, task, total = job.source, job.source.seen, len(job.source.paulis)
    tries = _clifford_tries(job)
    if not total and (task.basis_input or task.measured is not None):
        return _best(job, contest, clifford_endings(source, job.seed, tries), work=0.0)
    track, queue, problem = Track.empty(source.width), np.arange(total), source.first_problem
    work, gates, done = 0.0, 0, 0
    while True:
        beam, is_last = _beam(job, problem), len(queue) <= source.chunk
        beam.start(free=task.basis_input and len(queue) == total)
        while beam.left.min() > (0 if is_last else source.chunk // 2):
            beam.step()
            gates, before = gates + 1, done
            done = total - len(queue) + problem.order.rotations - beam.left.min()
            workers.checkpoint(job.share * (done - before) / total)
            if _is_hopeless(job, work + beam.work, gates, done / total):
                return None
        if is_last:
            break
        work += beam.work
        track, rows = replayed(track, source, problem, beam.path(int(beam.left.argmin())))
        queue = np.setdiff1d(queue, rows, assume_unique=True)
        problem = source.problem(queue[: source.chunk], track.frame)
    paths = homing_paths(beam, workers) if task.measured is None else measured_paths(beam, task)
    tracks = [replayed(track, source, problem, path)[0] for path in paths]
    candidates = (ending for one in tracks for ending in endings(one, source, job.seed, tries))
    return _best(job, contest, candidates, work + beam.work)


def _beam(job: Job, problem: Problem) -> Beam:
    task, hardware = job.source.task, job.source.task.hardware
    limits = Limits(
        qubits=int(min(hardware.max_gate_qubits or math.inf, job.source.width)),
        norm=max(1.0, float(hardware.max_gate_norm or math.inf)),  # `finished` splits an edge.
        pair_rotations=not hardware.clifford_only,
        inputs=int(task.qubits - task.records),
    )
    price = prices(task.objective, task.noise, task.qubits)
    return Beam(problem, job.settings, job.width, limits, price, job.seed)


def _is_hopeless(job: Job, work: float, gates: int, part_done: float) -> bool:
    most_gates = _HOPELESS * job.rival.gates * (part_done + 0.05) if job.rival else math.inf
    return work > _LONG_SEARCH and (work > job.most_work or gates > most_gates)


def _clifford_tries(job: Job) -> int:
    return 1 + min(
        job.width // 4, _MOST_CLIFFORD_TRIES - 1, _MOST_CLIFFORD_ENTRIES // job.source.width**2
    )


def _best(job: Job, contest: Contest, candidates: Iterable[Candidate], work: float) -> Outcome:
    source = job.source
    options = [finished(source.for_task(found), source.task) for found in candidates]
    candidate, cost = min(options, key=lambda option: contest.merit(option[1]))
    entries = source.width**2 * _clifford_tries(job) if source.seen.measured is None else 0
    each = _PER_ENDING + _PER_GATE * len(candidate.body) + _PER_ENTRY * entries
    return Outcome(candidate, cost, job, work, each * len(options) + _PER_LEVEL * cost.gates)
