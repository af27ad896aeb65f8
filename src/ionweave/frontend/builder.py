"""Collects what a reader finds, and turns it into a `Circuit` in a few array operations."""

import struct
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic, expression_of
from ionweave.frontend.standard import PHASE, Row, Standard
from ionweave.ir.circuit import (
    Barrier,
    Branch,
    Circuit,
    Fence,
    Measure,
    Register,
    Reset,
    fence_clbits,
    fence_qubits,
)
from ionweave.ir.expression import Expression
from ionweave.ir.gates import FENCE, GATE, ROTATION, Gates, fence, joined

Body: TypeAlias = Callable[[], object]
Item = TypeVar("Item")

_pack = struct.Struct("=BBBiiiid").pack  # One GATE record.
_LARGE_ANGLE = 16.0
_RAW = np.dtype((np.void, GATE.itemsize))  # Moves many times faster than field by field.
_WORTH_COPYING = 32  # Steps that take as long as a copy's array operations.
_LOOP_SAMPLE = 100_000  # Steps after which a loop's total is foreseen from its rounds so far.


class _OpenBranch(NamedTuple):
    """Each side is given as the starts and ends, by turns, of the places that it fills."""

    clbits: tuple[int, ...]
    value: int
    then: list[int]
    otherwise: list[int]


class _Span(NamedTuple):
    start: int
    end: int
    qubits: Sequence[int]


class Builder:
    """Every lowered gate has a place in one long list, which `circuit` fills at the end.

    A standard gate is stored as the doubles (first place, angles, qubits) beside the other uses of
    the same gate, so its recipe runs once, on columns. Negative clbits are scratch: they end up as
    their entry in `aliases`, or else after the declared clbits.
    """

    def __init__(self, keep_barriers: bool) -> None:
        self.keep_barriers = keep_barriers
        self.qubits = self.clbits = self.size = self.steps = 0
        self.quantum_registers: list[Register] = []
        self.classical_registers: list[Register] = []
        self.parameters: list[str] = []
        self.aliases: dict[int, int] = {}
        self._uses: defaultdict[Standard, array[float]] = defaultdict(lambda: array("d"))
        self._records, self._record_places = bytearray(), array("i")
        self._spans: dict[Hashable, _Span] = {}
        self._copies: list[tuple[_Span, _Span]] = []
        self._expressions: list[Expression] = []
        self._fences: list[Measure | Reset | Barrier | _OpenBranch] = []
        self._edges = [[0]]  # Of the whole list and of each open side of a branch.
        self._measured: set[int] = set()
        self._loans = 0
        self._rounds = 1

    def new_qubits(self, count: int, name: str | None = None) -> range:
        limits.check(self.qubits + count, limits.QUBITS, "qubits")
        self.qubits += count
        return _registered(range(self.qubits - count, self.qubits), name, self.quantum_registers)

    def new_clbits(self, count: int, name: str | None = None) -> range:
        limits.check(self.clbits + count, limits.CLBITS, "classical bits")
        self.clbits += count
        return _registered(range(self.clbits - count, self.clbits), name, self.classical_registers)

    def expect(self, steps: float = 0, gates: float = 0, fences: float = 0) -> None:
        """Refuse now if this much more would pass a limit."""
        limits.check(self.size + gates, limits.GATES, "gates after expansion")
        limits.check(len(self._fences) + fences, limits.FENCES, "measurements and conditions")
        limits.check(self.steps + steps, limits.STEPS, "gates and statements after expansion")

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.STEPS:
            self.expect()

    def rounds(self, items: Sequence[Item]) -> Iterator[Item]:
        """The items of a loop, which is refused as soon as it is set to pass a limit."""
        outer, count = self._rounds, len(items[: limits.STEPS + 1])
        limits.check(outer * count, limits.STEPS, "loop rounds")
        start = self.steps, self.size, len(self._fences)
        self._rounds *= count
        try:
            for done, item in enumerate(items):
                self.spend(1)
                if done > 1 and self.steps - start[0] > _LOOP_SAMPLE:
                    now = self.steps, self.size, len(self._fences)
                    scale = outer * count / done
                    self.expect(*((b - a) * scale - b for a, b in zip(start, now, strict=True)))
                yield item
        finally:
            self._rounds = outer

    def numeric(self, gate: Standard, arguments: Sequence[float]) -> None:
        """The fast path: finite angles, then distinct qubits, all checked by the caller."""
        self._uses[gate].fromlist([self.size, *arguments])
        self.size += gate.size
        if self.size > limits.GATES:
            self.expect()

    def broadcast(self, gate: Standard, angles: Sequence[Any], columns: Sequence[Any]) -> None:
        """`numeric` for each row of the columns, which are equally long or single qubits."""
        count = max(map(len, columns))
        self.expect(count, count * gate.size)
        places = self.size + gate.size * np.arange(count)
        uses = np.stack(np.broadcast_arrays(places, *angles, *columns), axis=1, dtype=float)
        self._uses[gate].frombytes(uses.tobytes())
        self.size += count * gate.size
        self.steps += count

    def gate(self, gate: Standard, angles: Sequence[Any], qubits: Sequence[int]) -> None:
        if Symbolic in map(type, angles):
            self.rows(gate.recipe(*angles, *qubits))
        else:
            self.numeric(gate, (*angles, *qubits))

    def rows(self, rows: Sequence[Row]) -> None:
        self.spend(len(rows))
        for row in rows:
            if row[0] != PHASE:
                if isinstance(angle := row[7], Symbolic):
                    self.spend(angle.terms)
                    self._expressions.append(expression_of(angle))
                    row = (*row[:5], len(self._expressions), 0, 0.0)
                self._record(row)

    def reusing(self, key: Hashable, qubits: Sequence[int], body: Body) -> None:
        """Run a body that acts on the qubits, or copy what an earlier one with this key gave."""
        start = self.size
        if earlier := self._spans.get(key):
            self.size += earlier.end - earlier.start
            self._copies.append((earlier, _Span(start, self.size, qubits)))
            self.spend(_WORTH_COPYING)
            self.expect()
            return
        steps, ties = self.steps, self._ties()
        body()
        if self.steps - steps > _WORTH_COPYING and self._ties() == ties:
            self._spans[key] = _Span(start, self.size, qubits)

    def borrow(self, count: int, busy: Iterable[int]) -> list[int]:
        """Up to that many other qubits, in any state. Measured ones are left in peace."""
        taken = self._measured.union(busy)
        spare = list(islice((q for q in range(self.qubits) if q not in taken), count))
        self._loans += len(spare)
        return spare

    def measure(self, qubit: int, clbit: int) -> None:
        self._measured.add(qubit)
        self._fence(Measure(qubit, clbit))

    def reset(self, qubit: int) -> None:
        self._fence(Reset(qubit))

    def barrier(self, qubits: Iterable[int]) -> None:
        if self.keep_barriers and (distinct := tuple(dict.fromkeys(qubits))):
            self.spend(len(distinct))
            self._fence(Barrier(distinct))

    def branch(self, clbits: Sequence[int], value: int, then: Body, otherwise: Body) -> None:
        """What the two bodies add becomes the two sides of a `Branch`."""
        limits.check_nesting(len(self._edges), "conditions are")
        self.spend(1 + len(clbits) // 8)
        start, sides = self.size, []
        for body in (then, otherwise):
            self._edges.append([self.size])
            body()
            sides.append([*self._edges.pop(), self.size])
        if self.size > start:
            self._edges[-1] += [start, self.size]
            self._fence(_OpenBranch(tuple(clbits), value, *sides))

    def circuit(self, name: str) -> Circuit:
        gates = self._expanded()
        # Sine and cosine reduce by the true 2π; later stages subtract the rounded one.
        large = np.abs(gates["angle"]) > _LARGE_ANGLE
        gates["angle"][large] = np.angle(np.exp(1j * gates["angle"][large]))
        kept = (gates["kind"] != ROTATION) | (gates["angle"] != 0) | (gates["symbol"] != 0)
        raw = gates.view(_RAW)
        scratch: dict[int, int] = {}

        def cut(edges: list[int]) -> Gates:
            parts = [raw[span][kept[span]] for span in map(slice, edges[::2], edges[1::2])]
            return parts[0].view(GATE) if len(parts) == 1 else joined(parts)

        def placed(clbit: int) -> int:
            while clbit in self.aliases:
                clbit = self.aliases[clbit]
            return clbit if clbit >= 0 else scratch.setdefault(clbit, self.clbits + len(scratch))

        fences: list[Fence] = []
        for entry in self._fences:
            if isinstance(entry, _OpenBranch):
                tested = tuple(map(placed, entry.clbits))
                sides = cut(entry.then), cut(entry.otherwise)
                fences.append(Branch(tested, entry.value, *sides, *_touched(tested, sides, fences)))
            elif isinstance(entry, Measure) and entry.clbit < 0:
                fences.append(Measure(entry.qubit, placed(entry.clbit)))
            else:
                fences.append(entry)
        return Circuit(
            self.qubits,
            self.clbits + len(scratch),
            cut([*self._edges[0], self.size]),
            tuple(fences),
            tuple(self.parameters),
            tuple(self._expressions),
            tuple(self.quantum_registers),
            tuple(self.classical_registers),
            name,
        )

    def _ties(self) -> int:
        """Counts what a copy could not repeat."""
        return len(self._fences) + len(self._expressions) + self._loans

    def _record(self, row: Row) -> None:
        self._records += _pack(*row)
        self._record_places.append(self.size)
        self.size += 1

    def _fence(self, entry: Measure | Reset | Barrier | _OpenBranch) -> None:
        self._record(fence(len(self._fences)))
        self._fences.append(entry)
        if len(self._fences) > limits.FENCES:
            self.expect()

    def _expanded(self) -> Gates:
        gates = np.zeros(self.size, GATE)
        raw, fields = gates.view(_RAW), [gates[name] for name in GATE.names or ()]
        raw[np.frombuffer(self._record_places, np.intc)] = np.frombuffer(self._records, _RAW)
        for gate, uses in self._uses.items():
            first, *columns = np.frombuffer(uses).reshape(-1, 1 + gate.angles + gate.qubits).T
            places = first.astype(np.intp)
            for row in gate.recipe(*columns):
                if row[0] != PHASE:
                    for field, value in zip(fields, row, strict=True):
                        if isinstance(value, np.ndarray) or value:
                            field[places] = value
                    places += 1
        moved = np.full(self.qubits + 1, -1, np.int32)  # The last entry keeps "no qubit" as it is.
        for source, target in self._copies:
            raw[target.start : target.end] = raw[source.start : source.end]
            moved[list(source.qubits)] = target.qubits
            for column in ("qubit0", "qubit1"):
                qubits = gates[column][target.start : target.end]
                qubits[:] = moved[qubits]
        return gates


def _touched(
    tested: Sequence[int], sides: Iterable[Gates], fences: Sequence[Fence]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The qubits and clbits of a branch."""
    qubits: set[int] = set()
    clbits = set(tested)
    for side in sides:
        for kind, _, _, first, second, *_ in side.tolist():
            if kind == FENCE:
                qubits.update(fence_qubits(fences[first]))
                clbits.update(fence_clbits(fences[first]))
            else:
                qubits.update((first, second))
    return tuple(sorted(qubits - {-1})), tuple(sorted(clbits))


def _registered(bits: range, name: str | None, registers: list[Register]) -> range:
    if name is not None:
        registers.append(Register(name, tuple(bits)))
    return bits
