"""Exact rows for gates that are given as tables: diagonals, multiplexers and states.

`qubits[0]` is the lowest bit of an index. No form here has a special case to fall into.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ionweave.algebra.truth_tables import walsh_coefficients
from ionweave.frontend.standard import Rows, phase
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import X, Y, Z, controlled, rotation

_ROUNDOFF = 1e-15


def multiplexed_rows(axis: int, angles: Any, qubits: Sequence[int]) -> Rows:
    """Turn the last qubit about Y or Z by the angle that the others select, walking a Gray code.

    The angles are an array of numbers, or of objects if some are symbolic.
    """
    count, turns = len(angles), walsh_coefficients(angles).tolist()
    if count > 1:
        turns = [0.0 if isinstance(t, float) and abs(t) < _ROUNDOFF else t for t in turns]
    if all(turn == 0 for turn in turns[1:]):
        return [rotation(axis, qubits[-1], turns[0])]
    rows = []
    for k in range(count):
        code, following = (n ^ n >> 1 for n in (k, (k + 1) % count))
        rows.append(rotation(axis, qubits[-1], turns[code]))
        rows.append(controlled(Z, qubits[(code ^ following).bit_length() - 1], X, qubits[-1]))
    return rows


def diagonal_rows(phases: Any, qubits: Sequence[int]) -> Rows:
    """Z rotations and a phase, between CNOTs that cancel if the rotations are left out."""
    if not qubits:
        return [phase(phases.tolist()[0])]
    low, high = np.split(phases, 2)
    return multiplexed_rows(Z, high - low, qubits) + diagonal_rows((high + low) / 2, qubits[:-1])


def multiplexer_rows(matrices: Complexes, qubits: Sequence[int]) -> Rows:
    """`matrices[x]` on the first qubit, as exp(i·common)·Rz·Ry·Rz with each angle multiplexed."""
    common = np.angle(np.linalg.det(matrices)) / 2
    special = matrices * np.exp(-1j * common)[:, None, None]
    (sine, difference), (cosine, total) = _signed(special[:, 1, 0]), _signed(special[:, 1, 1])
    controls, order = qubits[1:], [*qubits[1:], qubits[0]]
    rows = multiplexed_rows(Z, total - difference, order)
    rows += multiplexed_rows(Y, 2 * np.arctan2(sine, cosine), order)
    return rows + multiplexed_rows(Z, total + difference, order) + diagonal_rows(common, controls)


def state_rows(state: Complexes, qubits: Sequence[int]) -> Rows:
    """From all zeros: the signed magnitudes by Y rotations, one qubit at a time, then phases."""
    sizes, phases = _signed(state)
    rows = diagonal_rows(phases, qubits)
    for k, qubit in enumerate(qubits):
        tilts = 2 * np.arctan2(sizes[1::2], sizes[::2])
        rows = multiplexed_rows(Y, tilts, [*qubits[k + 1 :], qubit]) + rows
        sizes = np.hypot(sizes[::2], sizes[1::2])
    return rows


def _signed(values: Complexes) -> tuple[Floats, Floats]:
    """Real factors and phases within (-π/2, π/2], so that real values need no phase."""
    flipped = (values.real < 0) | ((values.real == 0) & (values.imag < 0))
    signs = np.where(flipped, -1.0, 1.0)
    return signs * np.abs(values), np.where(values == 0, 0.0, np.angle(signs * values))
