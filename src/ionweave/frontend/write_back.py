"""Puts computed values into the circuit's own clbits, which a program can set only by measuring.

At the end of the circuit, a qubit that was last measured or reset is in a known basis state. It is
flipped to the value, measured into the clbit and flipped back, which takes no entangling gate.
"""

from functools import partial

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.conditions import Test, clbits_of, is_set, xor
from ionweave.frontend.memory import Memory
from ionweave.frontend.standard import STANDARD
from ionweave.ir import circuit as ir
from ionweave.ir.gates import NON_UNITARY


def write_back(memory: Memory) -> None:
    """Leave each computed value in its clbit. If this fails, `memory` holds those that are left."""
    if not (pending := memory.computed_clbits()):
        return
    if not (known := _known_qubits(memory)):
        raise InputError(
            "a program sets bits only by measuring, so a computed bit needs a circuit that "
            "measures, and a qubit that ends measured or reset"
        )
    sources = {source for clbit in pending for source in clbits_of(memory.read([clbit]).bits[0])}
    for clbit in sorted(pending, key=sources.__contains__):  # Overwrite a source last.
        value = memory.read([clbit]).bits[0]
        # The qubit behind a source may hold the value already.
        nearest = min(clbits_of(value) & known.keys(), default=next(iter(known)))
        state = False if nearest is None else is_set(nearest)
        _measure_value(memory, known[nearest], state, value, clbit)


def _measure_value(memory: Memory, qubit: int, state: Test, value: Test, clbit: int) -> None:
    """The qubit is in `state` before and after."""
    flip = partial(memory.builder.gate, STANDARD["x"], (), [qubit])
    differs = xor(state, value)
    memory.select([(differs, flip)])
    memory.measure(qubit, clbit)
    memory.select([(differs if isinstance(differs, bool) else xor(state, is_set(clbit)), flip)])


def _known_qubits(memory: Memory) -> dict[int | None, int]:
    """For some clbits, a qubit that ends in that clbit's state; for None, one that ends in 0."""
    circuit = memory.builder.circuit("")
    if not any(isinstance(op, ir.Measure) for op in circuit.non_unitaries):
        return {}
    gates, last_gate = circuit.gates, np.full(circuit.qubits + 1, -1)
    is_op = gates["kind"] == NON_UNITARY
    for column in ("qubit0", "qubit1"):
        np.maximum.at(last_gate, gates[column][~is_op], np.flatnonzero(~is_op))
    known: dict[int | None, int] = {}
    turned, unusable = set[int](), set(memory.computed_clbits())
    for place in np.flatnonzero(is_op)[::-1].tolist():
        op = circuit.non_unitaries[gates["qubit0"][place]]
        if isinstance(op, ir.Branch):
            turned.update(op.qubits)
            unusable.update(_measured_in(op, circuit))
        elif not isinstance(op, ir.Barrier):
            clbit = op.clbit if isinstance(op, ir.Measure) else None
            is_kept = clbit is None or (clbit < memory.builder.clbits and clbit not in unusable)
            if is_kept and op.qubit not in turned and last_gate[op.qubit] < place:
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
