"""Gadgets as plain matrices."""

import math

import numpy as np

from ionweave.algebra.bits import packed, unpacked
from ionweave.ir.gates import X, Z
from ionweave.synthesis.gadget.gadgets import Gadgets
from tests.reference import pauli_matrix


def exponential(axis, members, angle, qubits):
    """exp(-i·angle/2·P)."""
    pauli = pauli_matrix(dict.fromkeys(members, axis), qubits)
    return math.cos(angle / 2) * np.eye(2**qubits) - 1j * math.sin(angle / 2) * pauli


def matrix_of(gadgets, qubits):
    """Symbol k has the value 0.37·k."""
    total, angles = np.eye(2**qubits), gadgets.angles + 0.37 * gadgets.symbols
    for axis, bits, angle in zip(
        gadgets.axes, unpacked(gadgets.supports, qubits), angles, strict=True
    ):
        total = exponential(axis, np.flatnonzero(bits), angle, qubits) @ total
    return total


def gadgets_of(rows, qubits):
    """From (axis, qubits, angle) rows."""
    bits = np.array([[q in members for q in range(qubits)] for _, members, _ in rows], np.uint8)
    axes, _, angles = zip(*rows, strict=True)
    return Gadgets(
        np.array(axes), packed(bits), np.array(angles, float), np.zeros(len(rows), np.int32)
    )


def random_gadgets(seed, qubits, count, least_weight=1):
    """A third of the angles are multiples of π/4, and a few are symbolic."""
    rng = np.random.default_rng(seed)
    rows = [
        (
            rng.choice([X, Z]),
            rng.permutation(qubits)[: rng.integers(least_weight, qubits + 1)],
            rng.uniform(-7, 7) if rng.random() < 0.65 else rng.integers(-6, 7) * math.pi / 4,
        )
        for _ in range(count)
    ]
    gadgets, symbolic = gadgets_of(rows, qubits), np.flatnonzero(rng.random(count) < 0.1)
    gadgets.angles[symbolic], gadgets.symbols[symbolic] = 0, symbolic + 1
    return gadgets
