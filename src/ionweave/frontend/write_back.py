"""Puts the values that a circuit computes from its measurements into its own clbits.

A constant, a copy, an inverse or an XOR becomes a rule in `Circuit.computed`, which decoding works
out. Any other value has to be measured. At the end of the circuit, a qubit that was last measured
or reset is in a known basis state. It is flipped to the value, measured into the clbit and flipped
back, which takes conditions but no entangling gate.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from math import pi

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.conditions import (
    Test,
    as_parity,
    clbits_of,
    given,
    is_set,
    simplified,
    xor,
)
from ionweave.frontend.memory import Memory
from ionweave.frontend.standard import STANDARD
from ionweave.ir import circuit as ir
from ionweave.ir.gates import NON_UNITARY, GateRow, X, gate_list, joined, non_unitary, rotation


def write_back(memory: Memory) -> None:
    """Leave each computed value in its clbit. If this fails, `memory` holds those that are left."""
    if not (pending := memory.computed_clbits()):
        return
    if not memory.has_measured:
        raise InputError(
            "this circuit never measures, and a program gets results only by measuring"
        )
    if others := [clbit for clbit in pending if _rule(memory, clbit) is None]:
        _measure_values(memory, others)
    builder = memory.builder
    rules = {clbit: rule for clbit in pending if (rule := _rule(memory, clbit))}
    for clbit, rule in rules.items():
        # A local bit can be measured straight into the unused clbit that ends up with its value.
        is_local = len(rule.xor) == 1 and rule.xor[0] < 0 and rule.xor[0] not in builder.aliases
        if is_local and memory.is_unused(clbit):
            builder.aliases[rule.xor[0]] = clbit
            rule = replace(rule, xor=(clbit,))
        builder.hidden.update(source for source in rule.xor if source < 0)
        if rule != ir.Parity((clbit,) if rule.xor or memory.is_measured(clbit) else ()):
            builder.computed[clbit] = rule


def without_classical_work(circuit: ir.Circuit) -> ir.Circuit | None:
    """Return the circuit with its computed clbits set by measurements, or None if that fails."""
    rules = dict(circuit.computed)
    readers: dict[int, list[int]] = {clbit: [] for clbit in rules}
    for clbit, rule in rules.items():
        for source in (rules.keys() & rule.xor) - {clbit}:
            readers[source].append(clbit)
    try:
        order = list(TopologicalSorter(readers).static_order())  # A source is overwritten last.
    except CycleError:
        return None
    if not (known := _known_qubits(circuit, rules)):
        return None
    ops, rows = list(circuit.non_unitaries), list[GateRow]()

    def add(op: ir.NonUnitaryOp) -> None:
        rows.append(non_unitary(len(ops)))
        ops.append(op)

    def flip_if(qubit: int, clbits: set[int], inverted: bool) -> None:
        flip, tested = [rotation(X, qubit, pi)], tuple(sorted(clbits))
        if tested:
            sides = gate_list(flip), gate_list()
            add(ir.Branch(tested, int(not inverted), *sides, (qubit,), tested, len(tested) > 1))
        elif inverted:
            rows.extend(flip)

    for clbit in order:
        rule = rules[clbit]
        nearest = _nearest(rule.xor, known)
        qubit, state = known[nearest], set() if nearest is None else {nearest}
        differing = state.symmetric_difference(rule.xor)
        flip_if(qubit, differing, rule.flip)
        add(ir.Measure(qubit, clbit))
        flip_if(qubit, *((state | {clbit}, False) if differing else (differing, rule.flip)))
    gates = joined([circuit.gates, gate_list(rows)])
    return replace(circuit, gates=gates, non_unitaries=tuple(ops), computed=())


def _final_value(memory: Memory, clbit: int) -> Test:
    value = memory.read([clbit]).bits[0]
    zeros = {source: False for source in clbits_of(value) if not memory.is_measured(source)}
    return simplified(given(value, zeros, True) if zeros else value)


def _rule(memory: Memory, clbit: int) -> ir.Parity | None:
    """Return the clbit's value as a parity of measured clbits, or None if it is not one."""
    if isinstance(value := _final_value(memory, clbit), bool):
        return ir.Parity((), value)
    found = as_parity(value)
    return found and ir.Parity(tuple(sorted(found[0])), found[1])


def _measure_values(memory: Memory, clbits: list[int]) -> None:
    declared = memory.builder.clbits
    circuit = memory.builder.circuit("")
    unusable = {*memory.computed_clbits(), *range(declared, circuit.clbits + circuit.scratch)}
    if not (known := _known_qubits(circuit, unusable)):
        raise InputError(
            "a computed bit that is not an XOR of measured bits needs a qubit that ends measured "
            "or reset"
        )
    sources = {source for clbit in clbits for source in clbits_of(_final_value(memory, clbit))}
    for clbit in sorted(clbits, key=sources.__contains__):  # Overwrite a source last.
        value = _final_value(memory, clbit)
        nearest = _nearest(clbits_of(value), known)
        state = False if nearest is None else is_set(nearest)
        _measure_value(memory, known[nearest], state, value, clbit)


def _nearest(sources: Collection[int], known: dict[int | None, int]) -> int | None:
    """Choose a key of `known`. The qubit behind a source may hold the value already."""
    return min((clbit for clbit in sources if clbit in known), default=next(iter(known)))


def _measure_value(memory: Memory, qubit: int, state: Test, value: Test, clbit: int) -> None:
    """Measure a value into a clbit with a qubit that is in `state` before and after."""
    flip = partial(memory.builder.gate, STANDARD["x"], (), [qubit])
    differs = xor(state, value)
    memory.select([(differs, flip)])
    memory.measure(qubit, clbit)
    memory.select([(differs if isinstance(differs, bool) else xor(state, is_set(clbit)), flip)])


def _known_qubits(circuit: ir.Circuit, excluded: Collection[int]) -> dict[int | None, int]:
    """Map clbits to a qubit that ends in that clbit's state, and None to one that ends in 0."""
    gates, last_gate = circuit.gates, np.full(circuit.qubits + 1, -1)
    is_op = gates["kind"] == NON_UNITARY
    for column in ("qubit0", "qubit1"):
        np.maximum.at(last_gate, gates[column][~is_op], np.flatnonzero(~is_op))
    known: dict[int | None, int] = {}
    turned, unusable = set[int](), set(excluded)
    for place in np.flatnonzero(is_op)[::-1].tolist():
        op = circuit.non_unitaries[gates["qubit0"][place]]
        if isinstance(op, ir.Branch):
            turned.update(op.qubits)
            unusable.update(_measured_in(op, circuit))
        elif not isinstance(op, ir.Barrier):
            clbit = op.clbit if isinstance(op, ir.Measure) else None
            if clbit not in unusable and op.qubit not in turned and last_gate[op.qubit] < place:
                known.setdefault(clbit, op.qubit)
            turned.update([op.qubit] if clbit is None else [])
            unusable.update(ir.clbits_of(op))
    return known


def _measured_in(branch: ir.Branch, circuit: ir.Circuit) -> set[int]:
    clbits = set[int]()
    for side in (branch.then, branch.otherwise):
        for index in side["qubit0"][side["kind"] == NON_UNITARY].tolist():
            op = circuit.non_unitaries[index]
            clbits.update(
                _measured_in(op, circuit) if isinstance(op, ir.Branch) else ir.clbits_of(op)
            )
    return clbits
