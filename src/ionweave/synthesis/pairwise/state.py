"""A state of the pairwise search: the Paulis that are left, as the gates so far have turned them.

A Pauli is two words, x and z, with bit q for qubit q, so a search spans at most 63 qubits. Signs
are left out. The rotations come first, in their order. Then come the *goals*: the Paulis that
the final Clifford has to bring onto single qubits, or to read out.
"""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.bits import Words, lowest_bit, popcount, without_lowest_bit
from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import as_int, inline, inner

MOST_QUBITS = 63

# One coupling, of axis a on qubit i with axis b on qubit j. It applies their controlled gate if
# `edge`, and runs the rotation `row` about their product unless that is -1. Together these are
# still one gate. In a finished path, i = j marks a rotation on one qubit, which is free.
MOVE = np.dtype(
    [(name, np.uint8) for name in ("i", "a", "j", "b")]
    + [("row", np.int16), ("edge", np.bool_), ("parent", np.int32)],
    align=True,
)


class Problem(NamedTuple):
    """`paulis[0]` and `paulis[1]` hold the x and z words of all rotations and goals.

    Bit s of `predecessors[r]` says that rotation s is earlier than r and anticommutes with it.
    `strengths[r]` is the rotation's entangling phase in units of a CZ's. Goal g has to end on the
    qubits of the mask `homes[g]`, or on any one qubit if that is 0. If `is_measured`, the goals
    need only agree on each qubit's axis.
    """

    paulis: Words
    predecessors: Words
    strengths: Floats
    homes: Words
    qubits: int
    is_measured: bool
    pair_rotations: bool


class Weights(NamedTuple):
    """The estimate of the gates that a state still needs.

    A rotation of weight w counts 1 − value · `credit[w]`. Its value is `waiting[p]` · `sight[k]`
    if it has p pending predecessors and is the k-th that is pending, and 0 beyond `sight`. A goal
    counts `aim[left]` · `distance[e]`, where `left` rotations remain and e is its `excess`. A gate
    of strength r costs 1 − `thrift` · (1 − r).
    """

    credit: Floats
    waiting: Floats
    sight: Floats
    distance: Floats
    aim: Floats
    unlocking: float
    thrift: float


class Appraisal(NamedTuple):
    """`key` is the same for states that differ by one-qubit Cliffords."""

    estimate: float
    key: int
    left: int
    is_final: bool
    ran: int


@inline
def axis_of(paulis: Words, row: int, qubit: int) -> int:
    return paulis[0, row] >> qubit & 1 | (paulis[1, row] >> qubit & 1) << 1


@inline
def excess(support: int, home: int) -> int:
    """The qubits that a goal has to leave, and two more if it has yet to reach its home."""
    return popcount(support) - 1 + 2 * as_int(home != 0 and support & home == 0)


@inline
def waiting_for(problem: Problem, pending: Words, row: int, first_word: int) -> int:
    """How many of its predecessors are still pending."""
    count = 0
    for word in range(first_word, (row >> 6) + 1):
        count += popcount(problem.predecessors[row, word] & pending[word])
    return count


@inline
def first_word_of(pending: Words) -> int:
    """The first word that has a pending rotation, or else the last."""
    word = 0
    while word < len(pending) - 1 and pending[word] == 0:
        word += 1
    return word


@inner
def conjugate(source: Words, target: Words, start: int, move: np.void) -> None:
    """Copy the rows from `start` on, through the move's edge if it has one."""
    i, j, a, b = as_int(move["i"]), as_int(move["j"]), as_int(move["a"]), as_int(move["b"])
    a, b = (a, b) if move["edge"] else (0, 0)
    ax, az, bx, bz = (a & 1) << i, (a >> 1) << i, (b & 1) << j, (b >> 1) << j
    xs, zs, new_xs, new_zs = (
        source[0, start:],
        source[1, start:],
        target[0, start:],
        target[1, start:],
    )
    for row in range(len(xs)):
        x, z = xs[row], zs[row]
        at_i, at_j = -((x & az ^ z & ax) >> i), -((x & bz ^ z & bx) >> j)
        new_xs[row], new_zs[row] = x ^ at_i & bx ^ at_j & ax, z ^ at_i & bz ^ at_j & az


@inline
def _mixed(key: np.uint64, word: int) -> np.uint64:
    key = (key ^ np.uint64(word)) * np.uint64(0x2545F4914F6CDD1D)
    return key ^ key >> np.uint64(29)


@inner
def settle(
    problem: Problem, weights: Weights, aim: float, paulis: Words, pending: Words, ran: Ints
) -> Appraisal:
    """Run the rotations in sight that are ready and on one qubit, listing them in `ran`."""
    first_word, rank, count, left = first_word_of(pending), 0, 0, 0
    estimate, key = 0.0, np.uint64(1)
    for word in range(first_word, len(pending)):
        rest = pending[word]
        while rest and rank < len(weights.sight):
            row, rest = 64 * word + lowest_bit(rest), without_lowest_bit(rest)
            support = paulis[0, row] | paulis[1, row]
            weight, waits = popcount(support), waiting_for(problem, pending, row, first_word)
            if weight == 1 and waits == 0:
                pending[word] ^= as_int(1) << (row & 63)
                ran[count], count = row, count + 1
            else:
                estimate -= weights.waiting[waits] * weights.sight[rank] * weights.credit[weight]
                key, rank = _mixed(_mixed(key, row), support), rank + 1
        left += popcount(pending[word])
    rotations, strays, xs, ys, zs = len(problem.strengths), 0, 0, 0, 0
    if aim > 0 or left == 0:
        for goal in range(len(problem.homes)):
            x, z = paulis[0, rotations + goal], paulis[1, rotations + goal]
            away = excess(x | z, problem.homes[goal])
            estimate, strays = estimate + aim * weights.distance[away], strays + away
            key, xs, ys, zs = _mixed(key, x | z), xs | x & ~z, ys | x & z, zs | z & ~x
        if problem.is_measured:
            strays = popcount(xs & ys | ys & zs | zs & xs)
            estimate += aim * strays
    return Appraisal(
        estimate + left, as_int(key >> np.uint64(1)) | 1, left, left + strays == 0, count
    )
