"""Forms of two and three gates, found by a search over each qubit's first and last axis.

Let qubit i have the axis z_i in the first gate, m_i in the middle one and z'_i in the last. The
outer gates leave their own axes alone, so `pairing(blocks, z, z')` shows the middle gate's graph
G and nothing else: entry (j, i) is G_ij if z_i ≠ m_i and z'_j ≠ m_j, and otherwise 0. That is a
constraint on every two qubits. Once the axes meet them all, the outer gates are linear algebra.

A qubit's *choice* is the number 9·role + 3·(z − 1) + (z' − 1), and a set of choices is a bit mask.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra import gf2
from ionweave.algebra.bits import popcount
from ionweave.algebra.gf2 import eliminate
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags, Ints
from ionweave.kernels import kernel
from ionweave.synthesis.clifford.blocks import (
    IMAGE,
    PAIRING,
    Blocks,
    Form,
    Layer,
    complete,
    off_diagonal,
    other_axes,
    pairing,
    steady_axes,
)

# Roles. Bit 0 is set if the axis turns after the middle gate, and bit 1 if it turns before.
STEADY, TURNS_LATE, TURNS_EARLY, TURNS_TWICE = range(4)

_FOUND, _IMPOSSIBLE, _GAVE_UP = range(3)

CHOICES = 36
_ROLE, _FIRST, _LAST = np.mgrid[:4, 1:4, 1:4].reshape(3, CHOICES).astype(np.uint8)
_MASKS = 1 << np.arange(CHOICES)

# The work of one descent in decisions, of one try in moves, and of scoring a form in moves.
_DECISIONS, _MOVES, _MOVES_PER_FORM = 3000, 64, 12


def short_form(
    blocks: Blocks,
    gates: int,
    tries: int,
    rng: np.random.Generator,
    score: Callable[[Form], tuple[float, ...]],
) -> Form | None:
    """A form of at most `gates` gates, which is 2 or 3, with a low score; None if none is found.

    A move changes one qubit's choice and repairs the others'. Moves first aim at the columns that
    leave the linear algebra without a solution, and then wander to lower the score.
    """
    size = len(blocks)
    allowed = _allowed_choices(blocks)
    if gates == 2:
        allowed &= _ROLE & TURNS_EARLY == 0
    masks, decisions = allowed @ _MASKS, _DECISIONS + 4 * size
    # Roles that turn less come first: they need fewer couplings.
    order = np.argsort(rng.random((size, CHOICES)) + (_ROLE + 1) // 2, axis=1)
    choices, pivots = order[:, 0].copy(), np.zeros(size, np.int64)
    faults: Ints | None = None
    best: Form | None = None
    best_score: tuple[float, ...] = ()
    moves = _MOVES * tries
    while moves > 0:
        trial = choices.copy()
        qubit = _near(blocks, faults, rng)
        if faults is not None:
            options = np.flatnonzero(allowed[qubit])
            trial[qubit] = options[rng.integers(len(options))]
        outcome = _descend(blocks, masks, order, _compatible_choices(), trial, qubit, decisions)
        if outcome == _IMPOSSIBLE:
            break
        moves -= _MOVES_PER_FORM if outcome == _GAVE_UP else 1
        if outcome == _GAVE_UP or (best is not None and (trial == choices).all()):
            continue
        unsolved = pivots[: _unsolved_columns(blocks, trial, pivots)].copy()
        if len(unsolved):
            if best is None and (faults is None or len(unsolved) <= len(faults)):
                choices, faults = trial, unsolved
            continue
        moves -= _MOVES_PER_FORM
        form = form_along(blocks, _FIRST[trial], _LAST[trial], _ROLE[trial])
        form_score = score(form)
        if best is None or form_score <= best_score:
            choices, faults, best, best_score = trial, unsolved, form, form_score
    return best


def _near(blocks: Blocks, faults: Ints | None, rng: np.random.Generator) -> int:
    """A qubit at or next to one of `faults`, or any if there are none."""
    if faults is None or not len(faults):
        return int(rng.integers(len(blocks)))
    qubit = faults[rng.integers(len(faults))]
    for _ in range(rng.integers(3)):
        neighbours = np.flatnonzero(blocks[qubit] | blocks[:, qubit])
        qubit = neighbours[rng.integers(len(neighbours))]
    return int(qubit)


def form_along(blocks: Blocks, first: Axes, last: Axes, roles: NDArray[np.uint8]) -> Form:
    """The form of up to three gates that has these outer axes and roles."""
    seen = pairing(blocks, first, last)
    middle = off_diagonal(seen | seen.T)
    steady, twice = roles == STEADY, roles == TURNS_TWICE

    # The first gate's graph c, with one-qubit turns on its diagonal, solves seen·c = wanted.
    wanted = pairing(blocks, other_axes(first), last) ^ np.diag(twice | steady)
    wanted ^= middle & np.outer(twice, roles == TURNS_LATE)
    opening = gf2.solve_symmetric(seen, wanted * ~steady)
    if steady.any():
        # A steady qubit can also reach those that turn twice through the middle gate.
        size = len(blocks)
        reach = gf2.solve(np.hstack([np.diag(twice), seen]), wanted[:, steady])
        for graph, columns in ((middle, reach[:size]), (opening, reach[size:])):
            graph[:, steady], graph[steady] = columns, columns.T

    turned = other_axes(first) ^ first * opening.diagonal()
    middle_axes = np.where(roles & TURNS_EARLY, turned, first)
    return complete(blocks, [Layer(first, off_diagonal(opening)), Layer(middle_axes, middle)])


def _allowed_choices(blocks: Blocks) -> Flags:
    """Which choices each qubit's own block allows."""
    own = blocks.diagonal()[:, None]
    stays = (steady_axes(blocks)[:, None] == _FIRST) & (IMAGE[own, _FIRST] == _LAST)
    turns = PAIRING[own, _FIRST, _LAST] | (_ROLE == TURNS_TWICE)
    return np.where(_ROLE == STEADY, stays, turns != 0)


@cache
def _compatible_choices() -> Ints:
    """Entry [blocks[j, i], blocks[i, j], i's choice] is the set of choices left to j."""
    seen = PAIRING[:, _FIRST[:, None], _LAST].astype(bool)
    shown = np.outer(_ROLE & TURNS_EARLY, _ROLE & TURNS_LATE) != 0
    forth, back = seen[:, None], seen.transpose(0, 2, 1)[None]
    return ((~forth & ~back) | ((forth == shown) & (back == shown.T))) @ _MASKS


@kernel
def _descend(
    blocks: Blocks, masks: Ints, order: Ints, compatible: Ints, choices: Ints, start: int, work: int
) -> int:
    """Depth-first search from qubit `start` for compatible `choices`, trying the given ones first.

    `left[d, q]` is the set of choices that qubit q has after d decisions, or -1 once it is decided.
    """
    size = len(blocks)
    left = np.zeros((size + 1, size), np.int64)
    deciding, tried = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    for qubit in range(size):
        left[0, qubit] = masks[qubit]
    depth, deciding[0] = 0, start
    while 0 <= depth < size and work > 0:
        qubit = deciding[depth]
        if not left[depth, qubit]:
            depth -= 1
            continue
        choice = choices[qubit]
        while not left[depth, qubit] >> choice & 1:
            choice = order[qubit, tried[depth]]
            tried[depth] += 1
        left[depth, qubit] ^= 1 << choice
        work -= 1
        fewest = CHOICES + 1
        for other in range(size):
            options = -1 if other == qubit else left[depth, other]
            if options >= 0:
                options &= compatible[blocks[other, qubit], blocks[qubit, other], choice]
                number = popcount(options)
                if number < fewest:
                    fewest, deciding[depth + 1] = number, other
                if not number:
                    break
            left[depth + 1, other] = options
        if fewest:
            choices[qubit] = choice
            depth += 1
            tried[depth] = 0
    return _FOUND if depth == size else _IMPOSSIBLE if depth < 0 else _GAVE_UP


@kernel
def _unsolved_columns(blocks: Blocks, choices: Ints, pivots: Ints) -> int:
    """How many independent columns of `form_along`'s equation have no solution.

    Found by elimination on [seen | wanted], each half padded to whole words, and left in `pivots`.
    """
    size = len(blocks)
    half = (size + 63) >> 6
    words = np.zeros((size, 2 * half), np.int64)
    for j in range(size):
        for i in range(size):
            p, q = choices[i], choices[j]
            wanted = PAIRING[blocks[j, i], _FIRST[p] % 3 + 1, _LAST[q]] != 0
            if _ROLE[q] == TURNS_TWICE and _ROLE[p] == TURNS_LATE:
                wanted ^= PAIRING[blocks[i, j], _FIRST[q], _LAST[p]] != 0
            wanted ^= i == j and _ROLE[q] == TURNS_TWICE
            bit = 1 << (i & 63)
            if PAIRING[blocks[j, i], _FIRST[p], _LAST[q]]:
                words[j, i >> 6] |= bit
            if wanted and _ROLE[p] != STEADY:
                words[j, half + (i >> 6)] |= bit
    count = 0
    for k in range(eliminate(words, 64 * half + size, pivots)):
        if pivots[k] >= size:
            pivots[count] = pivots[k] - 64 * half
            count += 1
    return count
