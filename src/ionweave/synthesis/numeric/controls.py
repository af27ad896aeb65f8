"""The qubits that a unitary only reads, in whatever basis."""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import PAULIS, X, Y, Z
from ionweave.synthesis.numeric.factors import NOISE, is_close, widths

SIGMAS = PAULIS[[X, Y, Z]]


class BlockForm(NamedTuple):
    """`before[k]` on control k; `blocks[x]` on the targets where the controls spell x; `after`."""

    controls: tuple[int, ...]
    targets: tuple[int, ...]
    before: list[Complexes]
    blocks: Complexes
    after: list[Complexes]


def block_form(unitary: Complexes, most: int | None = None) -> BlockForm:
    """The form with all the controls that there are, or with the `most` highest."""
    qubits, _ = widths(unitary)
    controls: list[int] = []
    before: list[Complexes] = []
    after: list[Complexes] = []
    for qubit in reversed(range(qubits)):
        if len(controls) != most and (bases := _kept_axis(unitary, qubit)):
            turned = _on_rows(bases[1].conj().T, qubit, _on_rows(bases[0].T, qubit, unitary.T).T)
            parts = corners(turned, qubit)
            if is_close(parts[0, 1], 0) and is_close(parts[1, 0], 0):
                unitary, controls = turned, [qubit, *controls]
                before, after = [bases[0].conj().T, *before], [bases[1], *after]
    targets = [qubit for qubit in range(qubits) if qubit not in controls]
    order = np.arange(len(unitary)).reshape((2,) * qubits)
    order = order.transpose([qubits - 1 - q for q in reversed(targets + controls)])
    order = order.reshape(1 << len(controls), -1)
    blocks = unitary[order[:, :, None], order[:, None, :]]
    return BlockForm(tuple(controls), tuple(targets), before, blocks, after)


def _kept_axis(unitary: Complexes, qubit: int) -> tuple[Complexes, Complexes] | None:
    """The eigenbases of n·σ and m·σ, if U·(n·σ) = (m·σ)·U may hold on this qubit."""
    parts = corners(unitary, qubit).reshape(2, 2, -1)
    if is_close(parts[0, 1], 0) and is_close(parts[1, 0], 0):
        return eigenbasis(np.eye(3)[2]), eigenbasis(np.eye(3)[2])
    # Four columns with the corners' inner products stand for them. Unlike the products
    # themselves, they keep the precision that a weak coupling needs.
    small = np.asarray(np.linalg.qr(parts.reshape(4, -1).T, "r")).T.reshape(2, 2, -1)
    sides = np.einsum("ijk,ajl->ailk", small, SIGMAS), -np.einsum("ali,ijk->aljk", SIGMAS, small)
    system = np.concatenate(sides).reshape(6, -1)
    _, values, vectors = np.linalg.svd(np.hstack([system.real, system.imag]).T)
    if values[-1] > 10 * NOISE * values[0]:
        return None
    axes = vectors[-1] * np.sign(vectors[-1, np.abs(vectors[-1, :3]).argmax()])
    return eigenbasis(axes[:3]), eigenbasis(axes[3:])


def eigenbasis(axis: Floats) -> Complexes:
    """The turn that takes Z to this axis. It is Clifford if the axis is a Pauli's."""
    x, y, z = np.where(np.abs(axis) < NOISE / 20, 0.0, axis)
    half, phase = np.arctan2(np.hypot(x, y), z) / 2, np.exp(1j * np.arctan2(y, x))
    return np.array([[np.cos(half), -np.sin(half)], [phase * np.sin(half), phase * np.cos(half)]])


def corners(unitary: Complexes, qubit: int) -> Complexes:
    """Entry [i, j] is the part that takes the qubit from j to i."""
    shape = (len(unitary) >> qubit + 1, 2, 1 << qubit)
    return unitary.reshape(shape + shape).transpose(1, 4, 0, 2, 3, 5)


def _on_rows(matrix: Complexes, qubit: int, columns: Complexes) -> Complexes:
    return (matrix @ columns.reshape(len(columns) >> qubit + 1, 2, -1)).reshape(columns.shape)
