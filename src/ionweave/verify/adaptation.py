"""Checks that a circuit which was adapted to its machine keeps the source's promise."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.active_qubits import narrowed, used_qubits
from ionweave.ir.adaptation import Adaptation
from ionweave.ir.circuit import Barrier, Branch, Circuit, Measure, Parity, Reset, qubits_of
from ionweave.ir.gates import (
    NO_AXIS,
    NON_UNITARY,
    GateRow,
    Gates,
    X,
    Z,
    controlled,
    gate_list,
    joined,
    rotation,
)
from ionweave.ir.program import NativeProgram
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.links import require_equal
from ionweave.verify.lists import Lists, are_indices, are_rising, non_unitary_indices
from ionweave.verify.scope import Scope


def adapted(
    circuit: Circuit, program: NativeProgram, claims: Adaptation | None, budget: ErrorBudget
) -> tuple[Circuit, NativeProgram, tuple[int, ...]]:
    """Check the claims, and return the circuit and the program that are left to be compared.

    Both are then on the active qubits alone. The third result lists those of them that the program
    has to start in 0.
    """
    if claims is None:
        require(program.active_qubits is None, "qubits are left out unproved")
        return circuit, program, ()
    scope = Scope(Lists(circuit), budget, circuit.qubits)
    claims = _validated(claims, scope, program)
    require_equal(scope.lists.checked(circuit.gates, circuit.qubits), claims.before, scope)
    is_dead, live_inputs = _dead(circuit, claims.before, program.mode == "sampling")
    require(live_inputs.isdisjoint(claims.cleared), "a result depends on a cleared input")
    zeros = set(range(circuit.qubits) if program.inputs == "zero" else claims.cleared)
    _require_on_zeros(circuit, claims, is_dead, zeros)
    if claims.postponed:
        _require_postponable(claims, scope)

    unmarked, kept = replace(circuit, library=()), claims.kept_qubits(circuit)
    used = used_qubits(replace(claims, active=None).applied(unmarked))
    require(used.issubset(kept), "a qubit that is left out is not idle")
    require(program.active_qubits == claims.active, "the program has other active qubits")
    try:
        program = narrowed(program)
    except (KeyError, IndexError):
        raise ProofError("the program uses a qubit that is left out") from None
    cleared = set(claims.cleared)
    return claims.applied(circuit), program, tuple(k for k, q in enumerate(kept) if q in cleared)


def _validated(claims: Adaptation, scope: Scope, program: NativeProgram) -> Adaptation:
    """Return the claims with their lists checked, if every field has its type and range."""
    require(type(claims) is Adaptation, "the adaptation has the wrong type")
    before, basis = (scope.lists.checked(g, scope.qubits) for g in (claims.before, claims.basis))
    active, postponed = claims.active, claims.postponed
    require(
        are_indices(claims.cleared, scope.qubits)
        and are_rising(claims.dropped, len(before))
        and (active is None or (are_indices(active, scope.qubits) and active == (*sorted(active),)))
        and isinstance(postponed, Mapping)
        and are_indices(tuple(postponed), len(before))
        and all(
            isinstance(rule, Parity) and rule.xor and are_indices(rule.xor, scope.qubits)
            for rule in postponed.values()
        )
        and all(rule.flip in (False, True) for rule in postponed.values())
        and not non_unitary_indices(basis),
        "the adaptation is malformed",
    )
    is_free = program.mode == "sampling" or not (claims.cleared or postponed)
    require(is_free, "only sampling mode may clear inputs or postpone measurements")
    return replace(claims, before=before, basis=basis)


def _measured_clbits(circuit: Circuit, index: int) -> list[int]:
    """List the clbit of each measurement that a non-unitary op is or holds."""
    if isinstance(op := circuit.non_unitaries[index], Branch):
        inner = non_unitary_indices(op.then) + non_unitary_indices(op.otherwise)
        return [clbit for k in inner for clbit in _measured_clbits(circuit, k)]
    return [op.clbit] if isinstance(op, Measure) else []


def _dead(circuit: Circuit, gates: Gates, is_sampled: bool) -> tuple[list[bool], set[int]]:
    """Say for each gate whether it acts on dead qubits alone, and return the live inputs.

    A qubit is dead where tracing it out changes no later measurement, nor the final state in
    unitary mode. Whatever acts on dead qubits alone and measures nothing can be left out.
    """
    live, is_dead = set() if is_sampled else set(range(circuit.qubits)), []
    for kind, _, axis1, qubit0, qubit1, *_ in reversed(gates.tolist()):
        op = circuit.non_unitaries[qubit0] if kind == NON_UNITARY else None
        qubits = qubits_of(op) if op else (qubit0, qubit1)[: 1 + (axis1 != NO_AXIS)]
        is_seen = not live.isdisjoint(qubits) or bool(op and _measured_clbits(circuit, qubit0))
        is_dead.append(not is_seen and not isinstance(op, Barrier))
        if isinstance(op, Reset):
            live.discard(op.qubit)
        elif is_seen and not isinstance(op, Barrier):
            live.update(qubits)
    return is_dead[::-1], live


def _require_on_zeros(
    circuit: Circuit, claims: Adaptation, is_dead: list[bool], zeros: set[int]
) -> None:
    """Check that each dropped op that is not dead resets or measures a qubit in 0.

    No other measurement may go into the clbit of such a measurement, which then stays 0.
    """
    dropped, indices = set(claims.dropped.tolist()), non_unitary_indices(claims.before)
    writes = Counter(clbit for index in indices for clbit in _measured_clbits(circuit, index))
    for place, (kind, axis0, axis1, qubit0, qubit1, *_) in enumerate(claims.before.tolist()):
        op = circuit.non_unitaries[qubit0] if kind == NON_UNITARY else None
        if place in dropped:
            is_silent = isinstance(op, Reset) or (isinstance(op, Measure) and writes[op.clbit] == 1)
            is_on_zero = op is not None and is_silent and zeros.issuperset(qubits_of(op))
            require(is_dead[place] or is_on_zero, "a result depends on something that was dropped")
        elif op is None:
            sides = (axis0, qubit0), (axis1, qubit1)
            zeros.difference_update(qubit for axis, qubit in sides if axis not in (NO_AXIS, Z))
        elif isinstance(op, Reset):
            zeros.add(op.qubit)
        elif isinstance(op, Branch):
            zeros.difference_update(op.qubits)


def _require_postponable(claims: Adaptation, scope: Scope) -> None:
    """Check that each measurement, as a rotation about Z, is one about its parity at the end.

    If the two lists agree for all angles of those rotations, they agree with the measurements'
    projectors in their places.
    """
    gates, ops = claims.before, scope.lists.circuit.non_unitaries
    kept = np.ones(len(gates), bool)
    kept[claims.dropped] = False
    measurements = []
    for place in np.flatnonzero(kept & (gates["kind"] == NON_UNITARY)).tolist():
        op = ops[gates["qubit0"][place]]
        require(not isinstance(op, Branch), "a measurement is postponed beside a condition")
        measurements += [place] * isinstance(op, Measure)
        kept[place] = not isinstance(op, Barrier)
    require(measurements == sorted(claims.postponed), "not all measurements are postponed")
    kept[: measurements[0]] = False
    in_place = scope.lists.spelled(gates[kept])
    kept[measurements] = False
    rows: list[GateRow] = []
    symbols = scope.lists.spelled(gates[measurements])["symbol"].tolist()
    for place, symbol in zip(measurements, symbols, strict=True):
        rule = claims.postponed[place]
        ladder = [controlled(Z, qubit, X, rule.xor[0]) for qubit in rule.xor[1:]]
        rows += [*ladder, rotation(Z, rule.xor[0], 0.0, -symbol if rule.flip else symbol), *ladder]
    at_the_end = joined([scope.lists.spelled(gates[kept]), claims.basis, gate_list(rows)])
    require_equal(joined([in_place, claims.basis]), at_the_end, scope)
