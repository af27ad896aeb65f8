"""How many one-qubit pulses a gate list will take, quickly enough to rank candidates by."""

import math

import numpy as np

from ionweave.ir.arrays import Floats
from ionweave.ir.gates import NON_UNITARY, Gates, X, Y, Z
from ionweave.kernels import kernel


def estimate_pulses(gates: Gates, width: int) -> int:
    """One for each time that a qubit has to turn from one coupling's axis to the next one's.

    Qubits start and end along Z. Half turns count as free, since they only change signs.
    """
    directions = np.zeros((width, 4))
    directions[:, Z] = 1
    return _count_turns(gates, directions) + int((np.abs(directions[:, Z]) < 1 - 1e-12).sum())


@kernel
def _count_turns(gates: Gates, directions: Floats) -> int:
    """Row q of `directions` is where q's last axis has been turned to, indexed by X, Y and Z."""
    turns = 0
    for k in range(len(gates)):
        gate = gates[k]
        if gate["kind"] == NON_UNITARY:
            continue
        if gate["axis1"] == 0 and gate["symbol"] == 0:
            row, about = directions[gate["qubit0"]], gate["axis0"]
            a = Y if about == X else Z if about == Y else X
            b = Z if about == X else X if about == Y else Y
            cos, sin = math.cos(gate["angle"]), math.sin(gate["angle"])
            row[a], row[b] = cos * row[a] - sin * row[b], sin * row[a] + cos * row[b]
            continue
        for side in range(2 if gate["axis1"] else 1):
            row = directions[gate["qubit1"] if side else gate["qubit0"]]
            axis = gate["axis1"] if side else gate["axis0"]
            if abs(row[axis]) < 1 - 1e-12:
                turns += 1
            row[X] = row[Y] = row[Z] = 0.0
            row[axis] = 1.0
    return turns
