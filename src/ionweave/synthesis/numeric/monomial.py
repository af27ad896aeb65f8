"""Unitaries that take basis states to basis states, once each qubit is seen in the right basis."""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes, Floats, Ints
from ionweave.synthesis.numeric.controls import SIGMAS, corners, eigenbasis
from ionweave.synthesis.numeric.factors import widths

# The bases are found less precisely than the entries are known.
ROUNDOFF = 1e-10


class Monomial(NamedTuple):
    """The columns of `before[q]` and `after[q]` are qubit q's bases. In them, state x goes to state
    `images[x]`, times `entries[x]`."""

    before: list[Complexes]
    after: list[Complexes]
    images: Ints
    entries: Complexes


def monomial_form(unitary: Complexes) -> Monomial | None:
    """This finds the bases of sums and of multi-controlled gates, and may miss others.

    A qubit that is only flipped comes in the basis of X, where the flips are phases.
    """
    axes = [_odd_axes(unitary, qubit) for qubit in range(widths(unitary)[0])]
    before, after = (
        [eigenbasis(axis * np.sign(axis[np.abs(axis).argmax()])) for axis in side]
        for side in zip(*axes, strict=True)
    )
    columns = _times(_times(unitary, before).T, [basis.conj() for basis in after])
    inputs, images = np.nonzero(np.abs(columns) > ROUNDOFF)
    if len(images) > len(unitary):
        return None
    return Monomial(before, after, images, columns[inputs, images])


def _times(matrix: Complexes, turns: list[Complexes]) -> Complexes:
    """The matrix times the turns side by side, which are multiplied out in two halves."""
    middle = len(turns) // 2
    low, high = _side_by_side(turns[:middle]), _side_by_side(turns[middle:])
    product: Complexes = high.T @ matrix.reshape(len(matrix), len(high), len(low)) @ low
    return product.reshape(matrix.shape)


def _side_by_side(turns: list[Complexes]) -> Complexes:
    product = np.eye(1, dtype=complex)
    for turn in turns:
        product = np.kron(turn, product)
    return product


def _odd_axes(unitary: Complexes, qubit: int) -> tuple[Floats, Floats]:
    """With the other qubits at random, this one's Bloch sphere becomes a spheroid. Gives the axis
    that is scaled unlike the other two, at the input and at the output."""
    parts = corners(unitary, qubit).reshape(4, -1)
    overlaps = (parts @ parts.conj().T).reshape(2, 2, 2, 2)
    outputs, scales, inputs = np.linalg.svd(
        np.einsum("bki,ijkl,ajl->ba", SIGMAS, overlaps, SIGMAS).real
    )
    odd = 0 if scales[0] - scales[1] > scales[1] - scales[2] else 2
    return inputs[odd], outputs[:, odd]
