"""The `merge` method: keep the circuit's own two-qubit gates and let them share layers."""

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.gates import CONTROLLED, NO_AXIS, Gates, X, Z, is_pair
from ionweave.synthesis.rotations import is_clifford
from ionweave.synthesis.task import Candidate, Task, direct_readout


def synthesize(task: Task) -> Candidate:
    """All gates get one group, which `finish.finished` splits as early as commutation allows."""
    body = with_clifford_pairs(task.gates, ~is_clifford(task.gates) & task.hardware.clifford_only)
    body["group"] = 0
    return Candidate(body, readout=direct_readout(task))


def with_clifford_pairs(gates: Gates, chosen: NDArray[np.bool_]) -> Gates:
    """Each chosen rotation about P⊗Q becomes one about Q between two controlled gates."""
    repeats = np.where(is_pair(gates) & chosen, 3, 1)
    result = gates.take(np.repeat(np.arange(len(gates)), repeats))
    middles = np.cumsum(repeats)[repeats == 3] - 2
    for outer in (middles - 1, middles + 1):
        result["kind"][outer], result["angle"][outer], result["symbol"][outer] = CONTROLLED, 0, 0
        result["axis1"][outer] = np.where(result["axis1"][outer] == X, Z, X)
    for field, unused in (("axis", NO_AXIS), ("qubit", -1)):
        result[f"{field}0"][middles] = result[f"{field}1"][middles]
        result[f"{field}1"][middles] = unused
    return result
