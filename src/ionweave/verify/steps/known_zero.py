"""That each factor Z which was taken out of a gate acted on a qubit in 0."""

from ionweave.ir.certificate import KnownZero
from ionweave.ir.circuit import Branch, Reset
from ionweave.ir.gates import (
    NO_AXIS,
    NON_UNITARY,
    ROTATION,
    Gates,
    Z,
    gate_list,
    joined,
    rotation,
)
from ionweave.verify.error_budget import require
from ionweave.verify.lists import are_rising, same_gates
from ionweave.verify.scope import Scope


def validate(step: KnownZero, scope: Scope) -> int:
    """The indices name gates of the list."""
    require(
        are_rising(step.indices, len(step.before))
        and (step.before["kind"][step.indices] != NON_UNITARY).all(),
        "the gates on known zeros are not gates of the list, in rising order",
    )
    return 0


def check(step: KnownZero, scope: Scope) -> Gates:
    """Follow the qubits that are 0 along the list, and rebuild `after`."""
    zeros, marked, rows = set(scope.zero_qubits), set(step.indices.tolist()), []
    end = max(marked, default=-1) + 1
    for index, row in enumerate(step.before[:end].tolist()):
        kind, axis0, axis1, qubit0, qubit1, symbol, _, angle = row
        if kind == NON_UNITARY:
            op = scope.lists.circuit.non_unitaries[qubit0]
            if isinstance(op, Reset):
                zeros.add(op.qubit)
            elif isinstance(op, Branch):
                zeros.difference_update(op.qubits)
            rows.append(row)
            continue
        factors = [(axis0, qubit0)] if axis1 == NO_AXIS else [(axis0, qubit0), (axis1, qubit1)]
        if index in marked:
            left = [(axis, qubit) for axis, qubit in factors if axis != Z or qubit not in zeros]
            require(len(left) < len(factors), "a qubit is not known to be 0")
            factors = left if kind == ROTATION else []
            rows += [rotation(axis, qubit, angle, symbol) for axis, qubit in factors]
        else:
            rows.append(row)
        zeros.difference_update(qubit for axis, qubit in factors if axis != Z)
    expected = joined([gate_list(rows), step.before[end:]])
    require(same_gates(expected, step.after), "more changed than the factors on known zeros")
    return step.after
