"""Fewer rotations for the same outcome, before any method starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.ir.certificate import Drop, Rounding, Step
from ionweave.ir.circuit import Fence
from ionweave.ir.gates import FENCE, QUARTER_TURN, Gates
from ionweave.synthesis.fences import with_stand_ins
from ionweave.synthesis.rotations import is_clifford, merged_rotations, without_identities
from ionweave.synthesis.task import Task
from ionweave.synthesis.unseen import unseen_gates

# A dropped rotation can let others merge or drop, but seldom for more than two rounds.
_ROUNDS = 4


def simplified(task: Task, fences: Sequence[Fence] = ()) -> tuple[Task, tuple[Step, ...]]:
    """Merge equal rotations and drop unseen ones. Cliffords and fences stay where they are."""
    gates, steps = _merged(task.gates, task.qubits, fences), []
    for _ in range(_ROUNDS if task.basis_input or task.measured is not None else 0):
        plain, origins = with_stand_ins(gates, fences)
        fixed = gates["kind"][origins] == FENCE
        unseen = unseen_gates(plain, task.qubits, task.basis_input, task.measured, fixed)
        if not len(unseen):
            break
        steps.append(Drop(gates, origins[unseen]))
        gates = _merged(steps[-1].after, task.qubits, fences)
    return replace(task, gates=gates), tuple(steps)


def rounded(gates: Gates, tolerance: float) -> Rounding:
    """Round the angles nearest to a quarter turn, while their errors |Δ|/2 add up to the limit."""
    nearest = np.rint(gates["angle"] / QUARTER_TURN) * QUARTER_TURN
    open_to_it = np.flatnonzero(~is_clifford(gates) & (gates["symbol"] == 0))
    errors = np.abs(gates["angle"] - nearest)[open_to_it] / 2
    order = np.argsort(errors, kind="stable")
    chosen = open_to_it[order[np.cumsum(errors[order]) <= tolerance * (1 - 1e-9)]]
    after = gates.copy()
    after["angle"][chosen] = nearest[chosen]
    return Rounding(gates, after)


def _merged(gates: Gates, qubits: int, fences: Sequence[Fence]) -> Gates:
    plain, origins = with_stand_ins(gates, fences)
    result = gates.copy()
    result["angle"][origins] = merged_rotations(plain, qubits)["angle"]
    return without_identities(result)
