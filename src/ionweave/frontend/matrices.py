"""Between unitary matrices and rows, exactly and with the global phase.

`qubits[0]` is the lowest bit of a matrix index.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.qiskit_synthesis import rows_of
from ionweave.frontend.standard import PHASE, Rows, Standard, phase
from ionweave.frontend.tables import multiplexed_rows
from ionweave.ir.arrays import Floats
from ionweave.ir.gates import CONTROLLED, NO_AXIS, X, Y, Z, pair_rotation, rotation

Matrix: TypeAlias = NDArray[np.complex128]

_ROUNDOFF = 1e-14
_AGREEMENT = 1e-11
_TYPED_DIGITS = 1e-4  # Wider than any SDK's own test for a unitary.


@dataclass(frozen=True, eq=False)
class MatrixGate(Standard):
    """Keeps its matrix, because controls are far cheaper in the eigenbasis."""

    matrix: Matrix


def matrix_gate(matrix: Matrix) -> MatrixGate:
    qubits = len(matrix).bit_length() - 1
    return MatrixGate("", 0, qubits, lambda *on: unitary_rows(matrix, on), matrix)


def check_width(qubits: int) -> None:
    limits.check(qubits, limits.MATRIX_QUBITS, "qubits for a gate that is given as a matrix")


def checked_unitary(entries: Any, qubits: int) -> Matrix:
    """The nearest unitary, for a matrix that was typed to a few digits."""
    matrix = np.asarray(entries, dtype=complex)
    if matrix.shape != (1 << qubits,) * 2 or not np.isfinite(matrix).all():
        raise InputError(f"a gate on {qubits} qubits needs a finite matrix of side {1 << qubits}")
    left, values, right = np.linalg.svd(matrix)
    if (error := np.abs(values - 1).max()) > _TYPED_DIGITS:
        raise InputError("a gate's matrix is not unitary")
    return matrix if error < _ROUNDOFF else left @ right


def applied(rows: Rows, qubits: Sequence[int], states: Matrix) -> Matrix:
    """The rows, acting on each column of `states`."""
    index = np.arange(len(states))
    flips = {qubit: index ^ 1 << k for k, qubit in enumerate(qubits)}
    signs = {qubit: 1 - 2 * (index[:, None] >> k & 1) for k, qubit in enumerate(qubits)}

    def pauli(axis: int, qubit: int, columns: Matrix) -> Matrix:
        if axis == NO_AXIS:
            return columns
        columns = columns[flips[qubit]] if axis & X else columns
        return columns * (signs[qubit] * (-1j if axis == Y else 1)) if axis & Z else columns

    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in rows:
        if kind == PHASE:
            states = states * cmath.exp(1j * angle)
        elif kind == CONTROLLED:
            part = (states - pauli(axis0, qubit0, states)) / 2
            states = states - part + pauli(axis1, qubit1, part)
        else:
            turned = pauli(axis0, qubit0, pauli(axis1, qubit1, states))
            states = math.cos(angle / 2) * states - 1j * math.sin(angle / 2) * turned
    return states


def matrix_of(rows: Rows, qubits: Sequence[int]) -> Matrix:
    return applied(rows, qubits, np.eye(1 << len(qubits), dtype=complex))


def principal(angles: Any) -> Any:
    """Phases within (-π, π]. One that is -π but for roundoff counts as π."""
    return angles - 2 * math.pi * np.ceil((angles - math.pi - 1e-12) / (2 * math.pi))


def eigensystem(matrix: Matrix) -> tuple[Floats, Matrix]:
    """The principal phases, and orthonormal eigenvectors even where phases repeat."""
    from scipy.linalg import schur

    triangle, vectors = schur(matrix, output="complex")
    return principal(np.angle(np.diag(triangle))), vectors


def unitary_rows(matrix: Matrix, qubits: Sequence[int]) -> Rows:
    if len(qubits) < 2:
        return _euler(matrix, qubits[0]) if qubits else [phase(cmath.phase(matrix[0, 0]))]
    # Qiskit's circuits are the shortest, but near a special case it returns that case instead.
    from qiskit.exceptions import QiskitError

    probe = np.exp(2j * math.pi * np.random.default_rng(0).random((len(matrix), 2)))
    try:
        rows = _weyl(matrix, qubits) if len(qubits) == 2 else _block_zxz(matrix, qubits)
        if np.abs(applied(rows, qubits, probe) - matrix @ probe).max() < _AGREEMENT:
            return rows
    except BaseException as error:  # A panic in Qiskit's Rust code is no `Exception`.
        if not isinstance(error, QiskitError) and type(error).__name__ != "PanicException":
            raise
    return _shannon(matrix, qubits)


def _euler(matrix: Matrix, qubit: int) -> Rows:
    common = cmath.phase(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]) / 2
    lower, diagonal = (complex(entry) * cmath.exp(-1j * common) for entry in matrix[1])
    tilt = 2 * math.atan2(abs(lower), abs(diagonal))
    total, difference = cmath.phase(diagonal), cmath.phase(lower)
    if abs(lower) < _ROUNDOFF:
        tilt, difference = 0.0, total
    elif abs(diagonal) < _ROUNDOFF:
        total = difference
    turns = (Z, total - difference), (Y, tilt), (Z, total + difference)
    return [*(rotation(axis, qubit, angle) for axis, angle in turns), phase(common)]


def _weyl(matrix: Matrix, qubits: Sequence[int]) -> Rows:
    from qiskit.synthesis import TwoQubitWeylDecomposition

    low, high = qubits
    form = TwoQubitWeylDecomposition(matrix, fidelity=None)
    rows = [*_euler(form.K2r, low), *_euler(form.K2l, high), phase(form.global_phase)]
    for axis, coordinate in ((X, form.a), (Y, form.b), (Z, form.c)):
        if abs(coordinate) > _ROUNDOFF:
            rows.append(pair_rotation(axis, low, axis, high, -2 * coordinate))
    return rows + _euler(form.K1r, low) + _euler(form.K1l, high)


def _block_zxz(matrix: Matrix, qubits: Sequence[int]) -> Rows:
    from qiskit.synthesis import qs_decomposition

    return rows_of(qs_decomposition(matrix), qubits)


def _shannon(matrix: Matrix, qubits: Sequence[int]) -> Rows:
    """The quantum Shannon decomposition, which has no special cases."""
    from scipy.linalg import cossin

    half = len(matrix) // 2
    after, tilts, before = cossin(matrix, half, half, separate=True)
    middle = multiplexed_rows(Y, 2 * tilts, qubits)
    return _selected(before, qubits) + middle + _selected(after, qubits)


def _selected(choices: Sequence[Matrix], qubits: Sequence[int]) -> Rows:
    """One of two unitaries on the lower qubits, chosen by the last."""
    if_zero, if_one = choices
    phases, after = eigensystem(if_zero @ if_one.conj().T)
    before = np.exp(0.5j * phases)[:, None] * after.conj().T @ if_one
    middle = multiplexed_rows(Z, -phases, qubits)
    return unitary_rows(before, qubits[:-1]) + middle + unitary_rows(after, qubits[:-1])
