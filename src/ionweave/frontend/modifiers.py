"""Controls, inverses and powers of whole gate sequences."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic, as_angle
from ionweave.frontend.builder import Builder
from ionweave.frontend.controls import controlled_gate
from ionweave.frontend.matrices import (
    MatrixGate,
    check_width,
    checked_unitary,
    eigensystem,
    matrix_of,
    principal,
    unitary_rows,
)
from ionweave.frontend.standard import PHASE, STANDARD, Rows, Standard, inverted, phase
from ionweave.ir.gates import ROTATION


class Step(NamedTuple):
    gate: Standard
    angles: Sequence[Angle]
    qubits: Sequence[int]
    controls: tuple[int, ...] = ()
    inverse: bool = False


class Steps:
    """Stands in for a `Builder` and records gates, with their phases, so they can be modified."""

    def __init__(self, *steps: Step) -> None:
        self.steps = list(steps)

    def gate(self, gate: Standard, angles: Sequence[Angle], qubits: Sequence[int]) -> None:
        self.steps.append(Step(gate, angles, qubits))
        _check_length(len(self.steps))

    def rows(self, rows: Rows) -> None:
        self.gate(Standard("", 0, 0, lambda: rows), (), ())

    def invert(self) -> None:
        self.steps = [step._replace(inverse=not step.inverse) for step in reversed(self.steps)]

    def control(self, controls: Sequence[int], values: Sequence[int]) -> None:
        """Act only where each control has its value, 0 or 1."""
        pairs = zip(controls, values, strict=True)
        flips = [Step(STANDARD["x"], (), (control,)) for control, value in pairs if not value]
        inner = [step._replace(controls=(*controls, *step.controls)) for step in self.steps]
        self.steps = flips + inner + flips

    def power(self, exponent: Angle, qubits: Sequence[int]) -> None:
        """A power that is no whole number takes each eigenvalue's phase within (-π, π]."""
        whole = not isinstance(exponent, Symbolic) and exponent == int(exponent)
        rows = self._plain_rows() if len(self.steps) == 1 or not whole else []
        turns = [row for row in rows if row[0] != PHASE]
        if not whole and any(isinstance(row[7], Symbolic) for row in rows):
            raise InputError("a gate with an unbound angle can only be raised to a whole power")
        if len(turns) == 1 and turns[0][0] == ROTATION and exponent not in (-1, 0, 1):
            angle, common = turns[0][7], sum((row[7] for row in rows if row[0] == PHASE), 0.0)
            if not whole:
                low, high = principal(common - angle / 2), principal(common + angle / 2)
                angle, common = float(high - low), float(high + low) / 2
            turn = (*turns[0][:7], as_angle(angle * exponent))
            self.steps = []
            self.rows([turn, phase(as_angle(common * exponent))])
        elif isinstance(exponent, Symbolic):
            raise InputError("only a single rotation can be raised to an unbound power")
        elif whole:
            _check_length(max(len(self.steps), 1) * abs(exponent))
            if exponent < 0:
                self.invert()
            self.steps *= int(abs(exponent))
        else:
            check_width(len(qubits))
            limits.check(len(rows) << 2 * len(qubits), 100 * limits.STEPS, "operations for a power")
            phases, vectors = eigensystem(matrix_of(rows, qubits))
            matrix = vectors * np.exp(1j * exponent * phases) @ vectors.conj().T
            self.steps = []
            add_matrix(self, matrix, qubits)

    def play(self, sink: "Sink") -> None:
        if isinstance(sink, Steps):
            sink.steps += self.steps
            _check_length(len(sink.steps))
            return
        for step in sink.rounds(self.steps) if len(self.steps) > 1 else self.steps:
            rows = controlled_gate(*step[:4], sink.borrow)
            sink.rows(inverted(rows) if step.inverse else rows)

    def _plain_rows(self) -> Rows:
        rows: Rows = []
        for step in self.steps:
            part = controlled_gate(*step[:4], lambda *_: ())
            rows += inverted(part) if step.inverse else part
            _check_length(len(rows))
        return rows


Sink: TypeAlias = Builder | Steps


def add_controlled(
    sink: Sink, name: str, angles: Sequence[Angle], qubits: Sequence[int], values: Sequence[int]
) -> None:
    """A standard gate on the last qubits, under as many controls as there are values."""
    steps = Steps(Step(STANDARD[name], angles, qubits[len(values) :]))
    steps.control(qubits[: len(values)], values)
    steps.play(sink)


def add_matrix(sink: Sink, entries: Any, qubits: Sequence[int]) -> None:
    matrix = checked_unitary(entries, len(qubits))
    if isinstance(sink, Steps):
        gate = MatrixGate("", 0, len(qubits), lambda *on: unitary_rows(matrix, on), matrix)
        sink.gate(gate, (), qubits)
    else:
        sink.rows(unitary_rows(matrix, qubits))


def add_permutation(sink: Sink, destinations: Mapping[int, int]) -> None:
    """Swaps that move each qubit's state to its destination."""
    pending = dict(destinations)
    for qubit in destinations:
        while (other := pending[qubit]) != qubit:
            sink.gate(STANDARD["swap"], (), (qubit, other))
            pending[qubit], pending[other] = pending[other], other


def add_phase(sink: Sink, angle: Angle) -> None:
    if isinstance(sink, Steps) and angle != 0:
        sink.rows([phase(angle)])


def _check_length(count: float) -> None:
    limits.check(count, limits.STATEMENTS, "gates under one modifier")
