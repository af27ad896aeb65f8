"""Collects what a reader finds, and turns it into a `Circuit` in a few array operations."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, expression_of
from ionweave.frontend.standard import PHASE, Row, Standard
from ionweave.ir.circuit import (
    Barrier,
    Branch,
    Circuit,
    Fence,
    Measure,
    Register,
    Reset,
    fence_qubits,
)
from ionweave.ir.expression import Expression
from ionweave.ir.gates import FENCE, GATE, ROTATION, Gates, fence, joined

Body: TypeAlias = Callable[[], object]
_FIELDS = GATE.names or ()


@dataclass
class _Block:
    """A gate list, as the ranges of places that it fills: its branches' gates lie in between."""

    edges: list[int]
    clbits: set[int] = field(default_factory=set)


@dataclass
class _OpenBranch:
    clbits: tuple[int, ...]
    value: int
    then: _Block
    otherwise: _Block


class Builder:
    """Every lowered gate has a place in one long list, which `circuit` fills at the end.

    A standard gate is stored as the doubles (first place, angles, qubits) beside the other uses of
    the same gate, so its recipe runs once, on columns.
    """

    def __init__(self, keep_barriers: bool) -> None:
        self.keep_barriers = keep_barriers
        self.qubits = self.clbits = self.size = 0
        self.quantum_registers: list[Register] = []
        self.classical_registers: list[Register] = []
        self.parameters: list[str] = []
        self._uses: defaultdict[Standard, array[float]] = defaultdict(lambda: array("d"))
        self._rows = array("d")  # The place, then the fields of a gate record.
        self._expressions: list[Expression] = []
        self._terms = 0
        self._fences: list[Measure | Reset | Barrier | _OpenBranch] = []
        self._blocks = [_Block([0])]

    def new_qubits(self, count: int, name: str | None = None) -> range:
        limits.check(self.qubits + count, limits.QUBITS, "qubits")
        self.qubits += count
        return _registered(range(self.qubits - count, self.qubits), name, self.quantum_registers)

    def new_clbits(self, count: int, name: str | None = None) -> range:
        limits.check(self.clbits + count, limits.CLBITS, "classical bits")
        self.clbits += count
        return _registered(range(self.clbits - count, self.clbits), name, self.classical_registers)

    def expect(self, gates: float) -> None:
        """Refuse now if that many more gates would pass the limit."""
        limits.check(self.size + gates, limits.GATES, "gates after expansion")

    def expect_fences(self, fences: float) -> None:
        limits.check(self.fences + fences, limits.FENCES, "measurements, resets and conditions")

    @property
    def fences(self) -> int:
        return len(self._fences)

    def numeric(self, gate: Standard, arguments: Sequence[float]) -> None:
        """The fast path: finite angles, then distinct qubits, all checked by the caller."""
        self._uses[gate].fromlist([self.size, *arguments])
        self.size += gate.size
        if self.size > limits.GATES:
            self.expect(0)

    def gate(self, gate: Standard, angles: Sequence[Any], qubits: Sequence[int]) -> None:
        if Symbolic in map(type, angles):
            self.rows(gate.recipe(*angles, *qubits))
        else:
            self.numeric(gate, (*angles, *qubits))

    def rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if row[0] == PHASE:
                continue
            angle: Angle = row[7]
            if isinstance(angle, Symbolic):
                self._terms += angle.terms
                limits.check(self._terms, limits.STEPS, "terms in all symbolic angles")
                self._expressions.append(expression_of(angle))
                row = (*row[:5], len(self._expressions), 0, 0.0)
            self._rows.fromlist([self.size, *row])
            self.size += 1
        self.expect(0)

    def measure(self, qubit: int, clbit: int) -> None:
        self._blocks[-1].clbits.add(clbit)
        self._fence(Measure(qubit, clbit))

    def reset(self, qubit: int) -> None:
        self._fence(Reset(qubit))

    def barrier(self, qubits: Iterable[int]) -> None:
        if self.keep_barriers and (distinct := tuple(dict.fromkeys(qubits))):
            self._terms += len(distinct)
            limits.check(self._terms, limits.STEPS, "qubits in all barriers")
            self._fence(Barrier(distinct))

    def branch(self, clbits: Sequence[int], value: int, then: Body, otherwise: Body) -> None:
        """What the two bodies add becomes the two sides of a `Branch`."""
        limits.check_nesting(len(self._blocks), "conditions are")
        outer, start = self._blocks[-1], self.size
        sides = []
        for body in (then, otherwise):
            self._blocks.append(_Block([self.size]))
            body()
            sides.append(self._blocks.pop())
            sides[-1].edges.append(self.size)
        if self.size > start:
            outer.edges += [start, self.size]
            outer.clbits.update(clbits, sides[0].clbits, sides[1].clbits)
            self._fence(_OpenBranch(tuple(clbits), value, *sides))

    def circuit(self, name: str) -> Circuit:
        gates = self._expanded()
        kept = (gates["kind"] != ROTATION) | (gates["angle"] != 0) | (gates["symbol"] != 0)

        def cut(edges: list[int]) -> Gates:
            spans = map(slice, edges[::2], edges[1::2])
            parts = [gates[span].view(_RAW)[kept[span]].view(GATE) for span in spans]
            return parts[0] if len(parts) == 1 else joined(parts)

        def closed(entry: _OpenBranch) -> Branch:
            inside = gates[entry.then.edges[0] : entry.otherwise.edges[-1]]
            is_fence = inside["kind"] == FENCE
            qubits = {*inside["qubit0"][~is_fence].tolist(), *inside["qubit1"].tolist()} - {-1}
            for index in inside["qubit0"][is_fence].tolist():
                qubits.update(fence_qubits(fences[index]))
            clbits = {*entry.clbits, *entry.then.clbits, *entry.otherwise.clbits}
            sides = cut(entry.then.edges), cut(entry.otherwise.edges)
            touched = tuple(sorted(qubits)), tuple(sorted(clbits))
            return Branch(entry.clbits, entry.value, *sides, *touched)

        fences: list[Fence] = []
        for entry in self._fences:
            fences.append(closed(entry) if isinstance(entry, _OpenBranch) else entry)
        return Circuit(
            self.qubits,
            self.clbits,
            cut([*self._blocks[0].edges, self.size]),
            tuple(fences),
            tuple(self.parameters),
            tuple(self._expressions),
            tuple(self.quantum_registers),
            tuple(self.classical_registers),
            name,
        )

    def _fence(self, entry: Measure | Reset | Barrier | _OpenBranch) -> None:
        self.expect_fences(1)
        self._rows.fromlist([self.size, *fence(self.fences)])
        self.size += 1
        self._fences.append(entry)

    def _expanded(self) -> Gates:
        gates = np.zeros(self.size, GATE)
        fields = [gates[name] for name in _FIELDS]

        def fill(places: Any, row: Iterable[Any]) -> None:
            for target, value in zip(fields, row, strict=True):
                if isinstance(value, np.ndarray) or value:
                    target[places] = value

        for gate, uses in self._uses.items():
            first, *columns = np.frombuffer(uses).reshape(-1, 1 + gate.angles + gate.qubits).T
            places = first.astype(np.intp)
            for row in gate.recipe(*columns):
                if row[0] != PHASE:
                    fill(places, row)
                    places += 1
        if self._rows:
            first, *columns = np.frombuffer(self._rows).reshape(-1, 1 + len(_FIELDS)).T
            fill(first.astype(np.intp), columns)
        return gates


# Selecting opaque records is many times faster than selecting them field by field.
_RAW = np.dtype((np.void, GATE.itemsize))


def _registered(bits: range, name: str | None, registers: list[Register]) -> range:
    if name is not None:
        registers.append(Register(name, tuple(bits)))
    return bits
