"""Tables of Pauli strings.

A table has a row of 2W + 1 words for each Pauli i^k · X^x · Z^z: W words of x, W words of z, then
k. Products and commutation checks are therefore a few word operations each. An axis on one qubit
is x + 2z, so 1 is X, 2 is Z and 3 is Y.
"""

from collections.abc import Collection
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, popcount, unpacked, words_for
from ionweave.kernels import inline

Paulis: TypeAlias = Words
Axes: TypeAlias = NDArray[np.uint8]


def identities(count: int, qubits: int) -> Paulis:
    """A table of `count` identities."""
    return np.zeros((count, 2 * words_for(qubits) + 1), np.int64)


def axes_of(table: Paulis, qubits: int) -> Axes:
    """Entry [row, q] is the row's axis on qubit q."""
    words = table.shape[1] // 2
    return unpacked(table[:, :words], qubits) | unpacked(table[:, words:-1], qubits) << np.uint8(1)


def negative(table: Paulis) -> NDArray[np.bool_]:
    """Which Hermitian Paulis have the sign -. As Y = iXZ, the sign is i^(k - number of Ys)."""
    words = table.shape[1] // 2
    ys = np.bitwise_count((table[:, :words] & table[:, words:-1]).view(np.uint64))
    return (table[:, -1] - ys.sum(axis=1, dtype=np.int64)) & 2 != 0


def axes_of_labels(labels: Collection[str], qubits: int) -> Axes:
    """A row for each label such as `XIZ`, with its letters from left to right."""
    codes = "".join(labels).encode().translate(bytes.maketrans(b"IXZY", bytes(range(4))))
    return np.frombuffer(codes, np.uint8).reshape(len(labels), qubits).copy()


def describe(table: Paulis) -> list[str]:
    """Each Hermitian row as text, as in `-X0 Z3`."""
    texts = []
    for sign, axes in zip(negative(table), axes_of(table, table.shape[1] // 2 * 64), strict=True):
        factors = " ".join("IXZY"[axes[q]] + str(q) for q in np.flatnonzero(axes))
        texts.append(("-" if sign else "+") + (factors or "I"))
    return texts


@inline
def anticommute(table: Paulis, row: int, others: Paulis, other: int) -> bool:
    """Whether x·z' + z·x' is odd."""
    words = table.shape[1] // 2
    crossings = 0
    for w in range(words):
        crossings ^= table[row, w] & others[other, words + w]
        crossings ^= table[row, words + w] & others[other, w]
    return popcount(crossings) & 1 == 1


@inline
def multiply(table: Paulis, row: int, factors: Paulis, factor: int) -> None:
    """Multiply a row, in place, by another on its right. The phase becomes k + k' + 2·z·x'."""
    words = table.shape[1] // 2
    swaps = 0
    for w in range(words):
        swaps ^= table[row, words + w] & factors[factor, w]
        table[row, w] ^= factors[factor, w]
        table[row, words + w] ^= factors[factor, words + w]
    table[row, 2 * words] = (
        table[row, 2 * words] + factors[factor, 2 * words] + 2 * popcount(swaps)
    ) & 3


@inline
def clear(table: Paulis, row: int) -> None:
    """Make a row the identity."""
    for w in range(table.shape[1]):
        table[row, w] = 0
