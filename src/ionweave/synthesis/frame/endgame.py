"""Which states are worth completing, once some have run every rotation."""

import math
from collections.abc import Iterator

import numpy as np

from ionweave.algebra.bits import Words, packed
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.rotations import Ints
from ionweave.synthesis.task import Task
from ionweave.synthesis.workers import Workers

_MOST_LEVELS, _MOST_PATHS_A_LEVEL = 4, 3

# How many gates may bring the goals no nearer home, and what counts as nearer.
_PATIENCE, _NEARER = 3, 0.95

# With this many strays for each qubit, the way home is too long to search.
_DENSE = 40

# Only after this many of the first gates home can a general Clifford still save one.
_EARLY_EXITS = 2


def measured_paths(beam: Beam, task: Task) -> Iterator[list[Ints]]:
    """The states that need the cheapest closing gate; a wide beam also looks a few gates on."""
    for _ in range(min(_MOST_LEVELS, len(beam.left).bit_length())):
        states = np.flatnonzero(beam.left == 0)
        unclosed = _unclosed_qubits(beam, states)
        spent = beam.spent[states] + unclosed * (beam.prices.qubit + beam.prices.norm / 2)
        order = np.lexsort((spent, (unclosed > 0) & (task.objective != "error")))
        yield from map(beam.path, states[order[: min(1 + len(order) // 8, _MOST_PATHS_A_LEVEL)]])
        beam.keep(beam.left > 0)
        if not len(beam.left) or (task.objective == "gates" and not unclosed.all()):
            return
        beam.step()


def homing_paths(beam: Beam, workers: Workers) -> Iterator[list[Ints]]:
    """More gates bring the goals home; a general Clifford can take over from any of them."""
    fewest, path, waited, level = math.inf, None, 0, 0
    while True:
        states, waited = np.flatnonzero(beam.left == 0), waited + 1
        strays = _stray_goals(beam, states)
        if len(strays) and strays.min() < _NEARER * fewest:
            state = states[np.lexsort((beam.spent[states], strays))[0]]
            fewest, path, waited = strays.min(), beam.path(state), 0
            if level < _EARLY_EXITS:
                yield path
                path = None
        is_dense = fewest > _DENSE * len(beam.problem.table)
        if waited == _PATIENCE or not fewest or is_dense or not workers.has_time():
            break
        beam.step()
        level += 1
    if path is not None:
        yield path


def _unclosed_qubits(beam: Beam, states: Ints) -> Ints:
    """On how many qubits the goals of each state disagree about the axis."""
    x, z = _pending_parts(beam, states)
    kinds = np.sum([part.any(axis=2) for part in (x & ~z, z & ~x, x & z)], axis=0)
    return np.count_nonzero(kinds > 1, axis=1)


def _stray_goals(beam: Beam, states: Ints) -> Ints:
    """How often the goals of each state touch a qubit other than their home."""
    x, z = _pending_parts(beam, states)
    away = packed(beam.problem.order.homes != np.arange(len(beam.problem.table))[:, None])
    return np.bitwise_count(((x | z) & away).view(np.uint64)).sum(axis=(1, 2), dtype=np.int64)


def _pending_parts(beam: Beam, states: Ints) -> tuple[Words, Words]:
    parts = beam.tables[states] & beam.pending[states, None, None]
    return parts[:, :, 0], parts[:, :, 1]
