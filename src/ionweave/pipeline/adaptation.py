"""Adapts a circuit to a machine that lacks resets, mid-circuit measurements or some of its qubits.

Many circuits only seem to need those. A reset at the start or the end changes no count, a
measurement that commutes with all after it can wait, and an idle qubit needs no ion.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import axes_of
from ionweave.errors import InputError
from ionweave.ir.active_qubits import circuit_on, used_qubits, widened
from ionweave.ir.adaptation import Adaptation
from ionweave.ir.arrays import Flags
from ionweave.ir.circuit import Barrier, Branch, Circuit, Measure, Parity, Reset, qubits_of
from ionweave.ir.gates import NON_UNITARY, X, on_qubits
from ionweave.ir.non_unitary import with_stand_ins
from ionweave.ir.program import Mode, NativeProgram
from ionweave.ir.rotations import pull_rotations
from ionweave.options import Options
from ionweave.passes.final_measurements import final_measurements, measures
from ionweave.pipeline.refusal import listed_ops, refusal, refusal_of
from ionweave.synthesis.frame.codiagonalize import basis_changes


def adapt(circuit: Circuit, mode: Mode, options: Options) -> Adaptation | None:
    """Return the changes that let the target run the circuit, or None if it needs none.

    Raises:
        InputError: the target cannot run it even so. The message names an option that would help.
    """
    if not refusal(circuit, options.machine):
        return None
    try:
        return _adaptation(circuit, mode, options)
    except InputError as error:
        for other_mode, other, hint in _alternatives(circuit, mode, options):
            try:
                _adaptation(circuit, other_mode, other)
            except InputError:
                continue
            raise InputError(f"{error.cause}. {hint}") from None
        raise


def for_source(program: NativeProgram, source: Circuit, adaptation: Adaptation) -> NativeProgram:
    """Turn a program for the adapted circuit into one for the source."""
    cleared = set(adaptation.cleared)
    read = {k for k, qubit in enumerate(adaptation.kept_qubits(source)) if qubit not in cleared}
    prepare = tuple(
        Parity(tuple(bit for bit in rule.xor if bit in read), rule.flip) for rule in program.prepare
    )
    program = replace(program, prepare=prepare)
    return program if adaptation.active is None else widened(program, adaptation.active, source)


def _alternatives(
    circuit: Circuit, mode: Mode, options: Options
) -> list[tuple[Mode, Options, str]]:
    zero = replace(options, inputs="zero")
    found = [(mode, zero, "If the qubits start in 0, it runs with --inputs zero")]
    if mode == "unitary" and measures(circuit):
        found.append(("sampling", options, "If you only want counts, it runs in sampling mode"))
    return found


def _adaptation(circuit: Circuit, mode: Mode, options: Options) -> Adaptation:
    target, is_sampled = options.machine, mode == "sampling"
    is_too_wide = circuit.qubits > (target.qubits or circuit.qubits)
    dropped, live = _without_effect(circuit, is_sampled)
    everyone, is_zero = set(range(circuit.qubits)), options.inputs == "zero"
    cleared = everyone - live if is_sampled and not is_zero else set()
    _drop_on_zeros(circuit, everyone if is_zero else set(cleared), dropped, is_too_wide)
    found = Adaptation(circuit.gates, tuple(sorted(cleared)), np.flatnonzero(dropped))
    left = found.applied(circuit)
    used = tuple(sorted(used_qubits(left))) or (0,)
    found = replace(found, active=used if is_too_wide else None)
    if is_sampled and not target.mid_circuit_measurement:
        if error := refusal(circuit_on(left, used), replace(target, mid_circuit_measurement=True)):
            raise error
        kinds = set(map(type, listed_ops(left, final_measurements(left).gates)))
        if Measure in kinds and Branch not in kinds:
            found = _with_measurements_postponed(found, circuit, used, options)
    if error := refusal(found.applied(circuit), target):
        raise error
    return found


def _without_effect(circuit: Circuit, is_sampled: bool) -> tuple[Flags, set[int]]:
    """Mark the gates and ops that no result depends on, and return the inputs that one does.

    Going backwards, a qubit is live if a later result can depend on its state. A library gate is
    kept or dropped whole, so that it can still be given its construction.
    """
    rows, ops = circuit.gates[["kind", "qubit0", "qubit1"]].tolist(), circuit.non_unitaries
    starts = {span.end: span.start for span in reversed(circuit.library) if span.start < span.end}
    live = set() if is_sampled else set(range(circuit.qubits))
    dead, end = np.zeros(len(rows), bool), len(rows)
    while end:
        start = starts.get(end, end - 1)
        kind, index, _ = rows[start]
        op = ops[index] if kind == NON_UNITARY else None
        qubits = {*qubits_of(op)} if op else {q for row in rows[start:end] for q in row[1:]} - {-1}
        inner = listed_ops(circuit, circuit.gates[start:end]) if op else []
        if live.isdisjoint(qubits) and not any(isinstance(o, Measure | Barrier) for o in inner):
            dead[start:end] = True
        elif isinstance(op, Reset):
            live -= qubits
        elif not isinstance(op, Barrier):
            live |= qubits
        end = start
    return dead, live


def _drop_on_zeros(circuit: Circuit, zeros: set[int], dropped: Flags, frees_qubits: bool) -> None:
    """Also mark the resets of qubits in 0 and, to free qubits, the measurements of idle ones."""
    ops, gates = circuit.non_unitaries, circuit.gates
    writes = Counter(op.clbit for op in listed_ops(circuit, gates) if isinstance(op, Measure))
    plain = gates[~dropped & (gates["kind"] != NON_UNITARY)]
    busy = {*plain["qubit0"].tolist(), *plain["qubit1"].tolist()}
    for place, (kind, axis0, axis1, qubit0, qubit1, *_) in enumerate(gates.tolist()):
        if dropped[place]:
            continue
        if kind != NON_UNITARY:
            zeros -= {qubit for axis, qubit in ((axis0, qubit0), (axis1, qubit1)) if axis & X}
        elif isinstance(op := ops[qubit0], Reset):
            dropped[place] = op.qubit in zeros
            zeros.add(op.qubit)
        elif isinstance(op, Branch):
            zeros.difference_update(op.qubits)
        elif isinstance(op, Measure) and frees_qubits:
            is_idle = op.qubit in zeros and op.qubit not in busy
            # A circuit keeps one measurement, so that the machine has something to report.
            if is_idle and writes[op.clbit] == 1 < len(writes):
                dropped[place] = True
                del writes[op.clbit]


def _with_measurements_postponed(
    found: Adaptation, circuit: Circuit, used: tuple[int, ...], options: Options
) -> Adaptation:
    """Move every measurement to the end, where one Clifford turns them all into parities of Zs."""
    places = np.delete(np.arange(len(circuit.gates)), found.dropped)
    left = replace(found, active=used).applied(circuit)
    ops, width = left.non_unitaries, left.qubits
    unbarred = [Barrier(()) if isinstance(op, Barrier) else op for op in ops]
    is_measurement = left.gates["kind"] == NON_UNITARY
    is_measurement[is_measurement] = [
        isinstance(ops[index], Measure) for index in left.gates["qubit0"][is_measurement]
    ]
    start = int(is_measurement.argmax())
    tail, origins = with_stand_ins(left.gates[start:], unbarred)
    rotations = pull_rotations(tail, width)
    origins = start + origins[rotations.origins]
    rows = np.flatnonzero(is_measurement[origins])

    axes = axes_of(rotations.paulis, width)
    x, z = axes & 1, axes >> 1
    crossing = gf2.product(np.hstack([x, z])[rows], np.hstack([z, x]).T)
    is_disturbed = (crossing * (np.arange(len(axes)) > rows[:, None])).any(axis=1)
    if is_disturbed.any():
        index = left.gates["qubit0"][origins[rows[is_disturbed.argmax()]]]
        raise refusal_of(circuit.non_unitaries[index], options.machine)

    seen = seen_from(rotations.frame, rotations.paulis[rows])
    change, masks, flips = next(basis_changes(seen, np.zeros(width, np.uint8), options.seed))
    parities = [
        Parity(tuple(np.array(used)[mask != 0].tolist()), flip)
        for mask, flip in zip(masks, flips.tolist(), strict=True)
    ]
    postponed = dict(zip(places[origins[rows]].tolist(), parities, strict=True))
    basis = on_qubits(change, used)
    basis["group"] = 0
    return replace(found, postponed=postponed, basis=basis)
