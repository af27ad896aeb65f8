"""The classical layers: XOR rules for Cliffords that map basis states to basis states."""

from collections.abc import Sequence

import numpy as np

from ionweave.algebra.pauli import Paulis, axes_of, negative
from ionweave.ir.gates import Gates
from ionweave.ir.program import Parity
from ionweave.ir.rotations import pull_rotations


def parities(z_strings: Paulis, qubits: int) -> tuple[Parity, ...]:
    """The rule that gives the outcome of each signed product of Zs from its qubits' bits."""
    rows = zip(axes_of(z_strings, qubits), negative(z_strings).tolist(), strict=True)
    names = np.arange(qubits).astype(object)  # Dense rules then share their integers.
    return tuple(Parity(tuple(names[axes != 0].tolist()), flip) for axes, flip in rows)


def xor_rules(clifford: Gates, qubits: int, outputs: Sequence[int]) -> tuple[Parity, ...]:
    """The bit on each qubit of `outputs` after the gates, from the bits before them."""
    frame = pull_rotations(clifford, qubits).frame
    return parities(frame[2 * np.array(outputs, np.int64) + 1], qubits)
