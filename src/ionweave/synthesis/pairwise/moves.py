"""The most promising couplings of a state, all priced in one pass over its Paulis.

The edge between axis a on qubit i and axis b on qubit j multiplies a Pauli by b if it
anticommutes with a, and the other way round. So a Pauli on both qubits leaves the one where it
agrees with the edge if it disagrees on the other, and a Pauli on one spreads if it disagrees.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, lowest_bit, popcount, without_lowest_bit
from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import as_int, inline, inner
from ionweave.synthesis.pairwise.state import (
    MOVE,
    Problem,
    Weights,
    axis_of,
    excess,
    first_word_of,
    waiting_for,
)

# For the Paulis with certain axes on qubits i and j: what they gain by leaving i and by leaving
# j, what they would lose by spreading, and 1 + a ready rotation on those two alone, with its gain.
# A Pauli that is on i and whose home j it lacks is entered with axis 0 on j.
_CELL = np.dtype(
    [(name, np.float32) for name in ("leave_i", "leave_j", "spread", "run")] + [("row", np.int32)]
)


class Tally(NamedTuple):
    """Scratch space, all zero between states.

    `cells[i, j, a, b]`, for i < j, sums over the Paulis with those axes, and bit j of
    `partners[i]` says that the pair has any. `spread[q, a]` is the loss if all Paulis with axis a
    on q spread. `support` and `axes` list the current Pauli.
    """

    cells: NDArray[np.void]
    partners: Words
    spread: Floats
    support: Ints
    axes: Ints


class Shortlist(NamedTuple):
    """Moves with their estimated `scores`. Each state fills a stretch, best first."""

    moves: NDArray[np.void]
    scores: Floats


def empty_tally(qubits: int) -> Tally:
    words = np.zeros((3, qubits), np.int64)
    return Tally(
        np.zeros((qubits, qubits, 4, 4), _CELL), words[0], np.zeros((qubits, 4)), *words[1:]
    )


def empty_shortlist(size: int) -> Shortlist:
    return Shortlist(np.zeros(size, MOVE), np.zeros(size))


@inline
def _enter(
    tally: Tally, paulis: Words, row: int, home: int, changes: tuple[float, float, float]
) -> int:
    """`changes` holds the gain for leaving a qubit, the loss for spreading to one, and the gain
    for leaving or reaching the home. Returns the work."""
    leave, spread, at_home = changes
    support = rest = paulis[0, row] | paulis[1, row]
    weight = 0
    while rest:
        j, rest = lowest_bit(rest), without_lowest_bit(rest)
        b = axis_of(paulis, row, j)
        tally.spread[j, b] += spread
        tally.partners[j] |= rest
        for k in range(weight):
            i = tally.support[k]
            cell = tally.cells[i, j, tally.axes[k], b]
            cell["leave_i"] += at_home if home >> i & 1 else leave
            cell["leave_j"] += at_home if home >> j & 1 else leave
            cell["spread"] += spread
        if home and not support & home:
            other = lowest_bit(home)
            tally.partners[min(j, other)] |= as_int(1) << max(j, other)
            cell = tally.cells[j, other, b, 0] if j < other else tally.cells[other, j, 0, b]
            cell["spread"] += spread + at_home
        tally.support[weight], tally.axes[weight], weight = j, b, weight + 1
    return 6 + weight * weight // 2


@inner
def count_paulis(
    problem: Problem,
    weights: Weights,
    pulls: tuple[float, float],
    paulis: Words,
    pending: Words,
    tally: Tally,
) -> int:
    """`pulls` holds the goals' aim, and the price of the first rotation's weight. Returns work."""
    aim, urge = pulls
    first_word, rank, work, credit = first_word_of(pending), 0, 0, weights.credit
    for word in range(first_word, len(pending)):
        rest = pending[word]
        while rest and rank < len(weights.sight):
            row, rest = 64 * word + lowest_bit(rest), without_lowest_bit(rest)
            weight = popcount(paulis[0, row] | paulis[1, row])
            waits = waiting_for(problem, pending, row, first_word)
            value, is_due = weights.waiting[waits] * weights.sight[rank], weight == 2 and waits == 0
            leave = value * (credit[weight - 1] - credit[weight]) + urge
            if is_due:
                leave = 1 + weights.unlocking - value * credit[2] + urge
            spread = value * (credit[weight] - credit[weight + 1]) + urge
            work += _enter(tally, paulis, row, as_int(0), (leave, spread, 0.0))
            if is_due and problem.pair_rotations:
                cell = tally.cells[tally.support[0], tally.support[1], tally.axes[0], tally.axes[1]]
                cell["row"], cell["run"] = row + 1, leave
            rank, urge = rank + 1, 0.0
    distance, rotations = weights.distance, len(problem.strengths)
    for goal in range(len(problem.homes) if aim > 0 else 0):
        row, home = rotations + goal, problem.homes[goal]
        support = paulis[0, row] | paulis[1, row]
        away = excess(support, home)
        leave, spread = (
            distance[away] - distance[max(away - 1, 0)],
            distance[away + 1] - distance[away],
        )
        at_home = -spread if support & home else leave
        work += _enter(tally, paulis, row, home, (aim * leave, aim * spread, aim * at_home))
    return work


@inline
def _offer(
    shortlist: Shortlist,
    start: int,
    end: int,
    score: float,
    move: tuple[int, int, int, int, int, bool],
) -> None:
    place = end - 1
    if score < shortlist.scores[place]:
        while place > start and score < shortlist.scores[place - 1]:
            shortlist.scores[place] = shortlist.scores[place - 1]
            shortlist.moves[place] = shortlist.moves[place - 1]
            place -= 1
        shortlist.scores[place], new = score, shortlist.moves[place]
        new["i"], new["a"], new["j"], new["b"], new["row"], new["edge"] = move


@inner
def propose(
    problem: Problem, thrift: float, tally: Tally, shortlist: Shortlist, start: int, end: int
) -> int:
    """Fill that stretch with the changes that the best moves make, and clear the tally."""
    work, spread = 0, tally.spread
    for place in range(start, end):
        shortlist.scores[place] = np.inf
    for i in range(problem.qubits):
        rest, tally.partners[i] = tally.partners[i], 0
        while rest:
            j, rest = lowest_bit(rest), without_lowest_bit(rest)
            cells, work = tally.cells[i, j], work + 60
            for a in range(1, 4):
                c, e = a % 3 + 1, (a + 1) % 3 + 1  # The two other axes.
                on_i = spread[i, c] + spread[i, e] - cells[c, 0]["spread"] - cells[e, 0]["spread"]
                for b in range(1, 4):
                    on_i -= cells[c, b]["spread"] + cells[e, b]["spread"]
                for b in range(1, 4):
                    d, f = b % 3 + 1, (b + 1) % 3 + 1
                    change = on_i + spread[j, d] + spread[j, f]
                    for k in range(4):
                        change -= cells[k, d]["spread"] + cells[k, f]["spread"]
                    change -= cells[a, d]["leave_i"] + cells[a, f]["leave_i"]
                    change -= cells[c, b]["leave_j"] + cells[e, b]["leave_j"]
                    row, run = as_int(cells[a, b]["row"]) - 1, cells[a, b]["run"]
                    if row >= 0:
                        saved = thrift * problem.strengths[row]
                        change -= run + saved
                        _offer(
                            shortlist, start, end, saved - thrift - run, (i, a, j, b, row, False)
                        )
                    _offer(shortlist, start, end, change, (i, a, j, b, row, True))
            for a in range(4):
                for b in range(4):
                    cell = cells[a, b]
                    cell["leave_i"] = cell["leave_j"] = cell["spread"] = cell["row"] = 0
        for a in range(4):
            spread[i, a] = 0
    return work
