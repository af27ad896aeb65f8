"""One search from start to finish."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.noise.costs import Cost, prices
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.frame.final_clifford import clifford_candidates, final_cliffords
from ionweave.synthesis.frame.final_states import homing_paths, measured_paths
from ionweave.synthesis.frame.problem import Problem
from ionweave.synthesis.frame.replay import Track, replay
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate, ScoredCandidate

# A search with this much work behind it gives up if it heads for that many times the rival's gates.
_LONG_SEARCH, _HOPELESS = 2e8, 2.0

# Tries at the final Clifford: at most this many, and this many × qubits².
_MOST_CLIFFORD_TRIES, _MOST_CLIFFORD_ENTRIES = 8, 20_000

# Overheads of a candidate, of each of its gates, and of each qubit² in a try at a general Clifford;
# and of each level of the beam.
_PER_CANDIDATE, _PER_GATE, _PER_ENTRY, _PER_LEVEL = 8e5, 1e3, 1.5e3, 6e4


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

    `overhead` estimates all else in the same units. `order` lists the task's gates that are not
    Clifford, by their index, in the order that the candidate runs them.
    """

    candidate: ScoredCandidate
    job: Job
    work: float
    overhead: float
    order: Ints


def search(job: Job, budget: Budget) -> Outcome | None:
    """Work through the rotations a chunk at a time. None if the search gives up."""
    source, task, total = job.source, job.source.seen, len(job.source.paulis)
    if not total and (task.basis_input or task.measured is not None):
        tries = _clifford_tries(job, 0)
        options = clifford_candidates(source, job.seed, tries)
        return _best(job, budget.best, ((found, source.origins) for found in options), 0.0, tries)
    track, queue, problem = Track.empty(source.width), np.arange(total), source.first_problem
    work, gates, done = 0.0, 0, 0
    while True:
        beam, is_last = _beam(job, problem), len(queue) <= source.chunk
        beam.start(free=task.basis_input and len(queue) == total)
        while beam.left.min() > (0 if is_last else source.chunk // 2):
            beam.step()
            gates, before = gates + 1, done
            done = total - len(queue) + problem.dag.rotations - beam.left.min()
            budget.checkpoint(job.share * (done - before) / total)
            if _is_hopeless(job, work + beam.work, gates, done / total):
                return None
        if is_last:
            break
        work += beam.work
        track = replay(track, source, problem, beam.path(int(beam.left.argmin())))
        queue = np.setdiff1d(queue, track.ran, assume_unique=True)
        problem = source.problem(queue[: source.chunk], track.frame)
    paths = homing_paths(beam, budget) if task.measured is None else measured_paths(beam, task)
    tracks = [replay(track, source, problem, path) for path in paths]
    tries = _clifford_tries(job, gates)
    candidates = (
        (found, one.ran)
        for one in tracks
        for found in final_cliffords(one, source, job.seed, tries)
    )
    return _best(job, budget.best, candidates, work + beam.work, tries)


def _beam(job: Job, problem: Problem) -> Beam:
    task, target = job.source.task, job.source.task.target
    limits = Limits(
        qubits=int(min(target.max_gate_qubits or math.inf, job.source.width)),
        norm=max(1.0, float(target.max_gate_norm or math.inf)),  # `schedule` splits an edge.
        pair_rotations=not target.fixes_angles,
        inputs=int(task.qubits - task.records),
    )
    price = prices(task.objective, task.noise, task.qubits)
    return Beam(problem, job.settings, job.width, limits, price, job.seed)


def _is_hopeless(job: Job, work: float, gates: int, part_done: float) -> bool:
    most_gates = _HOPELESS * job.rival.gates * (part_done + 0.05) if job.rival else math.inf
    return work > _LONG_SEARCH and (work > job.most_work or gates > most_gates)


def _clifford_tries(job: Job, gates: int) -> int:
    """The more `gates` come before the final Clifford, the less it matters."""
    worthwhile = job.width // (4 + gates // 2)
    affordable = _MOST_CLIFFORD_ENTRIES // job.source.width**2
    return 1 + min(worthwhile, affordable, _MOST_CLIFFORD_TRIES - 1)


def _best(
    job: Job, best: BestSoFar, candidates: Iterable[tuple[Candidate, Ints]], work: float, tries: int
) -> Outcome:
    source = job.source
    options = [(schedule(source.for_task(found), source.task), ran) for found, ran in candidates]
    candidate, ran = min(options, key=lambda option: best.merit(option[0].cost))
    entries = source.width**2 * tries if source.seen.measured is None else 0
    each = _PER_CANDIDATE + _PER_GATE * len(candidate.body) + _PER_ENTRY * entries
    overhead = each * len(options) + _PER_LEVEL * candidate.cost.gates
    order = source.origins[ran[::-1] if source.backwards else ran]
    return Outcome(candidate, job, work, overhead, order)
