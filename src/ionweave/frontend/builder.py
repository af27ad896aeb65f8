"""Collects what a reader finds, and turns it into a `Circuit` in a few array operations."""

import struct
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic, expression_of, names_in
from ionweave.frontend.marks import MOST_SPANS, STANDARD_CONTROLLED, place_spans
from ionweave.frontend.standard import PHASE, Row, Standard
from ionweave.ir.circuit import (
    Barrier,
    Branch,
    Circuit,
    Measure,
    NonUnitaryOp,
    Parity,
    Register,
    Reset,
    clbits_of,
    qubits_of,
)
from ionweave.ir.expression import Expression
from ionweave.ir.gates import GATE, NON_UNITARY, ROTATION, Gates, joined, non_unitary
from ionweave.ir.library import LibraryGate, Span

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
    parity: bool


class _Stretch(NamedTuple):
    start: int
    end: int
    qubits: Sequence[int]
    spans: Sequence[Span] = ()


class Builder:
    """Every lowered gate has a place in one long list, which `circuit` fills at the end.

    A standard gate is stored as the doubles (first place, angles, qubits) beside the other uses of
    the same gate, so its recipe runs once, on columns. Negative clbits are scratch: they end up as
    their entry in `aliases`, or else after the declared clbits. The `hidden` ones come last, and
    are left out of the result.
    """

    def __init__(self, keep_barriers: bool, lendable: Sequence[int] | None = None) -> None:
        """`lendable` has the only qubits that `borrow` may hand out, if not all."""
        self.keep_barriers, self._lendable = keep_barriers, lendable
        self.qubits = self.clbits = self.size = self.steps = 0
        self.quantum_registers: list[Register] = []
        self.classical_registers: list[Register] = []
        self.parameters: list[str] = []
        self.aliases: dict[int, int] = {}
        self.hidden: set[int] = set()
        self.computed: dict[int, Parity] = {}
        self._uses: defaultdict[Standard, array[float]] = defaultdict(lambda: array("d"))
        self._records, self._record_places = bytearray(), array("i")
        self._library: list[Span] = []
        self._stretches: dict[Hashable, _Stretch] = {}
        self._copies: list[tuple[_Stretch, _Stretch]] = []
        self._expressions: list[Expression] = []
        self._non_unitaries: list[Measure | Reset | Barrier | _OpenBranch] = []
        self._edges = [[0]]  # Of the whole list and of each open side of a branch.
        self._measured: set[int] = set()
        self.loans = 0
        self._rounds = 1

    def new_qubits(self, count: int, name: str | None = None) -> range:
        limits.check(self.qubits + count, limits.QUBITS, "qubits")
        self.qubits += count
        return _registered(range(self.qubits - count, self.qubits), name, self.quantum_registers)

    def new_clbits(self, count: int, name: str | None = None) -> range:
        limits.check(self.clbits + count, limits.CLBITS, "classical bits")
        self.clbits += count
        return _registered(range(self.clbits - count, self.clbits), name, self.classical_registers)

    def expect(self, steps: float = 0, gates: float = 0, non_unitaries: float = 0) -> None:
        """Refuse now if this much more would pass a limit."""
        limits.check(self.size + gates, limits.GATES, "gates after expansion")
        limits.check(
            len(self._non_unitaries) + non_unitaries,
            limits.NON_UNITARY_OPS,
            "measurements and conditions",
        )
        limits.check(self.steps + steps, limits.STEPS, "gates and statements after expansion")

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.STEPS:
            self.expect()

    def rounds(self, items: Sequence[Item]) -> Iterator[Item]:
        """The items of a loop, which is refused as soon as it is set to pass a limit."""
        outer, count = self._rounds, len(items[: limits.STEPS + 1])
        limits.check(outer * count, limits.STEPS, "loop rounds")
        start = self.steps, self.size, len(self._non_unitaries)
        self._rounds *= count
        try:
            for done, item in enumerate(items):
                self.spend(1)
                if done > 1 and self.steps - start[0] > _LOOP_SAMPLE:
                    now = self.steps, self.size, len(self._non_unitaries)
                    scale = outer * count / done
                    self.expect(*((b - a) * scale - b for a, b in zip(start, now, strict=True)))
                yield item
        finally:
            self._rounds = outer

    def numeric(self, gate: Standard, arguments: Sequence[float]) -> None:
        """The fast path: finite angles, then distinct qubits, all checked by the caller."""
        self._uses[gate].fromlist([self.size, *arguments])
        if gate.qubits > 2:
            self._mark_standard(gate, arguments, self.size)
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
        if gate in STANDARD_CONTROLLED:
            for place, *qubits in uses[:MOST_SPANS].astype(int).tolist():
                self._mark_standard(gate, qubits, place)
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
        if earlier := self._stretches.get(key):
            self.size += earlier.end - earlier.start
            self._copies.append((earlier, _Stretch(start, self.size, qubits)))
            if earlier.spans and len(self._library) < MOST_SPANS:
                moved, shift = dict(zip(earlier.qubits, qubits, strict=True)), start - earlier.start
                self._library += [
                    Span(gate, tuple(moved[qubit] for qubit in on), first + shift, end + shift)
                    for gate, on, first, end in earlier.spans
                ]
            self.spend(_WORTH_COPYING)
            self.expect()
            return
        steps, ties, spans = self.steps, self._ties(), len(self._library)
        body()
        if self.steps - steps > _WORTH_COPYING and self._ties() == ties:
            self._stretches[key] = _Stretch(start, self.size, qubits, self._library[spans:])

    def mark(self, gate: LibraryGate | None, qubits: Sequence[int], body: Body) -> None:
        """Run a body, and note that what it adds is this library gate, if it is unitary."""
        start, place, non_unitaries = self.size, len(self._library), len(self._non_unitaries)
        body()
        if gate and len(self._non_unitaries) == non_unitaries and place < MOST_SPANS:
            self._library.insert(place, Span(gate, tuple(qubits), start, self.size))

    def borrow(self, count: int, busy: Iterable[int]) -> list[int]:
        """Up to that many other qubits, in any state. Measured ones are left in peace."""
        taken = self._measured.union(busy)
        # A qubit that is declared later cannot be lent yet.
        offered = range(self.qubits) if self._lendable is None else self._lendable
        spare = list(islice((q for q in offered if q < self.qubits and q not in taken), count))
        self.loans += len(spare)
        return spare

    def symbols(self) -> set[str]:
        """The names of the parameters that the gates so far depend on."""
        return names_in(self._expressions)

    def measure(self, qubit: int, clbit: int) -> None:
        self._measured.add(qubit)
        self._non_unitary(Measure(qubit, clbit))

    @property
    def op_count(self) -> int:
        """The number of non-unitary ops so far."""
        return len(self._non_unitaries)

    def rename(self, old: int, new: int, ops: range) -> None:
        """Make these non-unitary ops measure into and test the clbit `new` in place of `old`."""
        self.spend(len(ops) // 16)
        old = self._resolved(old)
        for index in ops:
            entry = self._non_unitaries[index]
            if isinstance(entry, Measure) and self._resolved(entry.clbit) == old:
                self._non_unitaries[index] = Measure(entry.qubit, new)
            elif isinstance(entry, _OpenBranch):
                clbits = tuple(new if self._resolved(c) == old else c for c in entry.clbits)
                self._non_unitaries[index] = entry._replace(clbits=clbits)

    def reset(self, qubit: int) -> None:
        self._non_unitary(Reset(qubit))

    def barrier(self, qubits: Iterable[int]) -> None:
        if self.keep_barriers and (distinct := tuple(dict.fromkeys(qubits))):
            self.spend(len(distinct))
            self._non_unitary(Barrier(distinct))

    def branch(
        self,
        clbits: Sequence[int],
        value: int,
        then: Body,
        otherwise: Body,
        *,
        parity: bool = False,
    ) -> None:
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
            self._non_unitary(_OpenBranch(tuple(clbits), value, sides[0], sides[1], parity))

    def circuit(self, name: str) -> Circuit:
        gates = self._expanded()
        # Sine and cosine reduce by the true 2π; later stages subtract the rounded one.
        large = np.abs(gates["angle"]) > _LARGE_ANGLE
        gates["angle"][large] = np.angle(np.exp(1j * gates["angle"][large]))
        kept = (gates["kind"] != ROTATION) | (gates["angle"] != 0) | (gates["symbol"] != 0)
        raw = gates.view(_RAW)
        scratch = self._scratch_places()
        hidden = len(self.hidden.intersection(scratch))

        def cut(edges: list[int]) -> Gates:
            parts = [raw[span][kept[span]] for span in map(slice, edges[::2], edges[1::2])]
            return parts[0].view(GATE) if len(parts) == 1 else joined(parts)

        def placed(clbit: int) -> int:
            clbit = self._resolved(clbit)
            return scratch.get(clbit, clbit)

        non_unitaries: list[NonUnitaryOp] = []
        for entry in self._non_unitaries:
            if isinstance(entry, _OpenBranch):
                tested = tuple(map(placed, entry.clbits))
                sides = cut(entry.then), cut(entry.otherwise)
                non_unitaries.append(
                    Branch(
                        tested,
                        entry.value,
                        *sides,
                        *_touched(tested, sides, non_unitaries),
                        entry.parity,
                    )
                )
            elif isinstance(entry, Measure) and entry.clbit < 0:
                non_unitaries.append(Measure(entry.qubit, placed(entry.clbit)))
            else:
                non_unitaries.append(entry)
        return Circuit(
            self.qubits,
            self.clbits + len(scratch) - hidden,
            cut([*self._edges[0], self.size]),
            tuple(non_unitaries),
            tuple(self.parameters),
            tuple(self._expressions),
            tuple(self.quantum_registers),
            tuple(self.classical_registers),
            name,
            place_spans(self._library, [*self._edges[0], self.size], kept),
            hidden,
            tuple(
                (clbit, Parity(tuple(sorted(map(placed, rule.xor))), rule.flip))
                for clbit, rule in sorted(self.computed.items())
            ),
        )

    def _resolved(self, clbit: int) -> int:
        while clbit in self.aliases:
            clbit = self.aliases[clbit]
        return clbit

    def _scratch_places(self) -> dict[int, int]:
        """Number the scratch clbits in use after the declared ones, with the hidden ones last."""
        used: list[int] = []
        for entry in self._non_unitaries:
            if isinstance(entry, _OpenBranch | Measure):
                used += [entry.clbit] if isinstance(entry, Measure) else entry.clbits
        distinct = dict.fromkeys(map(self._resolved, dict.fromkeys(used)))
        order = sorted((c for c in distinct if c < 0), key=self.hidden.__contains__)
        return {clbit: self.clbits + place for place, clbit in enumerate(order)}

    def _mark_standard(self, gate: Standard, qubits: Sequence[float], start: int) -> None:
        if (meaning := STANDARD_CONTROLLED.get(gate)) and len(self._library) < MOST_SPANS:
            self._library.append(Span(meaning, tuple(map(int, qubits)), start, start + gate.size))

    def _ties(self) -> int:
        """Counts what a copy could not repeat."""
        return len(self._non_unitaries) + len(self._expressions) + self.loans

    def _record(self, row: Row) -> None:
        self._records += _pack(*row)
        self._record_places.append(self.size)
        self.size += 1

    def _non_unitary(self, entry: Measure | Reset | Barrier | _OpenBranch) -> None:
        self._record(non_unitary(len(self._non_unitaries)))
        self._non_unitaries.append(entry)
        if len(self._non_unitaries) > limits.NON_UNITARY_OPS:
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
    tested: Sequence[int], sides: Iterable[Gates], non_unitaries: Sequence[NonUnitaryOp]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The qubits and clbits of a branch."""
    qubits: set[int] = set()
    clbits = set(tested)
    for side in sides:
        for kind, _, _, first, second, *_ in side.tolist():
            if kind == NON_UNITARY:
                qubits.update(qubits_of(non_unitaries[first]))
                clbits.update(clbits_of(non_unitaries[first]))
            else:
                qubits.update((first, second))
    return tuple(sorted(qubits - {-1})), tuple(sorted(clbits))


def _registered(bits: range, name: str | None, registers: list[Register]) -> range:
    if name is not None:
        registers.append(Register(name, tuple(bits)))
    return bits
