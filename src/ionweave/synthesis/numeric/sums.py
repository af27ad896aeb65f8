"""Unitaries that add to a register: counters, the shifts of quantum walks, and adders.

Nothing is assumed about the order of the bits, their bases, or which state of each is its 0.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

import numpy as np

from ionweave.algebra.bits import members
from ionweave.algebra.truth_tables import halves
from ionweave.ir.arrays import Complexes, Floats, Ints
from ionweave.ir.library import Arithmetic
from ionweave.synthesis.numeric.monomial import ROUNDOFF, Monomial
from ionweave.synthesis.numeric.parts import NOT, Part, dense, placed
from ionweave.synthesis.numeric.phases import diagonal_parts, monomials

# Without the top bit. A shorter register gains nothing from the Fourier basis.
_FEWEST_BITS = 2
# A bit's meaning shows only in the carry to the next, so a few readings are followed at once.
_MOST_READINGS = 16
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)


class _Register(NamedTuple):
    """`qubits` from the lowest bit up. Those in the two bit sets are inverted on that side."""

    qubits: tuple[int, ...] = ()
    inverted_before: int = 0
    inverted_after: int = 0

    def values(self, states: Ints, inverted: int) -> Ints:
        return _bits(states ^ inverted, self.qubits) @ (1 << np.arange(len(self.qubits)))

    def gains(self, images: Ints) -> Ints:
        """What is added to each input, modulo the register's size."""
        before = self.values(np.arange(len(images)), self.inverted_before)
        return (self.values(images, self.inverted_after) - before) % (1 << len(self.qubits))


class _Sum(NamedTuple):
    """The register gains each weight where its bit set is all 1, and carries into qubit `top`.

    That qubit is in the basis of X, so a carry is a sign where it has the value `minus`.
    """

    register: _Register
    weights: dict[int, int]
    top: int
    minus: int

    def signs(self, states: Ints) -> Floats:
        totals = self.register.values(states, self.register.inverted_before)
        totals += sum(weight * (states & mask == mask) for mask, weight in self.weights.items())
        carries = totals >> len(self.register.qubits) & 1
        return 1.0 - 2 * carries * (states >> self.top & 1 == self.minus)


def sum_parts(form: Monomial) -> list[Part] | None:
    """One `Arithmetic` of degree 2 at most, one-qubit gates, and a diagonal on what it reads."""
    for guess in _guesses(form.images):
        if phases := _phases(form, guess):
            # Where the diagonal flips the top bit, the sum can do so for nothing.
            terms, weights = monomials(phases.diagonal), dict(guess.weights)
            for term in np.flatnonzero(np.abs(terms) > math.pi - ROUNDOFF).tolist():
                mask = sum((term >> k & 1) << q for k, q in enumerate(phases.kept)) ^ 1 << guess.top
                if not mask >> guess.top & 1 and 0 < mask.bit_count() <= 2:
                    weights[mask] = weights.get(mask, 0) + (1 << len(guess.register.qubits))
            whole = guess._replace(weights=weights)
            return _parts(form, whole, phases) if (phases := _phases(form, whole)) else None
    return None


def _guesses(images: Ints) -> Iterator[_Sum]:
    """The sums that have this permutation. Only the phases can tell which is right."""
    moving = int(np.bitwise_or.reduce(np.arange(len(images)) ^ images ^ images[0]))
    for register in _registers(images, moving) if moving.bit_count() >= _FEWEST_BITS else ():
        weights = _weights(register.gains(images), 1 << len(register.qubits))
        if all(mask.bit_count() <= 2 for mask in weights):
            used = reduce(or_, weights, moving)
            for top, minus in product(range(len(images).bit_length() - 1), (1, 0)):
                if not used >> top & 1:
                    yield _Sum(register, weights, top, minus)


def _registers(images: Ints, moving: int) -> list[_Register]:
    """The readings of the moving qubits in which their gain depends on the other qubits alone."""
    cleared = np.arange(len(images)) & ~moving
    qubits = members(moving)
    found = [_Register()]
    for _ in qubits:
        longer = (
            _Register((*lower, qubit), before | first << qubit, after | last << qubit)
            for lower, before, after in found
            for qubit in qubits
            if qubit not in lower
            for first in range(1 + bool(lower))  # Inverting every bit only negates the gain.
            for last in range(2)
        )
        found = [r for r in longer if ((gains := r.gains(images)) == gains[cleared]).all()]
        del found[_MOST_READINGS:]
    return found


def _weights(table: Ints, size: int) -> dict[int, int]:
    """The table modulo `size` as a sum of products of bits: the weight of each set of them."""
    table = table.copy()
    for low, high in halves(table):
        high -= low
    table = (table + size // 2) % size - size // 2
    return {mask: int(table[mask]) for mask in np.flatnonzero(table).tolist()}


class _Phases(NamedTuple):
    """`angles[side, q]` on state 1 of qubit q, before and after, and a diagonal on `kept`."""

    angles: Floats
    kept: list[int]
    diagonal: Complexes


def _phases(form: Monomial, guess: _Sum) -> _Phases | None:
    """What the sum leaves of the entries, if it is no more than such phases."""
    states, images, moving = np.arange(len(form.images)), form.images, guess.register.qubits
    kept = [qubit for qubit in range(len(form.before)) if qubit not in moving]
    entries = form.entries * guess.signs(states)
    cleared = states & sum(1 << qubit for qubit in kept)
    bits = np.hstack([_bits(states, moving), _bits(images, moving)])
    solution = _solved(bits - bits[cleared], np.angle(entries / entries[cleared]))
    rest = entries * np.exp(-1j * (bits @ solution))
    if np.abs(rest - rest[cleared]).max() > ROUNDOFF:
        return None
    angles = np.zeros((2, len(moving) + len(kept)))
    angles[:, moving] = solution.reshape(2, -1)
    return _Phases(angles, kept, rest[cleared == states])


def _solved(matrix: Ints, angles: Floats) -> Floats:
    """A solution of matrix · x = angles modulo 2π, if there is one, by Euclid's steps on rows."""
    pivots, solution = [], np.zeros(matrix.shape[1])
    for column in range(matrix.shape[1]):
        while len(rows := np.flatnonzero(matrix[:, column])):
            least = rows[np.abs(matrix[rows, column]).argmin()]
            row, angle = matrix[least], angles[least]
            multiples = matrix[:, column] // row[column]
            multiples[least] = len(rows) == 1  # The last row left is put aside.
            matrix = matrix - np.outer(multiples, row)
            angles = np.angle(np.exp(1j * (angles - multiples * angle)))
            if len(rows) == 1:
                pivots.append((column, row, angle))
    for column, row, angle in reversed(pivots):
        solution[column] = (angle - row @ solution) / row[column]
    return solution


def _parts(form: Monomial, found: _Sum, phases: _Phases) -> list[Part]:
    register, weights, top, minus = found
    before, after = list[Part](), list[Part]()
    flipped = register.inverted_after | int(form.images[0]) & sum(1 << q for q in phases.kept)
    for qubit, (first, last) in enumerate(zip(form.before, form.after, strict=True)):
        early, late = (np.diag([1, np.exp(1j * angle)]) for angle in phases.angles[:, qubit])
        before += dense(_flip(register.inverted_before >> qubit) @ early @ first.conj().T, [qubit])
        after += dense(last @ late @ _flip(flipped >> qubit), [qubit])
    terms = tuple((w, tuple(members(m))) for m, w in weights.items() if m)
    gate = Arithmetic((*register.qubits, top), terms, weights.get(0, 0))
    to_z = _HADAMARD @ _flip(1 - minus)
    return [
        *before,
        *placed(diagonal_parts(phases.diagonal), phases.kept),
        *dense(to_z, [top]),
        Part(gate, tuple(range(len(form.before)))),
        *dense(to_z.conj().T, [top]),
        *after,
    ]


def _flip(bit: int) -> Complexes:
    return NOT if bit & 1 else np.eye(2, dtype=complex)


def _bits(states: Ints, qubits: tuple[int, ...]) -> Ints:
    return states[:, None] >> np.array(qubits) & 1
