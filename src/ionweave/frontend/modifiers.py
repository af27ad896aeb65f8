"""Controls, inverses and powers of whole gate sequences."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, as_angle
from ionweave.frontend.builder import Body, Builder
from ionweave.frontend.controls import controlled_gate
from ionweave.frontend.marks import (
    SUM_CONTROLS,
    Meaning,
    add_controls,
    controlled_sum,
    find_controls,
    invert_gate,
    is_worth_noting,
)
from ionweave.frontend.matrices import (
    MatrixGate,
    check_width,
    matrix_gate,
    matrix_of,
    principal,
)
from ionweave.frontend.powers import (
    is_shorter_as_matrix,
    matrix_power,
    scaled_rows,
    without_periods,
)
from ionweave.frontend.standard import PHASE, STANDARD, Rows, Standard, inverted, phase
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import ROTATION
from ionweave.ir.library import Arithmetic, Controlled, LibraryGate, Matrix, Span

_SMALL_QUBITS, _SMALL_STEPS = 5, 64  # Up to here, controlled steps are multiplied out.


class Step(NamedTuple):
    gate: Standard
    angles: Sequence[Angle]
    qubits: Sequence[int]
    controls: tuple[int, ...] = ()
    inverse: bool = False


class Steps:
    """Stands in for a `Builder` and records gates, with their phases, so they can be modified.

    `spans` count steps. One that holds a `Controlled` or `Arithmetic` gate has its exact phase.
    """

    def __init__(self, *steps: Step) -> None:
        self.steps = list(steps)
        self.spans: list[Span] = []

    def gate(self, gate: Standard, angles: Sequence[Angle], qubits: Sequence[int]) -> None:
        self.steps.append(Step(gate, angles, qubits))
        _check_length(len(self.steps))

    def rows(self, rows: Rows) -> None:
        self.gate(Standard("", 0, 0, lambda: rows), (), ())

    def mark(self, gate: LibraryGate | None, qubits: Sequence[int], body: Body) -> None:
        start, place = len(self.steps), len(self.spans)
        body()
        if gate and len(self.steps) > start:
            self.spans.insert(place, Span(gate, tuple(qubits), start, len(self.steps)))

    def invert(self) -> None:
        size = len(self.steps)
        spans = [
            Span(invert_gate(gate), qubits, size - end, size - start)
            for gate, qubits, start, end in self.spans
        ]
        self.spans = sorted(spans, key=lambda span: (span.start, -span.end))
        self.steps = [step._replace(inverse=not step.inverse) for step in reversed(self.steps)]

    def control(self, controls: Sequence[int], values: Sequence[int]) -> None:
        """Act only where each control has its value, 0 or 1."""
        pairs = zip(controls, values, strict=True)
        flips = [Step(STANDARD["x"], (), (control,)) for control, value in pairs if not value]
        inner = [step._replace(controls=(*controls, *step.controls)) for step in self.steps]
        whole = self.meaning(len(controls))
        closed, shift = [1] * len(controls), len(flips)
        spans, self.spans = self.spans, []
        for gate, qubits, start, end in spans:
            place = start + shift, end + shift
            if isinstance(gate, Controlled) and end - start < len(inner):
                self.spans.append(Span(*add_controls((gate, qubits), controls, closed), *place))
            elif isinstance(gate, Arithmetic) and len(controls) <= SUM_CONTROLS:
                self.spans.append(Span(*controlled_sum(gate, qubits, controls), *place))
        self.steps = flips + inner + flips
        if whole:
            self.spans.insert(0, Span(*add_controls(whole, controls, values), 0, len(self.steps)))

    def power(self, exponent: Angle, qubits: Sequence[int]) -> None:
        """A power that is no whole number takes each eigenvalue's phase within (-π, π]."""
        if not isinstance(exponent, Symbolic) and exponent == int(exponent):
            self._whole_power(int(exponent))
            return
        rows = self.plain_rows()
        turns = [row for row in rows if row[0] != PHASE]
        if any(isinstance(row[7], Symbolic) for row in rows):
            raise InputError("a gate with an unbound angle can only be raised to a whole power")
        if len(turns) == 1 and turns[0][0] == ROTATION:
            angle, common = turns[0][7], sum((row[7] for row in rows if row[0] == PHASE), 0.0)
            low, high = principal(common - angle / 2), principal(common + angle / 2)
            angle, common = float(high - low), float(high + low) / 2
            turn = (*turns[0][:7], as_angle(angle * exponent))
            on = [qubit for qubit in turn[3:5] if qubit >= 0]
            self._become_rows([turn, phase(as_angle(common * exponent))], on)
        elif isinstance(exponent, Symbolic):
            raise InputError("only a single rotation can be raised to an unbound power")
        else:
            check_width(len(qubits))
            limits.check(len(rows) << 2 * len(qubits), 100 * limits.STEPS, "operations for a power")
            self._become(matrix_power(matrix_of(rows, qubits), exponent), qubits)

    def _whole_power(self, exponent: int) -> None:
        """Scale the angles, multiply the matrix out or repeat the steps, whichever is short."""
        if exponent < 0:
            self.invert()
        count = abs(exponent) if self.steps else 0
        if count > 1:
            first, *others = self.steps
            if isinstance(first.gate, MatrixGate) and not others and not first.controls:
                matrix = first.gate.matrix.conj().T if first.inverse else first.gate.matrix
                self._become(matrix_power(matrix, count), first.qubits)
                return
            rows = self.plain_rows()
            qubits = sorted({qubit for row in rows for qubit in row[3:5]} - {-1})
            if (scaled := scaled_rows(rows, count)) is not None:
                self._become_rows(scaled, qubits)
                return
            if found := self._as_matrices(rows, qubits, count):
                count = without_periods(found[0].factors, count)
                if count > 1 and (found[0].values or is_shorter_as_matrix(rows, qubits, count)):
                    self._become_power(found, count)
                    return
        _check_length(len(self.steps) * count)
        once, self.steps, self.spans = (self.steps, self.spans), [], []
        for _ in range(count):
            self._extend(*once)

    def _as_matrices(self, rows: Rows, qubits: Sequence[int], count: int) -> Meaning | None:
        """Return the steps as small matrices under controls, if their power is shorter so."""
        known = self.meaning(0)
        if known and known[0].values and is_worth_noting(known[0]):
            return known
        if not is_shorter_as_matrix(rows, qubits, count):
            return None
        return find_controls(matrix_of(rows, qubits), qubits)

    def _become_power(self, meaning: Meaning, count: int) -> None:
        gate, qubits = meaning
        self.steps, self.spans, first = [], [], len(gate.values)
        for factor in gate.factors:
            last, part = first + len(factor).bit_length() - 1, Steps()
            part._become(matrix_power(factor, count), qubits[first:last])
            part.play(self)
            first = last
        if gate.values:
            self.control(qubits[: len(gate.values)], gate.values)

    def _become(self, matrix: Complexes, qubits: Sequence[int]) -> None:
        self.steps, self.spans = [], []
        body = partial(self.gate, matrix_gate(matrix), (), qubits)
        self.mark(Matrix(matrix) if len(qubits) > 2 else None, qubits, body)

    def _become_rows(self, rows: Rows, qubits: Sequence[int]) -> None:
        """As one gate that knows its qubits, so that it can be noted under controls."""

        def recipe(*on: int) -> Rows:
            moved = dict(zip(qubits, on, strict=True)) | {-1: -1}
            return [(*row[:3], moved[row[3]], moved[row[4]], *row[5:]) for row in rows]

        self.steps, self.spans = [], []
        if any(isinstance(row[7], Symbolic) for row in rows):
            self.rows(rows)
        else:
            self.gate(Standard("", 0, len(qubits), recipe), (), qubits)

    def play(self, sink: "Sink") -> None:
        if isinstance(sink, Steps):
            sink._extend(self.steps, self.spans)
            return
        steps = sink.rounds(self.steps) if len(self.steps) > 1 else iter(self.steps)
        waiting = self.spans[::-1]

        def run(start: int, end: int, noted: bool) -> None:
            """With `noted`, a span around these steps says all that there is to say."""
            while start < end:
                if waiting and waiting[-1].start == start:
                    gate, qubits, _, stop = waiting.pop()
                    worth = not isinstance(gate, Controlled) or is_worth_noting(gate)
                    plain = worth and isinstance(gate, Controlled) and len(gate.factors[0]) == 2
                    sink.mark(gate if worth else None, qubits, partial(run, start, stop, plain))
                    start = stop
                else:
                    _play_step(next(steps), sink, noted)
                    start += 1

        run(0, len(self.steps), False)
        next(steps, None)  # Ends the loop.

    def _extend(self, steps: Sequence[Step], spans: Sequence[Span]) -> None:
        shift = len(self.steps)
        self.spans += [Span(*span[:2], span.start + shift, span.end + shift) for span in spans]
        self.steps += steps
        _check_length(len(self.steps))

    def meaning(self, controls: int) -> Meaning | None:
        """All the steps as one gate, if more controls could make that worth knowing."""
        for gate, on, start, end in self.spans[:1]:
            if isinstance(gate, Controlled) and end - start == len(self.steps):
                return gate, on
        if len(self.steps) == 1:
            return _step_meaning(self.steps[0], controls)
        qubits = sorted({qubit for step in self.steps for qubit in (*step.controls, *step.qubits)})
        if controls + len(qubits) < 3 or not 0 < len(qubits) <= _SMALL_QUBITS:
            return None
        if len(self.steps) > _SMALL_STEPS:
            return None
        rows = self.plain_rows()
        if any(isinstance(row[7], Symbolic) or {*row[3:5]} - {*qubits, -1} for row in rows):
            return None
        return find_controls(matrix_of(rows, qubits), qubits)

    def plain_rows(self) -> Rows:
        rows: Rows = []
        for step in self.steps:
            part = controlled_gate(*step[:4], lambda *_: ())
            rows += inverted(part) if step.inverse else part
            _check_length(len(rows))
        return rows


Sink: TypeAlias = Builder | Steps


def _play_step(step: Step, builder: Builder, noted: bool) -> None:
    rows = controlled_gate(*step[:4], builder.borrow)
    body = partial(builder.rows, inverted(rows) if step.inverse else rows)
    if not noted and (meaning := _step_meaning(step)) and is_worth_noting(meaning[0]):
        builder.mark(*meaning, body)
    else:
        body()


def _step_meaning(step: Step, more_controls: int = 0) -> Meaning | None:
    controls, width = len(step.controls), len(step.qubits)
    if not 0 < width <= _SMALL_QUBITS or width + controls + more_controls < 3:
        return None
    if Symbolic in map(type, step.angles):
        return None
    gate, places = _standard_meaning(step.gate, tuple(step.angles), step.inverse)
    qubits = tuple(step.qubits[place] for place in places)
    return add_controls((gate, qubits), step.controls, [1] * controls)


@lru_cache(maxsize=256)
def _standard_meaning(gate: Standard, angles: tuple[float, ...], inverse: bool) -> Meaning:
    places = range(gate.qubits)
    if isinstance(gate, MatrixGate):
        matrix = gate.matrix
    else:
        matrix = matrix_of(gate.recipe(*angles, *places), places)
    return find_controls(matrix.conj().T if inverse else matrix, places)


def _check_length(count: float) -> None:
    limits.check(count, limits.STATEMENTS, "gates under one modifier")
