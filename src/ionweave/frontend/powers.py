"""Short forms of a gate's power, for exponents that are too large to write the gate out."""

import math
from collections.abc import Sequence

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle, Symbolic, as_angle
from ionweave.frontend.matrices import Matrix, eigensystem, principal
from ionweave.frontend.standard import PHASE, Rows
from ionweave.ir.gates import NO_AXIS, ROTATION

_MOST_QUBITS = 8  # A wider matrix takes more gates than one modifier may hold.
_LARGEST_EXPONENT = 2**30  # It multiplies the roundoff of an eigenphase, about 1e-15.
_WHOLE_FLOATS = 2**53  # From here on, a float cannot tell an odd exponent from an even one.
_PARTS_OF_PI = 2**20
_LONGEST_PERIOD = 64

# A gate on at most this many qubits is read as a power if it is repeated more often than this.
REPEATED_QUBITS, FEW_REPEATS = 5, 64
_NEGLIGIBLE = 1e-8


def scaled_rows(rows: Rows, count: int) -> Rows | None:
    """Return the power as the same rotations with larger angles, if they plainly commute."""
    axes: dict[int, int] = {}
    for kind, axis0, axis1, qubit0, qubit1, *_ in rows:
        if kind not in (ROTATION, PHASE):
            return None
        for axis, qubit in ((axis0, qubit0), (axis1, qubit1)):
            if axis != NO_AXIS and axes.setdefault(qubit, axis) != axis:
                return None
    return [(*row[:7], _times(row[7], count)) for row in rows]


def is_shorter_as_matrix(rows: Rows, qubits: Sequence[int], count: int) -> bool:
    """Whether so many repeats of the rows are several times as long as any matrix's gates."""
    if len(qubits) > _MOST_QUBITS or any(isinstance(row[7], Symbolic) for row in rows):
        return False
    return count > 1 and count * len(rows) > 8 << 2 * len(qubits)


def without_periods(matrices: Sequence[Matrix], count: int) -> int:
    """Reduce the exponent if a low power of the matrices is the identity, as for a Toffoli gate."""
    phases = np.concatenate([eigensystem(matrix)[0] for matrix in matrices])
    for period in range(1, _LONGEST_PERIOD + 1):
        error = max(float(np.abs(principal(period * phases)).max()), math.ulp(1.0))
        if error * (count // period) < _NEGLIGIBLE:
            return count % period
    return count


def matrix_power(matrix: Matrix, exponent: float) -> Matrix:
    """Raise a unitary to a power, with each eigenvalue's phase taken within (-π, π]."""
    if abs(exponent) > _LARGEST_EXPONENT:
        raise _too_large(_LARGEST_EXPONENT)
    phases, vectors = eigensystem(matrix)
    power: Matrix = vectors * np.exp(1j * exponent * phases) @ vectors.conj().T
    return power


def _times(angle: Angle, count: int) -> Angle:
    if isinstance(angle, Symbolic):
        return as_angle(angle * float(count))
    if count >= _WHOLE_FLOATS and abs(angle * count) > _LARGEST_EXPONENT:
        raise _too_large(_WHOLE_FLOATS - 1)
    if 0 < abs(angle) < _PARTS_OF_PI and (parts := angle / math.pi * _PARTS_OF_PI).is_integer():
        # The angle stands for a fraction of the true π, and its rounding must not be multiplied.
        period = 4 * _PARTS_OF_PI
        return ((int(parts) * count + period // 2) % period - period // 2) * math.pi / _PARTS_OF_PI
    return as_angle(angle * count)


def _too_large(limit: int) -> InputError:
    return InputError(
        "this power has too many gates to write out, and roundoff would decide a shorter form: "
        f"the limit on its exponent is {limit:,}"
    )
