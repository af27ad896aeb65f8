"""One-qubit gates up to a phase: (a, b) stands for the matrix [[a, −b*], [b, a*]]."""

import cmath
import math
from typing import TypeAlias

SU2: TypeAlias = tuple[complex, complex]
Vector: TypeAlias = tuple[float, float, float]

IDENTITY: SU2 = (1, 0)
PAULI_X: SU2 = (0, -1j)
PAULI_Z: SU2 = (-1j, 0)
HADAMARD: SU2 = (-1j * math.sqrt(0.5), -1j * math.sqrt(0.5))
X_AXIS: Vector = (1.0, 0.0, 0.0)
Z_AXIS: Vector = (0.0, 0.0, 1.0)

# An angle this close to one that needs fewer pulses is taken to be that one.
ROUNDOFF = 1e-11


def u(angles: tuple[float, float, float]) -> SU2:
    """OpenQASM's U(θ, φ, λ)."""
    theta, phi, lam = angles
    return (
        cmath.rect(math.cos(theta / 2), -(phi + lam) / 2),
        cmath.rect(math.sin(theta / 2), (phi - lam) / 2),
    )


def r(theta: float, phi: float) -> SU2:
    """exp(−iθ/2·(cos φ·X + sin φ·Y))."""
    return math.cos(theta / 2), cmath.rect(math.sin(theta / 2), phi - math.pi / 2)


def rz(angle: float) -> SU2:
    """exp(−i·angle/2·Z)."""
    return cmath.rect(1, -angle / 2), 0


def product(later: SU2, earlier: SU2) -> SU2:
    (a, b), (c, d) = later, earlier
    return a * c - b.conjugate() * d, b * c + a.conjugate() * d


def inverse(gate: SU2) -> SU2:
    return gate[0].conjugate(), -gate[1]


def rotated(gate: SU2, vector: Vector) -> Vector:
    """Where the gate takes a Bloch vector."""
    (a, b), (x, y, z) = gate, vector
    plane, conjugate = complex(x, y), a.conjugate()
    height = z * (abs(a) ** 2 - abs(b) ** 2) - 2 * (a * b * plane.conjugate()).real
    plane = conjugate * (2 * z * b + conjugate * plane) - b * b * plane.conjugate()
    return plane.real, plane.imag, height


def dot(first: Vector, second: Vector) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def is_parallel(first: Vector, second: Vector) -> bool:
    """Whether two unit vectors are equal or opposite."""
    (a, b, c), (x, y, z) = first, second
    return abs(b * z - c * y) + abs(c * x - a * z) + abs(a * y - b * x) < ROUNDOFF


def as_pulse(gate: SU2) -> tuple[float, float, float]:
    """(θ, φ, λ) such that the gate is `r(θ, φ)` and then `rz(λ)`, with θ from 0 to π."""
    a, b = gate
    lam = -2 * cmath.phase(a) if 2 * abs(a) > ROUNDOFF else 0.0
    return 2 * math.atan2(abs(b), abs(a)), cmath.phase(b) + (math.pi - lam) / 2, lam
