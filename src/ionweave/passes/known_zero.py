"""Qubits that are known to be 0, after a reset or at a zero input, make their controls vanish.

A qubit that was flipped is not followed: that would simulate the circuit instead of compiling it.
"""

from collections.abc import Sequence

import numpy as np

from ionweave.ir.certificate import KnownZero
from ionweave.ir.circuit import Circuit, Measure, NonUnitaryOp, Reset, qubits_of
from ionweave.ir.gates import CONTROLLED, NO_AXIS, NON_UNITARY, Gates, Z, is_pair
from ionweave.ir.library import Isometry, Matrix
from ionweave.task import Task

# A zero input is worth a hint if, among the first gates, it touches this share of all couplings.
_CLEAR_SHARE, _FIRST_GATES = 0.2, 5000


def gains_from_zero_input(circuit: Circuit) -> bool:
    """Whether many gates would vanish, or belong to a matrix whose first column would do."""
    gates, pairs = circuit.gates[:_FIRST_GATES], is_pair(circuit.gates)
    touched, ops = np.zeros(len(pairs), bool), circuit.non_unitaries
    touched[list(_factors_left(gates, set(range(circuit.qubits)), ops))] = True
    touched[list(_factors_left(gates, set(), ops))] = False  # Resets do that much anyway.
    used, done = set[int](), 0
    for span in circuit.library:
        if isinstance(span.gate, Isometry | Matrix) and done <= span.start < _FIRST_GATES:
            for kind, _, _, first, second, *_ in gates[done : span.start].tolist():
                is_op = kind == NON_UNITARY
                used.update(qubits_of(ops[first]) if is_op else (first, second))
            touched[span.start : span.end] = span.qubits[-1] not in used
            done = span.start
    return bool(np.count_nonzero(touched & pairs) > _CLEAR_SHARE * np.count_nonzero(pairs))


def known_zero(task: Task, ops: Sequence[NonUnitaryOp]) -> KnownZero | None:
    """None unless a two-qubit gate goes."""
    zero = range(task.qubits - task.records if task.zero_input else 0)
    left = _factors_left(task.gates, set(zero), ops)
    indices = np.array(list(left), np.int64)
    if not task.gates["axis1"][indices].any():
        return None
    after = task.gates.copy()
    for index, factor in left.items():
        if factor:
            after[["axis0", "qubit0", "axis1", "qubit1"]][index] = (*factor, NO_AXIS, -1)
    gone = [index for index, factor in left.items() if not factor]
    return KnownZero(task.gates, np.delete(after, gone), indices)


def _factors_left(
    gates: Gates, zero: set[int], ops: Sequence[NonUnitaryOp]
) -> dict[int, tuple[int, int] | None]:
    """By index, the axis and qubit that a changed gate keeps, or None if it goes."""
    resets = sum(isinstance(op, Reset) for op in ops)
    changed: dict[int, tuple[int, int] | None] = {}
    if not (zero or resets):
        return changed
    columns = (gates[name].tolist() for name in ("kind", "axis0", "axis1", "qubit0", "qubit1"))
    for index, (kind, axis0, axis1, qubit0, qubit1) in enumerate(zip(*columns, strict=True)):
        if kind == NON_UNITARY:
            if isinstance(op := ops[qubit0], Reset):
                zero.add(op.qubit)
                resets -= 1
            elif not isinstance(op, Measure):
                zero.difference_update(qubits_of(op))
        elif qubit0 in zero or qubit1 in zero or not axis0:
            factors = [(axis, q) for axis, q in ((axis0, qubit0), (axis1, qubit1)) if axis]
            left = [(axis, q) for axis, q in factors if not (axis == Z and q in zero)]
            if not left or (kind == CONTROLLED and len(left) == 1):
                changed[index] = None
                continue
            if len(left) < len(factors):
                changed[index] = left[0]
            zero.difference_update(q for _, q in left)
            if not (zero or resets):
                break
    return changed
