"""Which states are worth completing, once some have run every rotation."""

import math
from collections.abc import Iterator

import numpy as np

from ionweave.algebra.bits import Words, packed
from ionweave.ir.arrays import Ints
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.beam import Beam
from ionweave.synthesis.frame.problem import ANY_HOME
from ionweave.task import Task

_MOST_LEVELS, _MOST_PATHS_A_LEVEL = 4, 3

# How many gates may bring the goals no nearer home, and what counts as nearer.
_PATIENCE, _NEARER = 3, 0.95

# With this many strays for each qubit, the way home is too long to search.
_DENSE = 40

# Only after this many of the first gates home can a general Clifford still save one.
_EARLY_EXITS, _GENERAL_GATES = 2, 4

# For every so many gates, an early exit has to promise one more, or it is not worth its time.
_LONG_PATH = 40


def measured_paths(beam: Beam, task: Task) -> Iterator[list[Ints]]:
    """The states that are cheapest to co-diagonalize; a wide beam also looks a few gates on."""
    for _ in range(min(_MOST_LEVELS, len(beam.left).bit_length())):
        states = np.flatnonzero(beam.left == 0)
        mixed = _mixed_qubits(beam, states)
        spent = beam.spent[states] + mixed * (beam.prices.qubit + beam.prices.norm / 2)
        order = np.lexsort((spent, (mixed > 0) & (task.objective != "error")))
        yield from map(beam.path, states[order[: min(1 + len(order) // 8, _MOST_PATHS_A_LEVEL)]])
        beam.keep(beam.left > 0)
        if not len(beam.left) or (task.objective == "gates" and not mixed.all()):
            return
        beam.step()


def homing_paths(beam: Beam, budget: Budget) -> list[list[Ints]]:
    """More gates bring the goals home; a general Clifford can take over from any of them."""
    fewest, waited, level, early, path = math.inf, 0, 0, [], None
    while True:
        states, waited = np.flatnonzero(beam.left == 0), waited + 1
        strays = _stray_goals(beam, states)
        if len(strays) and strays.min() < _NEARER * fewest:
            state = states[np.lexsort((beam.spent[states], strays))[0]]
            fewest, path, waited = strays.min(), beam.path(state), 0
            if level < _EARLY_EXITS:
                early.append(path)
        is_dense = fewest > _DENSE * len(beam.problem.table)
        if waited == _PATIENCE or not fewest or is_dense or not budget.has_time():
            break
        beam.step()
        level += 1
    assert path
    # A Clifford that the search took few gates to undo is seldom built in fewer.
    most_levels = len(path) - (1 if fewest else _GENERAL_GATES) - len(path) // _LONG_PATH
    return [*(other for other in early if len(other) <= most_levels), path]


def _mixed_qubits(beam: Beam, states: Ints) -> Ints:
    """On how many qubits the goals of each state disagree about the axis."""
    x, z = _pending_parts(beam, states)
    kinds = np.sum([part.any(axis=2) for part in (x & ~z, z & ~x, x & z)], axis=0)
    return np.count_nonzero(kinds > 1, axis=1)


def _stray_goals(beam: Beam, states: Ints) -> Ints:
    """How often the goals of each state touch a qubit other than their home."""
    (x, z), homes = _pending_parts(beam, states), beam.problem.dag.homes
    away = packed(homes != np.arange(len(beam.problem.table))[:, None])
    touches = np.bitwise_count(((x | z) & away).view(np.uint64)).sum(axis=(1, 2), dtype=np.int64)
    return touches - np.count_nonzero(homes == ANY_HOME)


def _pending_parts(beam: Beam, states: Ints) -> tuple[Words, Words]:
    parts = beam.tables[states] & beam.pending[states, None, None]
    return parts[:, :, 0], parts[:, :, 1]
