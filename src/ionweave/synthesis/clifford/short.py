"""Forms of two and three gates, found by a search over each qubit's first and last axis.

Let qubit i have the axis z_i in the first gate, m_i in the middle one and z'_i in the last. The
outer gates leave their own axes alone, so `pairing(blocks, z, z')` shows the middle gate's graph
G and nothing else: entry (j, i) is G_ij if z_i ≠ m_i and z'_j ≠ m_j, and otherwise 0. That is a
constraint on every two qubits. Once the axes meet them all, the outer gates are linear algebra.

A qubit's *choice* is the number 9·role + 3·(z − 1) + (z' − 1), and a set of choices is a bit mask.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits, Words, eliminate
from ionweave.kernels import kernel
from ionweave.synthesis.clifford.blocks import (
    IMAGE,
    PAIRING,
    Axes,
    Blocks,
    Form,
    Layer,
    completed,
    off_diagonal,
    other_axes,
    pairing,
    steady_axes,
)

Ints = NDArray[np.int64]

# Roles. Bit 0 is set if the axis turns after the middle gate, and bit 1 if it turns before.
STEADY, TURNS_LATE, TURNS_EARLY, TURNS_TWICE = range(4)

CHOICES = 36
_ROLE, _FIRST, _LAST = np.indices((4, 3, 3), np.uint8).reshape(3, -1) + np.uint8([[0], [1], [1]])
_MASKS = 1 << np.arange(CHOICES)

# A step costs about as much as a pass over one row of blocks.
_STEPS_PER_SEARCH = 4000


def short_forms(blocks: Blocks, gates: int, most: int, rng: np.random.Generator) -> list[Form]:
    """Up to `most` forms of at most `gates` gates, which is 2 or 3."""
    size = len(blocks)
    allowed = _allowed_choices(blocks) & _MASKS[_ROLE <= (TURNS_LATE if gates == 2 else 3)].sum()
    # Roles that turn less come first: they need fewer couplings.
    order = np.argsort(rng.random((size, CHOICES)) + (_ROLE + 1) // 2, axis=1)
    found = np.zeros((most, size), np.int64)
    steps = _STEPS_PER_SEARCH + 8 * size
    count = _search(blocks, allowed, order, _compatible_choices(), found, steps)
    return [form_along(blocks, _FIRST[row], _LAST[row], _ROLE[row]) for row in found[:count]]


def form_along(blocks: Blocks, first: Axes, last: Axes, roles: NDArray[np.uint8]) -> Form:
    """The form of up to three gates that has these outer axes and roles."""
    seen = pairing(blocks, first, last)
    middle = off_diagonal(seen | seen.T)
    steady, twice = roles == STEADY, roles == TURNS_TWICE

    # The first gate's graph c, with one-qubit turns on its diagonal, solves seen·c = wanted.
    wanted = pairing(blocks, other_axes(first), last) ^ np.diag(twice | steady)
    wanted ^= middle & np.outer(twice, roles == TURNS_LATE)
    opening = _symmetric_solution(seen, wanted * ~steady)
    if steady.any():
        # A steady qubit can also reach those that turn twice through the middle gate.
        size = len(blocks)
        reach = gf2.solve(np.hstack([np.diag(twice), seen]), wanted[:, steady])
        for graph, columns in ((middle, reach[:size]), (opening, reach[size:])):
            graph[:, steady], graph[steady] = columns, columns.T

    turned = other_axes(first) ^ first * opening.diagonal()
    middle_axes = np.where(roles & TURNS_EARLY, turned, first)
    return completed(blocks, [Layer(first, off_diagonal(opening)), Layer(middle_axes, middle)])


def _symmetric_solution(matrix: Bits, targets: Bits) -> Bits:
    """A symmetric x with `matrix`·x = `targets`, given that `targets`·`matrix`ᵀ is symmetric."""
    size = len(matrix)
    reduced, pivots = gf2.row_reduce(np.hstack([matrix, targets]), size)
    rows = reduced[: len(pivots), size:]
    solution = np.zeros_like(matrix)
    solution[:, pivots] = rows.T
    solution[pivots] = 0
    solution[pivots] = rows ^ gf2.product(reduced[: len(pivots), :size], solution)
    return solution


def _allowed_choices(blocks: Blocks) -> Ints:
    """What each qubit's own block allows."""
    own = blocks.diagonal()[:, None]
    stays = (steady_axes(blocks)[:, None] == _FIRST) & (IMAGE[own, _FIRST] == _LAST)
    turns = PAIRING[own, _FIRST, _LAST] | (_ROLE == TURNS_TWICE)
    return np.where(_ROLE == STEADY, stays, turns) @ _MASKS


@cache
def _compatible_choices() -> Ints:
    """Entry [blocks[j, i], blocks[i, j], i's choice] is the set of choices left to j."""
    seen = PAIRING[:, _FIRST[:, None], _LAST].astype(bool)
    shown = np.outer(_ROLE & TURNS_EARLY, _ROLE & TURNS_LATE) != 0
    forth, back = seen[:, None], seen.transpose(0, 2, 1)[None]
    return ((~forth & ~back) | ((forth == shown) & (back == shown.T))) @ _MASKS


@kernel
def _search(
    blocks: Blocks, allowed: Ints, order: Ints, compatible: Ints, found: Ints, steps: int
) -> int:
    """Depth-first search for choices that `form_along` can finish. Fills rows of `found`.

    `left[d, q]` is the set of choices that qubit q has after d decisions, or -1 once it is decided.
    """
    size = len(blocks)
    left = np.zeros((size + 1, size), np.int64)
    deciding, tried = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    choices, pivots = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for qubit in range(size):
        left[0, qubit] = allowed[qubit]
    depth = count = 0
    while depth >= 0 and steps > 0 and count < len(found):
        if depth == size:
            steps -= size
            depth -= 1
            if _is_solvable(blocks, choices, pivots):
                for qubit in range(size):
                    found[count, qubit] = choices[qubit]
                count += 1
            continue
        qubit = deciding[depth]
        if tried[depth] == CHOICES:
            depth -= 1
            continue
        choice = choices[qubit] = order[qubit, tried[depth]]
        tried[depth] += 1
        if not left[depth, qubit] >> choice & 1:
            continue
        steps -= 1
        fewest = CHOICES + 1
        for other in range(size):
            options = -1 if other == qubit else left[depth, other]
            if options >= 0:
                options &= compatible[blocks[other, qubit], blocks[qubit, other], choice]
                number, rest = 0, options
                while rest:
                    number, rest = number + 1, rest & (rest - 1)
                if number < fewest:
                    fewest, deciding[depth + 1] = number, other
            left[depth + 1, other] = options
        if fewest:
            depth += 1
            tried[depth] = 0
    return count


@kernel
def _is_solvable(blocks: Blocks, choices: Ints, pivots: Ints) -> bool:
    """Whether `form_along`'s equation has a solution, by elimination on [seen | wanted]."""
    size = len(blocks)
    half = (size + 63) >> 6
    words: Words = np.zeros((size, 2 * half), np.uint64)
    for j in range(size):
        for i in range(size):
            p, q = choices[i], choices[j]
            wanted = PAIRING[blocks[j, i], _FIRST[p] % 3 + 1, _LAST[q]] != 0
            if _ROLE[q] == TURNS_TWICE and _ROLE[p] == TURNS_LATE:
                wanted ^= PAIRING[blocks[i, j], _FIRST[q], _LAST[p]] != 0
            wanted ^= i == j and _ROLE[q] == TURNS_TWICE
            bit = np.uint64(1) << np.uint64(i & 63)
            if PAIRING[blocks[j, i], _FIRST[p], _LAST[q]]:
                words[j, i >> 6] |= bit
            if wanted and _ROLE[p] != STEADY:
                words[j, half + (i >> 6)] |= bit
    rank = eliminate(words, 128 * half, pivots)
    return rank == 0 or pivots[rank - 1] < size
