"""That dropped rotations change no outcome of any basis-state input.

A dropped Pauli P has to be s·Q, where s is a product of input Zs that commutes with everything up
to P, and Q commutes with the span L of everything that stays after it. Equivalently, P commutes
with each element of L that commutes with every such s: each one whose X part lies in the span V
of the X parts up to P. Going backwards L grows and V shrinks.

X parts are written in a basis that V gains vector by vector, so every V is a prefix of the
coordinates. With L in echelon form by its highest coordinate, the elements in question are then
spanned by a prefix of its rows.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.certificate import Drop
from ionweave.ir.gates import (
    ROTATION,
    Gates,
    X,
    Z,
    gate_list,
    joined,
    rotation,
)
from ionweave.kernels import inner, kernel
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.frame import (
    Words,
    anticommute,
)
from ionweave.verify.integers import highest_bit
from ionweave.verify.lists import are_rising
from ionweave.verify.pulled_back import pull_back_rotations
from ionweave.verify.scope import Scope


def validate(step: Drop, scope: Scope) -> int:
    """The input is a basis state, and the indices name rotations of the list."""
    require(scope.basis_input, "a rotation was dropped in unitary mode")
    require(
        are_rising(step.indices, len(step.before))
        and (step.before["kind"][step.indices] == ROTATION).all(),
        "the dropped gates are not rotations of the list, in rising order",
    )
    return 0


def check(step: Drop, scope: Scope) -> Gates:
    """The list without the rotations, none of which can be observed."""
    if len(step.indices):
        places = scope.lists.lengths(step.before).cumsum()[step.indices] - 1
        spelled = scope.lists.spelled(step.before)
        require_unobservable(spelled, places, scope.qubits, scope.measured, scope.budget)
    return step.after


class Echelons(NamedTuple):
    """Two matrices in echelon form for `eliminate`, on `qubits` qubits in w words.

    A row of `basis` is w words of coordinates, and then the X part that has them. `ranks[k]` is the
    dimension of V at rotation k. A row of `span` is an element of L: its X and Z words, and then
    its X part's coordinates. Its pivots run over the Z bits and then the coordinates.
    """

    basis: Words
    ranks: Ints
    span: Words
    qubits: int


@inner
def eliminate(echelon: Words, low: int, high: int) -> int:
    """Reduce the last row by the others, row b having bit b of words `low` to `high` - 1 as its
    highest, or being zero there. Returns the highest bit that no row clears, or -1."""
    last = len(echelon) - 1
    for word in range(high - 1, low - 1, -1):
        while echelon[last, word]:
            bit = highest_bit(echelon[last, word])
            pivot = 64 * (word - low) + bit
            if not echelon[pivot, word]:
                return int(pivot)
            for w in range(word + 1):
                echelon[last, w] ^= echelon[pivot, w]
    return -1


@inner
def load_x_part(basis: Words, rows: Words, index: int) -> int:
    """Reduce a row's X part. Its coordinates are left in the last row of `basis`."""
    words, last = rows.shape[1] // 2, len(basis) - 1
    for w in range(words):
        basis[last, w], basis[last, words + w] = 0, rows[index, w]
    return eliminate(basis, words, 2 * words)


@kernel
def grow_basis(echelons: Echelons, rows: Words) -> None:
    """Give each X part that is new the next coordinate."""
    basis, ranks, _, qubits = echelons
    rank = 0
    for index in range(len(rows)):
        pivot = load_x_part(basis, rows, index) if rank < qubits else -1
        if pivot >= 0:
            for w in range(basis.shape[1]):
                basis[pivot, w] = basis[len(basis) - 1, w]
            basis[pivot, rank // 64] ^= np.uint64(1) << np.uint64(rank % 64)
            rank += 1
        ranks[index] = rank


@kernel
def last_observable(echelons: Echelons, rows: Words, dropped: Flags) -> int:
    """The last dropped row that can be observed, or -1."""
    basis, ranks, span, qubits = echelons
    words, last, start, dimension = rows.shape[1] // 2, len(span) - 1, 0, 0
    while start < len(rows) and not dropped[start]:
        start += 1
    for index in range(len(rows) - 1, start - 1, -1):
        if dropped[index]:
            for pivot in range(64 * words + ranks[index]):
                if anticommute(rows, index, span, pivot):
                    return index
        elif dimension < 2 * qubits:
            load_x_part(basis, rows, index)
            for w in range(words):
                span[last, w], span[last, words + w] = rows[index, w], rows[index, words + w]
                span[last, 2 * words + w] = basis[len(basis) - 1, w]
            pivot = eliminate(span, words, 3 * words)
            dimension += pivot >= 0
            for w in range(3 * words if pivot >= 0 else 0):
                span[pivot, w] = span[last, w]
    return -1


def require_unobservable(
    gates: Gates, indices: Ints, qubits: int, measured: Collection[int] | None, budget: ErrorBudget
) -> None:
    """`gates` has no non-unitary ops, and is followed by Z measurements of `measured`.

    If that is None, the whole final state is observed.
    """
    axes, observed = ((X, Z), range(qubits)) if measured is None else ((Z,), sorted(measured))
    final = gate_list(rotation(axis, qubit, 0.0, 1) for qubit in observed for axis in axes)
    gates = joined([gates, final])
    gates["symbol"][indices] = 1  # However near a Clifford, they stay out of the frame.
    rows, places = pull_back_rotations(gates, qubits, budget)
    words = rows.shape[1] // 2
    echelons = Echelons(
        basis=np.zeros((64 * words + 1, 2 * words), dtype=np.uint64),
        ranks=np.zeros(len(rows), dtype=np.int64),
        span=np.zeros((128 * words + 1, 3 * words), dtype=np.uint64),
        qubits=int(qubits),
    )
    grow_basis(echelons, rows)
    observable = last_observable(echelons, rows, np.isin(places, indices))
    require(observable < 0, "a dropped rotation can be observed")
