"""The Weyl decomposition of stacks of two-qubit matrices, with no loss of small angles.

Write U = A·N·B, with A and B one-qubit gates and N = exp(-i/2·Σ φ_k·σ_k⊗σ_k). The spin flip
Ũ = YY·Uᵀ·YY inverts one-qubit gates and fixes N, so Ũ·U = B†·N²·B. Its coefficients on σ_i⊗σ_j
form the complex 3×3 matrix B₀ᵀ·diag(c)·B₁, where B₀ and B₁ are B's two turns. A real singular
value decomposition thus finds B, the numbers c give φ, and A is what remains.
"""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.passes.blocks.collection import PAULI_PAIRS, Matrices
from ionweave.passes.blocks.gauge import fix_gauge
from ionweave.passes.blocks.so3 import AXIS_OF, NOISE, snapped

_ORDER = [0, *AXIS_OF]
PAIRS = PAULI_PAIRS[np.ix_(_ORDER, _ORDER)]  # Indexed by 1 + direction, with 0 for the identity.

# A unit quaternion q stands for Σ q_k·_UNITS[k], and its turn is Σ q_k·q_l·_TURNS[k, l].
_PHASES = np.array([1, -1j, -1j, -1j])
_UNITS = PAIRS[0, :, :2, :2] * _PHASES[:, None, None]
_SIGMAS = PAIRS[0, 1:, :2, :2]
_TURNS = np.einsum("iab,kbc,jcd,lad->klij", _SIGMAS, _UNITS, _SIGMAS, _UNITS.conj()).real / 2
_TURNS = ((_TURNS + _TURNS.swapaxes(0, 1)) / 2).reshape(16, 9)
_UNIT_PAIRS = (PAIRS * np.outer(_PHASES, _PHASES)[..., None, None]).reshape(16, 16)

# The eigenvalues of XX, YY and ZZ on three Bell states.
_BELL_SIGNS = np.array([[-1, 1, 1], [1, -1, 1], [1, 1, -1]])

# The real part of exp(i·mix)·c can have equal entries by chance, but not for all of these.
_MIXES = (0.9, 2.1, 0.35, 1.45, 2.75, 0.6, 1.8)


class Weyl(NamedTuple):
    """In time order: `before` (shape (k, 2, 3, 3)), XX, YY and ZZ rotations by `angles`
    (shape (k, 3)), and the turns `after`. The angles are within ±π/2, ZZ's largest and YY's least.
    `exact` says where the product of these is the given matrix."""

    before: Floats
    angles: Floats
    after: Floats
    exact: Flags

    def take(self, rows: Ints | Flags) -> "Weyl":
        return Weyl(self.before[rows], self.angles[rows], self.after[rows], self.exact[rows])


def decomposed(matrices: Matrices) -> Weyl:
    """Where the turns are not unique, they have as few non-Clifford rotations as can be found."""
    count = len(matrices)
    squares = _square_coefficients(matrices)
    before, diagonal = _diagonalized(squares[:, 1:, 1:])
    angles = _angles(squares[:, 0, 0], diagonal)
    order = np.argsort(np.abs(angles), axis=1, kind="stable")[:, [1, 0, 2]]
    angles = np.take_along_axis(angles, order, 1)
    before = np.take_along_axis(before, order[:, None, :, None], 2)
    before *= np.sign(np.linalg.det(before))[..., None, None]
    rest = matrices @ (interaction(angles) @ _local_matrices(before)).conj().swapaxes(1, 2)
    so3_rotations = np.concatenate([before, _local_turns(rest)], axis=1)
    runs = np.arange(4 * count).reshape(count, 4)
    fix_gauge(so3_rotations.reshape(-1, 3, 3), angles, runs[:, :2], runs[:, 2:])
    before, after = so3_rotations[:, :2], so3_rotations[:, 2:]
    product = _local_matrices(after) @ interaction(angles) @ _local_matrices(before)
    phases = np.exp(1j * np.angle((product.conj() * matrices).sum(axis=(1, 2), keepdims=True)))
    errors = np.abs(product * phases - matrices).max(axis=(1, 2), initial=0)
    return Weyl(before, angles, after, errors <= 2 * NOISE)


def weyl_angles(matrices: Matrices) -> Floats:
    """The angles alone, in any order."""
    squares = _square_coefficients(matrices)
    return _angles(squares[:, 0, 0], _diagonalized(squares[:, 1:, 1:])[1])


def interaction(angles: Floats) -> Matrices:
    """exp(-i/2·(φ₀·XX + φ₁·YY + φ₂·ZZ))."""
    cos, sin = np.cos(angles / 2), np.sin(angles / 2)
    terms = np.zeros((len(angles), 4), complex)
    terms[:, 0] = cos.prod(axis=1) - 1j * sin.prod(axis=1)
    one, other = [1, 2, 0], [2, 0, 1]
    terms[:, 1:] = cos * sin[:, one] * sin[:, other] - 1j * sin * cos[:, one] * cos[:, other]
    return (terms @ PAIRS.reshape(16, 16)[::5]).reshape(-1, 4, 4)


def pauli_coefficients(matrices: Matrices) -> Matrices:
    """Entry [i, j] is the coefficient of `PAIRS[i, j]`."""
    return (matrices.reshape(-1, 16) @ PAIRS.reshape(16, 16).conj().T / 4).reshape(-1, 4, 4)


def _square_coefficients(matrices: Matrices) -> Matrices:
    """Those of Ũ·U, for U scaled to determinant 1."""
    squares = PAIRS[2, 2] @ matrices.swapaxes(1, 2) @ PAIRS[2, 2] @ matrices
    coefficients = pauli_coefficients(squares / np.sqrt(np.linalg.det(matrices))[:, None, None])
    # Beside a tiny angle, noise in place of a zero would tilt the axes far from where they were.
    coefficients[np.abs(coefficients) < NOISE / 5] = 0
    return coefficients


def _diagonalized(tensors: Matrices) -> tuple[Floats, Matrices]:
    """Two SO(3) rotations for each matrix T such that B₀·T·B₁ᵀ is diagonal, and that diagonal."""
    so3_rotations, diagonals = (
        np.zeros((len(tensors), 2, 3, 3)),
        np.zeros((len(tensors), 3), complex),
    )
    residues, pending = np.full(len(tensors), np.inf), np.arange(len(tensors))
    for mix in _MIXES:
        left, _, right = np.linalg.svd((tensors[pending] * np.exp(1j * mix)).real)
        found = np.stack([left.swapaxes(1, 2), right], axis=1)
        found *= np.sign(np.linalg.det(found))[..., None, None]
        turned = found[:, 0] @ tensors[pending] @ found[:, 1].swapaxes(1, 2)
        residue = np.abs(turned * (1 - np.eye(3))).max(axis=(1, 2), initial=0)
        better = residue < residues[pending]
        rows = pending[better]
        so3_rotations[rows], residues[rows] = found[better], residue[better]
        diagonals[rows] = turned[better].diagonal(axis1=1, axis2=2)
        pending = pending[residues[pending] > NOISE / 20]
        if not len(pending):
            break
    return so3_rotations, diagonals


def _angles(constants: Matrices, diagonals: Matrices) -> Floats:
    """φ from N² = c + Σ c_k·σ_k⊗σ_k, whose eigenvalues are exp(-i·(±φ₀ ± φ₁ ± φ₂))."""
    phases = -np.angle(constants[:, None] + diagonals @ _BELL_SIGNS)
    angles = (phases.sum(axis=1, keepdims=True) - phases) / 2
    return snapped(angles - np.round(angles / np.pi) * np.pi)


def _local_matrices(so3_rotations: Floats) -> Matrices:
    outer = (so3_rotations.reshape(-1, 9) @ _TURNS.T).reshape(-1, 4, 4) + np.eye(4)
    quaternions = _unit_factor(outer).reshape(-1, 2, 4)
    products = quaternions[:, 0, :, None] * quaternions[:, 1, None, :]
    return (products.reshape(-1, 16) @ _UNIT_PAIRS).reshape(-1, 4, 4)


def _local_turns(matrices: Matrices) -> Floats:
    outer = matrices.reshape(-1, 16) @ _UNIT_PAIRS.conj().T
    largest = np.take_along_axis(outer, np.abs(outer).argmax(axis=1)[:, None], 1)
    real = (outer / largest).real.reshape(-1, 4, 4)
    quaternions = np.stack([_unit_factor(real.swapaxes(1, 2)), _unit_factor(real)], axis=1)
    products = quaternions[..., :, None] * quaternions[..., None, :]
    return (products.reshape(-1, 16) @ _TURNS).reshape(-1, 2, 3, 3)


def _unit_factor(outer: Floats) -> Floats:
    """The unit vector along the rows of each matrix of rank one."""
    norms = np.sqrt((outer**2).sum(axis=2))
    rows, best = np.arange(len(outer)), norms.argmax(axis=1)
    return outer[rows, best] / norms[rows, best, None]
