"""Beam search over couplings: keep the states that seem nearest the end after equally many."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, lowest_bit, packed, popcount
from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import as_int, inner, kernel
from ionweave.synthesis.pairwise.moves import (
    Shortlist,
    Tally,
    count_paulis,
    empty_shortlist,
    empty_tally,
    propose,
)
from ionweave.synthesis.pairwise.state import (
    MOVE,
    Problem,
    Weights,
    axis_of,
    conjugate,
    first_word_of,
    settle,
)

# This many moves of each state are shortlisted, and this many for each kept state are tried.
_SHORTLISTED, _TRIED = 8, 2

# After this many gates without progress, each further one adds to the pull of the first rotation.
_PATIENCE, _URGE = 3, 0.1


class _Level(NamedTuple):
    """The states after some number of gates: their Paulis, pending bits, and last move.

    `saved` is what weak couplings have taken off the cost, and `order` ranks the `scores`.
    """

    paulis: Words
    pending: Words
    moves: NDArray[np.void]
    saved: Floats
    scores: Floats
    order: Ints


class _Space(NamedTuple):
    """`history[level, rank]` is a kept state's last move, and `seen` a cache of states' keys."""

    tally: Tally
    shortlist: Shortlist
    order: Ints
    history: NDArray[np.void]
    seen: Words
    ran: Ints


class Path(NamedTuple):
    """`moves` is None if no path was found. `work` counts steps of about two nanoseconds."""

    moves: NDArray[np.void] | None
    work: int


def search(
    problem: Problem, weights: Weights, width: int, most_cost: float, most_work: float
) -> Path:
    """The cheapest path found that costs at most `most_cost`, with its free rotations."""
    rotations, size = len(problem.strengths), _TRIED * width + 1
    pending = packed(np.arange(rotations + 1)[None] < rotations)
    levels = [
        _Level(
            np.empty((size, *problem.paulis.shape), np.int64),
            pending.repeat(size, axis=0),
            np.zeros(size, MOVE),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size, np.int64),
        )
        for _ in range(2)
    ]
    deepest = int(min(most_cost / (1 - weights.thrift), most_cost + rotations)) + 1
    space = _Space(
        empty_tally(problem.qubits),
        empty_shortlist(_SHORTLISTED * width),
        np.zeros(_SHORTLISTED * width, np.int64),
        np.empty((deepest, width), MOVE),
        np.zeros(1 << (8 * size * min(deepest, 32)).bit_length(), np.int64),
        np.zeros(rotations, np.int64),
    )
    path = np.zeros(deepest, MOVE)
    length, work = _search(problem, weights, (*levels,), space, (most_cost, most_work), path)
    if length < 0:
        return Path(None, work)
    moves = np.zeros(length + rotations, MOVE)
    count = _trace(problem, weights, path[:length], pending[0], space.ran, moves)
    return Path(moves[:count], work)


@inner
def _rank(scores: Floats, order: Ints, count: int) -> None:
    """Shell sort, which compiles far sooner than NumPy's."""
    for k in range(count):
        order[k] = k
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 14, 1)
        for k in range(gap, count):
            item = order[k]
            while k >= gap and scores[order[k - gap]] > scores[item]:
                order[k], k = order[k - gap], k - gap
            order[k] = item


@kernel
def _search(
    problem: Problem,
    weights: Weights,
    levels: tuple[_Level, ...],
    space: _Space,
    limits: tuple[float, float],
    path: NDArray[np.void],
) -> tuple[int, int]:
    """Fills `path`, and returns its length or -1, and the work."""
    most_cost, most_work = limits
    (old, new), shortlist, width = levels, space.shortlist, space.history.shape[1]
    conjugate(problem.paulis, old.paulis[0], as_int(0), path[0])
    start = settle(problem, weights, 1.0, old.paulis[0], old.pending[0], space.ran)
    if start.is_final:
        return 0, 0
    kept, left, stalled, length, work = 1, start.left, 0, -1, 0
    for depth in range(len(path)):
        aim, urge = weights.aim[left], _URGE * max(0, stalled - _PATIENCE)
        for rank in range(kept):
            state, first, last = old.order[rank], rank * _SHORTLISTED, (rank + 1) * _SHORTLISTED
            paulis, pending = old.paulis[state], old.pending[state]
            work += count_paulis(problem, weights, (aim, urge), paulis, pending, space.tally)
            work += propose(problem, weights.thrift, space.tally, shortlist, first, last)
            for place in range(first, last):
                shortlist.scores[place] += old.scores[state]
                shortlist.moves[place]["parent"] = rank
        _rank(shortlist.scores, space.order, kept * _SHORTLISTED)
        count, fewest = as_int(0), left
        for place in space.order[: kept * _SHORTLISTED]:
            if count == len(new.scores) or shortlist.scores[place] == np.inf:
                break
            move, paulis, pending = shortlist.moves[place], new.paulis[count], new.pending[count]
            state, row = old.order[move["parent"]], as_int(move["row"])
            for word in range(len(pending)):
                pending[word] = old.pending[state, word]
            first, saved = 64 * first_word_of(pending), old.saved[state]
            conjugate(old.paulis[state], paulis, min(first, len(problem.strengths)), move)
            if row >= 0:
                pending[row >> 6] ^= as_int(1) << (row & 63)
                strength = problem.strengths[row]
                saved += weights.thrift * (strength if move["edge"] else 1 - strength)
            found = settle(problem, weights, aim, paulis, pending, space.ran)
            work += 150 + (paulis.shape[1] - first) // 2 + 3 * min(found.left, len(weights.sight))
            slot, cost = found.key >> 8 & len(space.seen) - 1, depth + 1 - saved
            if cost > most_cost:
                continue
            if found.is_final:
                most_cost, length, path[depth] = cost - 1e-9, depth + 1, move
                for level in range(depth - 1, -1, -1):
                    path[level] = space.history[level, path[level + 1]["parent"]]
            elif space.seen[slot] != found.key:
                space.seen[slot], new.moves[count], new.saved[count] = found.key, move, saved
                new.scores[count] = found.estimate - saved
                if urge and found.left:
                    word = first_word_of(pending)
                    row = 64 * word + lowest_bit(pending[word])
                    weight = popcount(paulis[0, row] | paulis[1, row]) if found.left >= left else 0
                    new.scores[count] += urge * weight
                count, fewest = count + 1, min(fewest, found.left)
        _rank(new.scores, new.order, count)
        kept, old, new = min(count, width), new, old
        for rank in range(kept):
            space.history[depth, rank] = old.moves[old.order[rank]]
        stalled, left = stalled + 1 if fewest == left else 0, fewest
        if kept == 0 or work > most_work:
            break
    return length, work


@kernel
def _trace(
    problem: Problem,
    weights: Weights,
    path: NDArray[np.void],
    pending: Words,
    ran: Ints,
    moves: NDArray[np.void],
) -> int:
    """Write the path with the free rotations between its moves, and return how many that is."""
    paulis, count = problem.paulis.copy(), 0
    for depth in range(-1, len(path)):
        if depth >= 0:
            moves[count], count, row = path[depth], count + 1, as_int(path[depth]["row"])
            conjugate(paulis, paulis, as_int(0), path[depth])
            if row >= 0:
                pending[row >> 6] ^= as_int(1) << (row & 63)
        for row in ran[: settle(problem, weights, 0.0, paulis, pending, ran).ran]:
            free, count = moves[count], count + 1
            qubit = lowest_bit(paulis[0, row] | paulis[1, row])
            free["i"], free["j"], free["row"] = qubit, qubit, row
            free["a"] = axis_of(paulis, row, qubit)
    return count
