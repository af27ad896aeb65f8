"""Arithmetic on diagonal gates, each held as exp(i·Σ angle·Z_mask)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

import numpy as np

from ionweave.algebra.bits import members
from ionweave.algebra.truth_tables import halves, walsh_coefficients
from ionweave.ir.arrays import Floats
from ionweave.ir.substitution import Phase

# Smaller angles are the roundoff of a matrix product.
ROUNDOFF = 1e-13


def support(phase: Phase) -> list[int]:
    return members(reduce(or_, phase, 0))


def total(phases: Iterable[Phase]) -> Phase:
    """The gates one after another."""
    sums: dict[int, float] = defaultdict(float)
    for phase in phases:
        for mask, angle in phase.items():
            sums[mask] += angle
    return {mask: angle for mask, angle in sums.items() if angle}


def power(phase: Phase, exponent: float) -> Phase:
    return {mask: angle * exponent for mask, angle in phase.items()}


def times_z(phase: Phase, qubit: int, factor: float) -> Phase:
    """The gate whose exponent is this one's times factor·Z."""
    return {mask ^ 1 << qubit: angle * factor for mask, angle in phase.items()}


def conditioned(phase: Phase, values: Iterable[tuple[int, int]]) -> Phase:
    """`phase` where each of the qubits has its value, and the identity elsewhere."""
    for qubit, value in values:
        phase = total([power(phase, 0.5), times_z(phase, qubit, 0.5 - value)])
    return phase


def is_multiple(angle: float, unit: float) -> bool:
    return abs(math.remainder(angle, unit)) < ROUNDOFF


def tidied(phase: Phase) -> Phase:
    """The same gate with its Pauli factors, the angles of ±π/2, made into one."""
    result, pauli, constant = {}, 0, phase.get(0, 0.0)
    for mask, angle in phase.items():
        if mask and is_multiple(angle, math.pi / 2):
            constant += angle
            pauli ^= mask * (round(angle / (math.pi / 2)) % 2)
        elif mask:
            result[mask] = math.remainder(angle, math.pi)
            constant += angle - result[mask]
    if pauli:
        result[pauli] = result.get(pauli, 0.0) + math.pi / 2
        constant -= math.pi / 2
    if not is_multiple(constant, 2 * math.pi):
        result[0] = math.remainder(constant, 2 * math.pi)
    return result


def from_table(phases: Floats, qubits: Sequence[int]) -> Phase:
    """The gate |x⟩ → exp(i·phases[x])|x⟩, by a Walsh–Hadamard transform."""
    pairs = zip(_masks(qubits), walsh_coefficients(phases).tolist(), strict=True)
    return {mask: angle for mask, angle in pairs if abs(angle) > ROUNDOFF / 10}


def to_table(phase: Phase, qubits: Sequence[int]) -> Floats:
    """The phase on each basis state of these qubits."""
    angles = np.array([phase.get(mask, 0.0) for mask in _masks(qubits)])
    return walsh_coefficients(angles) * len(angles)  # The transform is its own inverse.


def unwrapped(phases: Floats) -> Floats:
    """The same phases modulo 2π, as the polynomial in the bits whose coefficients are smallest.

    A gate that is a sum of few parities hides that once its phases are folded into one turn.
    """
    turns = phases / (2 * math.pi)
    for low, high in halves(turns):
        high -= low
    turns = np.floor(turns + 0.5 - 1e-9)
    for low, high in halves(turns):
        high += low
    return phases - 2 * math.pi * turns


def _masks(qubits: Sequence[int]) -> list[int]:
    masks = [0]
    for qubit in qubits:
        masks += [mask | 1 << qubit for mask in masks]
    return masks
