"""Puts a program's measurements back into the source's order, for formats with one record."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ionweave.export.operands import op_qubits
from ionweave.ir.circuit import Barrier, Measure
from ionweave.ir.program import If, NativeProgram, Op, Parity, op_clbits


class Copy(NamedTuple):
    """A CNOT onto a spare qubit, which stands for a measurement that may not be recorded yet."""

    qubit: int
    spare: int
    clbit: int


class Ordered(NamedTuple):
    """The ops, then the `final` measurements by clbit. `width` counts the spare qubits too."""

    ops: list[Op | Copy]
    final: dict[int, Parity]
    width: int


def in_source_order(program: NativeProgram) -> Ordered:
    """Reorder the ops so that the mid-circuit measurements come as the source has them.

    An op moves forward only if an earlier measurement needs it. Where the compile has made a
    measurement depend on a later one, that one's outcome waits in a spare qubit.
    """
    ops, final, wanted = _split_final(program)
    needs, done = _predecessors(ops), [False] * len(ops)
    result: list[Op | Copy] = []
    spares: dict[int, int] = {}
    width, next_op = program.qubits + program.ancillas, 0
    for place in wanted:
        while next_op < place and (done[next_op] or not isinstance(ops[next_op], Measure)):
            result += [] if done[next_op] else [ops[next_op]]
            done[next_op] = True
            next_op += 1
        for index in sorted(_not_done(place, needs, done)):
            op = ops[index]
            if isinstance(op, Measure) and index != place:
                spares[index] = width + len(spares)
                result.append(Copy(op.qubit, spares[index], op.clbit))
            else:
                result.append(op)
        if place in spares and isinstance(op := ops[place], Measure):
            result.append(Measure(spares[place], op.clbit))
    result += [op for op, is_done in zip(ops, done, strict=True) if not is_done]
    return Ordered(result, final, width + len(spares))


def _split_final(program: NativeProgram) -> tuple[list[Op], dict[int, Parity], list[int]]:
    """Return the ops without final measurements, the rules of those, and the others' places.

    A measurement is final if nothing after it depends on it, unless the source has it mid-circuit.
    """
    ops, final = program.ops, dict(program.readout)
    by_clbit = defaultdict[int, deque[int]](deque)
    for place, op in enumerate(ops):
        if isinstance(op, Measure):
            by_clbit[op.clbit].append(place)
    # The compile keeps the order of the measurements into one clbit.
    listed = [by_clbit[clbit].popleft() for clbit in program.measurement_order or ()]
    is_listed, kept = set(listed), []
    busy: set[int] = set()
    written = set(final)
    for place in reversed(range(len(ops))):
        if isinstance(op := ops[place], Measure):
            if place in is_listed or op.qubit in busy or op.clbit in written:
                kept.append(place)
            else:
                final[op.clbit] = Parity((op.qubit,))
            written.add(op.clbit)
            continue
        kept.append(place)
        if not isinstance(op, Barrier):
            busy.update(op_qubits(op))
        if isinstance(op, If):
            written.update(op.clbits)
    new_place = {place: k for k, place in enumerate(reversed(kept))}
    others = [p for p in new_place if isinstance(ops[p], Measure) and p not in is_listed]
    return [ops[place] for place in new_place], final, [new_place[p] for p in listed + others]


def _predecessors(ops: Sequence[Op]) -> list[set[int]]:
    """List for each op the last ones before it on each of its qubits and clbits."""
    last: dict[int, int] = {}
    found = []
    for place, op in enumerate(ops):
        wires = [*op_qubits(op), *(-1 - clbit for clbit in op_clbits(op))]
        found.append({last[wire] for wire in wires if wire in last})
        last.update(dict.fromkeys(wires, place))
    return found


def _not_done(place: int, needs: Sequence[set[int]], done: list[bool]) -> Iterator[int]:
    """Give the op and all that must come before it, unless they are done, and mark them done."""
    stack = [place]
    while stack:
        if not done[index := stack.pop()]:
            done[index] = True
            stack += needs[index]
            yield index
