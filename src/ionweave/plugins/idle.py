"""Leave out the qubits that no gate touches. A primitive starts them in 0, and there they stay."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.ir.active_qubits import circuit_on, widened
from ionweave.ir.adaptation import spans_without
from ionweave.ir.circuit import Branch, Circuit, Measure, Reset, clbits_of
from ionweave.ir.gates import NON_UNITARY, Gates
from ionweave.ir.library import Evolution, Span
from ionweave.program import Program


def without_idle_qubits(circuit: Circuit) -> tuple[Circuit, tuple[int, ...]]:
    """Return the circuit on its active qubits alone, and which qubits those are.

    An idle qubit's measurements go too, as a clbit that nothing writes reads 0 anyway, and so does
    every reset that comes before its qubit's first gate. At least one qubit is kept, and at least
    one measurement if there is any.
    """
    ops, gates = circuit.non_unitaries, circuit.gates
    active: set[int] = set()
    stays = [True] * len(ops)
    for kind, first, second in gates[["kind", "qubit0", "qubit1"]].tolist():
        if kind != NON_UNITARY:
            active.update((first, second))
        elif isinstance(op := ops[first], Branch):
            active.update(op.qubits)
        elif isinstance(op, Reset):
            stays[first] = op.qubit in active
    active.discard(-1)
    uses = Counter(clbit for op in ops for clbit in clbits_of(op))
    active.update(op.qubit for op in ops if isinstance(op, Measure) and uses[op.clbit] > 1)
    measured = [op.qubit for op in ops if isinstance(op, Measure)]
    if active.isdisjoint(measured):
        active.update(measured[:1])
    for index, op in enumerate(ops):
        stays[index] &= not isinstance(op, Measure) or op.qubit in active
    circuit, kept = _with_ops(circuit, stays), tuple(sorted(active)) or (0,)
    if len(kept) >= circuit.qubits:
        return circuit, tuple(range(circuit.qubits))
    library = tuple(_on_active_qubits(span, active) for span in circuit.library)
    return circuit_on(replace(circuit, library=library), kept), kept


def with_idle_qubits(program: Program, source: Circuit, kept: tuple[int, ...]) -> Program:
    """Return a program for the `kept` qubits with the source's own qubits and numbers."""
    if len(kept) == source.qubits:
        return program
    active = tuple(kept[k] for k in program.active_qubits or range(len(kept)))
    fits = source.qubits + program.ancillas <= (program.target.qubits or math.inf)
    wide = widened(program, kept, source)
    return replace(wide, active_qubits=None if fits else active, inputs="zero")


def without_final_resets(circuit: Circuit) -> tuple[Circuit, set[int]]:
    """Return the circuit without its final resets, and the qubits that those would put in 0.

    The other qubits end in the same state either way. The circuit must have no measurement.
    """
    ops, later, cleared = circuit.non_unitaries, set[int](), set()
    stays = [True] * len(ops)
    for kind, first, second in circuit.gates[["kind", "qubit0", "qubit1"]][::-1].tolist():
        if kind != NON_UNITARY:
            later.update((first, second))
        elif isinstance(op := ops[first], Reset) and op.qubit not in later:
            stays[first] = False
            cleared.add(op.qubit)
    return _with_ops(circuit, stays), cleared


def _with_ops(circuit: Circuit, stays: Sequence[bool]) -> Circuit:
    """Delete the non-unitary ops that do not stay. None of those is inside a branch."""
    numbers = np.where(stays, np.cumsum(stays, dtype=int) - 1, -1)

    def renumbered(gates: Gates) -> Gates:
        result, is_op = gates.copy(), gates["kind"] == NON_UNITARY
        result["qubit0"][is_op] = numbers[gates["qubit0"][is_op]]
        return result

    gates = renumbered(circuit.gates)
    is_left = gates["qubit0"] >= 0
    ops = tuple(
        replace(op, then=renumbered(op.then), otherwise=renumbered(op.otherwise))
        if isinstance(op, Branch)
        else op
        for op, does_stay in zip(circuit.non_unitaries, stays, strict=True)
        if does_stay
    )
    library = spans_without(circuit.library, np.flatnonzero(~is_left).tolist())
    return replace(circuit, gates=gates[is_left], non_unitaries=ops, library=library)


def _on_active_qubits(span: Span, active: set[int]) -> Span:
    """Narrow an evolution gate that spans idle qubits, so that its terms can still be reordered."""
    gate, places = span.gate, [k for k, qubit in enumerate(span.qubits) if qubit in active]
    if not isinstance(gate, Evolution) or len(places) in (0, len(span.qubits)):
        return span
    operators = tuple(
        tuple(("".join(label[k] for k in places), coefficient) for label, coefficient in operator)
        for operator in gate.operators
    )
    qubits = tuple(span.qubits[k] for k in places)
    return span._replace(gate=replace(gate, operators=operators), qubits=qubits)
