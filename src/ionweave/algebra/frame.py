"""Clifford frames.

The frame of a Clifford U is a Pauli table in which row 2q is U†·X_q·U and row 2q + 1 is U†·Z_q·U:
what each qubit's axes mean at the input. Appending a gate to U rewrites at most four rows.
"""

import numpy as np

from ionweave.algebra.pauli import (
    Paulis,
    anticommute,
    identities,
    multiply,
)
from ionweave.kernels import inline, kernel


def identity_frame(qubits: int) -> Paulis:
    frame = identities(2 * qubits, qubits)
    words, index = frame.shape[1] // 2, np.arange(qubits)
    frame[2 * index, index >> 6] = frame[2 * index + 1, words + (index >> 6)] = 1 << (index & 63)
    return frame


@inline
def multiply_by_axis(table: Paulis, row: int, frame: Paulis, axis: int, qubit: int) -> None:
    """Multiply a row by what `axis` on `qubit` means at the input. Axis 0 is the identity."""
    for part in range(2):
        if axis >> part & 1:
            multiply(table, row, frame, 2 * qubit + part)
    if axis == 3:  # Y = iXZ
        table[row, table.shape[1] - 1] = (table[row, table.shape[1] - 1] + 1) & 3


@inline
def turn(frame: Paulis, axis: int, qubit: int, quarters: int, table: Paulis, row: int) -> None:
    """Append, on one of its qubits, exp(-i·quarters·π/4·G), where `row` is G at the input."""
    last = frame.shape[1] - 1
    for part in range(2):
        if axis != 0 and axis != 1 << part:
            target = 2 * qubit + part
            if quarters & 1:
                multiply(frame, target, table, row)
            frame[target, last] = (frame[target, last] - quarters) & 3


def seen_from(frame: Paulis, table: Paulis) -> Paulis:
    """U·P·U† for each row P: what Paulis at the input have become after the frame's Clifford."""
    result = np.zeros_like(table)
    _express(frame, np.ascontiguousarray(table), result, np.zeros_like(table))
    return result


@kernel
def _express(frame: Paulis, table: Paulis, result: Paulis, products: Paulis) -> None:
    """A row holds X_q if it anticommutes with Z_q; multiplying out then gives the phase."""
    words = table.shape[1] // 2
    for row in range(len(table)):
        for generator in range(len(frame)):
            if anticommute(table, row, frame, generator ^ 1):
                qubit = generator >> 1
                result[row, (generator & 1) * words + (qubit >> 6)] |= 1 << (qubit & 63)
                multiply(products, row, frame, generator)
        result[row, 2 * words] = (table[row, 2 * words] - products[row, 2 * words]) & 3
