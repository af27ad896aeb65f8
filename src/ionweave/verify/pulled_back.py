"""A list's non-Clifford rotations, with every Clifford gate moved past them to the end."""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, Gates
from ionweave.kernels import as_int, kernel
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.frame import (
    Words,
    append_clifford,
    count_rotations,
    identity_frame,
    pull_back,
    split_angle,
)


class PulledBack(NamedTuple):
    """Rotation k is gate `places[k]` of the list. `paulis[k]` is its Pauli at the input."""

    paulis: Words
    places: Ints


def pull_back_rotations(gates: Gates, qubits: int, budget: ErrorBudget) -> PulledBack:
    """`gates` has no non-unitary ops. Angles that are taken for Clifford are paid for twice."""
    frame, count = identity_frame(qubits), count_rotations(gates, ANGLE_NOISE)
    found = PulledBack(np.zeros((count, frame.shape[1]), np.uint64), np.zeros(count, np.int64))
    # A snap by δ costs δ/2, and is made both before and after a step.
    budget.pay_noise(_fill(found, frame, gates), "angles")
    return found


@kernel
def _fill(found: PulledBack, frame: Words, gates: Gates) -> float:
    count, snapped = 0, 0.0
    for index in range(len(gates)):
        gate = gates[index]
        turns, rest = split_angle(gate["angle"])
        if gate["kind"] == CONTROLLED or (gate["symbol"] == 0 and abs(rest) <= ANGLE_NOISE):
            append_clifford(frame, gates, index, turns)
            snapped += abs(rest)
        else:
            pull_back(frame, gates, index, as_int(0), as_int(1))
            for w in range(frame.shape[1]):
                found.paulis[count, w] = frame[len(frame) - 1, w]
            found.places[count] = index
            count += 1
    return snapped
