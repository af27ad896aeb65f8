"""Fewer rotations for the same outcome, before any method starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.ir.certificate import Drop, Rounding
from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import NON_UNITARY, QUARTER_TURN, Gates
from ionweave.ir.non_unitary import with_stand_ins
from ionweave.ir.rotations import is_clifford, merged_rotations, without_identities
from ionweave.passes.unobservable import unobservable_gates
from ionweave.task import Task, Variant

# A dropped rotation can let others merge or drop, but seldom for more than two rounds.
_ROUNDS = 4


def simplify(task: Task, non_unitaries: Sequence[NonUnitaryOp] = ()) -> Variant:
    """Merge equal rotations and drop unobservable ones. All other gates stay where they are."""
    gates, steps = _merged(task.gates, task.qubits, non_unitaries), []
    for _ in range(_ROUNDS if task.basis_input or task.measured is not None else 0):
        plain, origins = with_stand_ins(gates, non_unitaries)
        fixed = gates["kind"][origins] == NON_UNITARY
        unobservable = unobservable_gates(
            plain, task.qubits, task.basis_input, task.measured, fixed
        )
        if not len(unobservable):
            break
        steps.append(Drop(gates, origins[unobservable]))
        gates = _merged(steps[-1].after, task.qubits, non_unitaries)
    return Variant(replace(task, gates=gates), tuple(steps))


def round_angles(gates: Gates, tolerance: float) -> Rounding:
    """Round the angles nearest to a quarter turn, while their errors |Δ|/2 add up to the limit."""
    nearest = np.rint(gates["angle"] / QUARTER_TURN) * QUARTER_TURN
    open_to_it = np.flatnonzero(~is_clifford(gates) & (gates["symbol"] == 0))
    errors = np.abs(gates["angle"] - nearest)[open_to_it] / 2
    order = np.argsort(errors, kind="stable")
    chosen = open_to_it[order[np.cumsum(errors[order]) <= tolerance * (1 - 1e-9)]]
    after = gates.copy()
    after["angle"][chosen] = nearest[chosen]
    return Rounding(gates, after)


def _merged(gates: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp]) -> Gates:
    plain, origins = with_stand_ins(gates, non_unitaries)
    result = gates.copy()
    result["angle"][origins] = merged_rotations(plain, qubits)["angle"]
    return without_identities(result)
