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

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, Gates, Z, gate_list, joined, rotation
from ionweave.kernels import as_int, inner, kernel
from ionweave.verify.frame import (
    Words,
    anticommute,
    append_clifford,
    count_rotations,
    identity_frame,
    pull_back,
    split_angle,
)
from ionweave.verify.integers import leading_zeros
from ionweave.verify.ledger import Ledger, require


@kernel
def pull_back_all(frame: Words, gates: Gates, rows: Words, places: NDArray[np.int64]) -> float:
    """Fill `rows` with the non-Clifford rotations' Paulis at the input, and `places` with their
    indices in the list. Returns the sum of the snapped angles."""
    count, snapped = 0, 0.0
    for index in range(len(gates)):
        gate = gates[index]
        turns, rest = split_angle(gate["angle"])
        if gate["kind"] == CONTROLLED or (gate["symbol"] == 0 and abs(rest) <= ANGLE_NOISE):
            append_clifford(frame, gates, index, turns)
            snapped += abs(rest)
        else:
            pull_back(frame, gates, index, as_int(0), as_int(1))
            for w in range(frame.shape[1]):
                rows[count, w] = frame[len(frame) - 1, w]
            places[count] = index
            count += 1
    return snapped


@inner
def eliminate(echelon: Words, low: int, high: int) -> int:
    """Reduce the last row by the others, row b having bit b of words `low` to `high` - 1 as its
    highest, or being zero there. Returns the highest bit that no row clears, or -1."""
    last = len(echelon) - 1
    for word in range(high - 1, low - 1, -1):
        while echelon[last, word]:
            bit = 63 - as_int(leading_zeros(echelon[last, word]))
            pivot = 64 * (word - low) + bit
            if not echelon[pivot, word]:
                return int(pivot)
            for w in range(word + 1):
                echelon[last, w] ^= echelon[pivot, w]
    return -1


@inner
def load_x_part(basis: Words, rows: Words, index: int) -> int:
    """Reduce a row's X part. `basis` has w words of coordinates and then w of X bits."""
    words, last = rows.shape[1] // 2, len(basis) - 1
    for w in range(words):
        basis[last, w], basis[last, words + w] = 0, rows[index, w]
    return eliminate(basis, words, 2 * words)


@kernel
def grow_basis(basis: Words, rows: Words, qubits: int, ranks: NDArray[np.int64]) -> None:
    """Give each X part that is new the next coordinate. `ranks` counts them up to each row."""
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
def first_seen(
    rows: Words,
    dropped: NDArray[np.bool_],
    ranks: NDArray[np.int64],
    qubits: int,
    basis: Words,
    span: Words,
) -> int:
    """The last dropped row that can be seen, or -1.

    A row of `span` is a Pauli's X and Z words and then its X part's coordinates. Its pivots run
    over the Z bits and then the coordinates.
    """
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


def require_unseen(
    gates: Gates, indices: NDArray[np.int64], qubits: int, measured: Collection[int], ledger: Ledger
) -> None:
    """`gates` has no fences, and is followed by Z measurements of `measured`."""
    gates = joined([gates, gate_list(rotation(Z, qubit, 0.0, 1) for qubit in measured)])
    gates["symbol"][indices] = 1  # However near a Clifford, they stay out of the frame.
    frame, count = identity_frame(qubits), count_rotations(gates, ANGLE_NOISE)
    rows = np.zeros((count, frame.shape[1]), dtype=np.uint64)
    places, ranks = np.full(count, -1, dtype=np.int64), np.zeros(count, dtype=np.int64)
    # Each snap is made in the list with the dropped rotations and in the list without.
    ledger.pay_noise(pull_back_all(frame, gates, rows, places), "angles")
    is_dropped = np.zeros(len(gates), dtype=np.bool_)
    is_dropped[indices] = True
    dropped = is_dropped[places]
    words = frame.shape[1] // 2
    basis = np.zeros((64 * words + 1, 2 * words), dtype=np.uint64)
    span = np.zeros((128 * words + 1, 3 * words), dtype=np.uint64)
    grow_basis(basis, rows, qubits, ranks)
    seen = first_seen(rows, dropped, ranks, qubits, basis, span)
    require(seen < 0, "a dropped rotation can be seen")
