"""Clifford frames.

The frame of a Clifford U is a Pauli table in which row 2q is U†·X_q·U and row 2q + 1 is U†·Z_q·U:
what each qubit's axes mean at the input. Appending a gate to U rewrites at most four rows.
"""

import numpy as np

from ionweave.algebra.bits import Words, popcount
from ionweave.algebra.pauli import Paulis, identities, multiply
from ionweave.kernels import as_int, inline, kernel


def identity_frame(qubits: int) -> Paulis:
    """The rows X₀, Z₀, X₁, Z₁, …"""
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
    """Update one qubit's rows for the gate exp(-i·quarters·π/4·G), where G has `axis` there.

    `table[row]` is G at the input. A row P that anticommutes with G becomes (-i·P·G, -P, i·P·G)
    for 1, 2 and 3 quarter turns.
    """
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
    words = frame.shape[1] // 2
    rows, used = np.nonzero(frame[:, :words] | frame[:, words:-1])
    starts = np.searchsorted(rows, np.arange(len(frame) + 1))
    _express(frame, starts, used.copy(), np.ascontiguousarray(table), result, np.zeros_like(table))
    return result


@kernel
def _express(
    frame: Paulis, starts: Words, used: Words, table: Paulis, result: Paulis, products: Paulis
) -> None:
    """A row holds X_q if it anticommutes with Z_q; multiplying out then gives the phase.

    Wide frames are mostly sparse, so only the words `used[starts[g]:starts[g + 1]]` of row g count.
    """
    words = table.shape[1] // 2
    for row in range(len(table)):
        phase = table[row, 2 * words]
        for own in range(len(frame)):
            other, crossings, swaps = own ^ 1, 0, 0
            for k in range(starts[other], starts[other + 1]):
                crossings ^= table[row, used[k]] & frame[other, words + used[k]]
                crossings ^= table[row, words + used[k]] & frame[other, used[k]]
            if popcount(crossings) & 1:
                result[row, (own & 1) * words + (own >> 7)] |= as_int(1) << (own >> 1 & 63)
                for k in range(starts[own], starts[own + 1]):
                    swaps ^= products[row, words + used[k]] & frame[own, used[k]]
                    products[row, words + used[k]] ^= frame[own, words + used[k]]
                phase -= frame[own, 2 * words] + 2 * popcount(swaps)
        result[row, 2 * words] = phase & 3
