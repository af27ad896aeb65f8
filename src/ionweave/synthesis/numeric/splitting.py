"""Shannon and Schmidt steps, which make a matrix that is too wide to fit out of narrower ones."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cossin

from ionweave.frontend.matrices import eigensystem
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.library import Multiplexer
from ionweave.synthesis.numeric.factors import NOISE, widths
from ionweave.synthesis.numeric.parts import Part, cnot, dense


class Schmidt(NamedTuple):
    """The state Σ weights[k] · high[:, k] ⊗ low[:, k], with a power of two of terms."""

    weights: Complexes
    low: Complexes
    high: Complexes


def schmidt(state: Complexes, cut: int, tolerance: float = 0.0) -> Schmidt:
    """Split below qubit `cut`, with the fewest terms that stay within the tolerance."""
    high, values, low = np.linalg.svd(state.reshape(-1, 1 << cut), full_matrices=False)
    terms = 1
    while 2 * np.linalg.norm(values[terms:]) > max(tolerance, NOISE):
        terms *= 2
    weights = values[:terms, None] / np.linalg.norm(values[:terms]) + 0j
    return Schmidt(weights, low[:terms].T, high[:, :terms])


def cosine_sine(unitary: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    """Three stacks of blocks in time order.

    The first and last act on the lower qubits, chosen by the highest; the middle one the other way.
    """
    half = len(unitary) // 2
    after, tilts, before = cossin(unitary, half, half, separate=True)
    return np.array(before), _y_rotations(tilts), np.array(after)


def shannon(columns: Complexes) -> list[Part]:
    """Narrower matrices, multiplexed rotations and CNOTs that make these columns, in time order."""
    qubits, inputs = widths(columns)
    lower, top = tuple(range(qubits - 1)), qubits - 1
    if qubits < 2:
        return dense(columns, range(qubits))
    if not inputs:
        cut = qubits // 2
        weights, low, high = schmidt(columns, cut)
        copied = range(widths(weights)[0])
        return [
            *dense(weights, copied),
            *(cnot(k, cut + k) for k in copied),
            *dense(low, range(cut)),
            *dense(high, range(cut, qubits)),
        ]
    if inputs == qubits:
        before, middle, after = cosine_sine(columns)
        first = _demultiplexed(before)
    else:  # The highest qubit starts in 0, so only one of the first blocks is needed.
        completed = np.linalg.qr(columns, mode="complete")[0]
        completed[:, : columns.shape[1]] = columns
        before, middle, after = cosine_sine(completed)
        first = dense(before[0][:, : columns.shape[1]], lower)
    return [*first, Part(Multiplexer(middle), (top, *lower)), *_demultiplexed(after)]


def _demultiplexed(blocks: Complexes) -> list[Part]:
    """One of two unitaries, chosen by the highest qubit, as two around a multiplexed Z rotation."""
    lower = tuple(range(widths(blocks[0])[0]))
    phases, after = eigensystem(blocks[0] @ blocks[1].conj().T)
    halves = np.exp(0.5j * phases)
    before = halves[:, None] * after.conj().T @ blocks[1]
    turns = np.stack([halves, halves.conj()], axis=1)[:, :, None] * np.eye(2)
    middle = Part(Multiplexer(turns), (len(lower), *lower))
    return [*dense(before, lower), middle, *dense(after, lower)]


def _y_rotations(tilts: Floats) -> Complexes:
    cos, sin = np.cos(tilts), np.sin(tilts)
    return np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2) + 0j
