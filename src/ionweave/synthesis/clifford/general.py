"""Any Clifford in four gates (the bound is from arXiv:2510.20730).

With L(s) = [[I, 0], [s, I]] and U(s) = [[I, s], [0, I]], each one gate for symmetric s, choose axes
that make block A of S = [[A, B], [C, D]] invertible. Take a symmetric b with A·b symmetric whose
columns span those of A + I. Then S·U(d), for d = A⁻¹(B + b), is three gates L·U(b)·L.
"""

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.synthesis.clifford.blocks import (
    AXES,
    Blocks,
    Form,
    Layer,
    connected_sets,
    off_diagonal,
    other_axes,
    pairing,
    without_first,
)
from ionweave.synthesis.clifford.short import TURNS_TWICE, form_along

_DESCENT_ROUNDS = 2


def general_form(blocks: Blocks, rng: np.random.Generator) -> Form:
    """One of the many forms of at most four gates."""
    return form_between(blocks, *_outer_axes(blocks, rng), rng)


def form_between(blocks: Blocks, first: Axes, last: Axes, rng: np.random.Generator) -> Form:
    """At most four gates with these outer axes, whose `pairing` must be invertible."""
    second = other_axes(first)
    a = pairing(blocks, first, last)
    b = np.zeros_like(a)  # Qubits on which A is the identity sit out the middle gates.
    for members in connected_sets(a):
        b[np.ix_(members, members)] = symmetrizer(a[np.ix_(members, members)], rng)
    d = gf2.solve(a, pairing(blocks, second, last) ^ b)
    opening = Layer(first, off_diagonal(d))
    roles = np.full(len(blocks), TURNS_TWICE, np.uint8)
    rest = form_along(without_first(blocks, opening), second ^ first * d.diagonal(), last, roles)
    return [opening, *rest] if opening.graph.any() else rest


def _outer_axes(blocks: Blocks, rng: np.random.Generator) -> tuple[Axes, Axes]:
    """Axes of the first and last gate whose pairing A is invertible, and close to the identity."""
    size = len(blocks)
    identity, uniform = gf2.identity(size), np.repeat(AXES[:, None], size, axis=1)
    last = rng.choice(AXES, size) if rng.random() < 0.5 else uniform[rng.integers(3)]
    for _ in range(_DESCENT_ROUNDS):
        misses = [(pairing(blocks, axes, last) ^ identity).sum(axis=0) for axes in uniform]
        first = AXES[np.argmin(misses + rng.random((3, size)), axis=0)]
        misses = [(pairing(blocks, first, axes) ^ identity).sum(axis=1) for axes in uniform]
        last = AXES[np.argmin(misses + rng.random((3, size)), axis=0)]
    # The rows commute, so any other axis on the dependent columns completes the rank.
    order = rng.permutation(size)
    dependent = np.delete(order, gf2.row_reduce(pairing(blocks, first, last)[:, order])[1])
    first[dependent] = (first[dependent] + rng.integers(2, size=len(dependent))) % 3 + 1
    return first, last


def symmetrizer(matrix: Bits, rng: np.random.Generator) -> Bits:
    """An invertible symmetric b for which `matrix`·b is symmetric.

    The space is split into cyclic subspaces. On one with the basis K = [v, Av, ...] and the dual
    rows F = [f, fA, ...], the Hankel matrix F·K is symmetric and b is K·(F·K)⁻¹·Kᵀ. The split holds
    whenever v has the longest orbit, and often otherwise; sparse v are tried first.
    """
    size = len(matrix)
    squares = [matrix.astype(np.float32)]  # As `gf2.product` wants them.
    while 1 << len(squares) <= size:
        squares.append(gf2.product(squares[-1], squares[-1]).astype(np.float32))
    result, remaining, failures = np.zeros_like(matrix), gf2.identity(size), 0
    while len(live := np.flatnonzero(remaining.any(axis=0))):
        mixed = rng.permutation(live)[: rng.integers(min(1 << failures, len(live))) + 1]
        failures += 1
        basis = _orbit(squares, np.bitwise_xor.reduce(remaining[:, mixed], axis=1)[:, None])
        length = basis.shape[1]
        if not length:
            continue
        dual = gf2.product(remaining.T, gf2.solve(basis.T, gf2.identity(length)[:, -1:]))
        duals = _orbit([square.T for square in squares], dual).T
        if len(duals) == length:
            weighted = gf2.product(basis, gf2.inverse(gf2.product(duals, basis)))
            rows = np.flatnonzero(weighted.any(axis=1))
            result[rows] ^= gf2.product(weighted[rows], basis.T)
            remaining[rows] ^= gf2.product(weighted[rows], duals)
            failures = 0
    return result


def _orbit(squares: list[NDArray[np.float32]], column: Bits) -> Bits:
    """The columns v, Av, A²v, ... as long as they are independent; `squares` is A, A², A⁴, ..."""
    for step, square in enumerate(squares):
        column = np.hstack([column, gf2.product(square, column)])
        if step % 2 and (rank := len(gf2.row_reduce(column)[1])) < column.shape[1]:
            return column[:, :rank]
    return column[:, gf2.row_reduce(column)[1]]
