"""Gates that the readers put together from standard ones, into a builder or under modifiers."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ionweave.frontend.angles import Angle
from ionweave.frontend.matrices import checked_unitary, matrix_gate, unitary_rows
from ionweave.frontend.modifiers import Sink, Step, Steps
from ionweave.frontend.standard import STANDARD, phase
from ionweave.ir.library import Controlled, Matrix, Span
from ionweave.ir.permutation import transpositions


def add_controlled(
    sink: Sink, name: str, angles: Sequence[Angle], qubits: Sequence[int], values: Sequence[int]
) -> None:
    """A standard gate on the last qubits, under as many controls as there are values."""
    steps = Steps(Step(STANDARD[name], angles, qubits[len(values) :]))
    steps.control(qubits[: len(values)], values)
    steps.play(sink)


def add_targets(
    sink: Sink, base: Callable[[Sequence[int]], Steps], qubits: Sequence[int], values: Sequence[int]
) -> None:
    """The one-qubit gate that `base` records, on each qubit after the controls."""
    controls, (first, *others) = qubits[: len(values)], qubits[len(values) :]
    steps, whole = base([first]), None
    if meaning := steps.meaning(2):
        whole = Controlled(tuple(values), meaning[0].factors * (1 + len(others)))
    if [step.gate for step in steps.steps] == [STANDARD["x"]]:
        fan = [Step(STANDARD["cx"], (), (first, other)) for other in others]
    else:
        fan = []
        for other in others:
            base([other]).play(steps)
    steps.spans = []
    steps.control(controls, values)
    steps.steps = fan + steps.steps + fan
    steps.spans = [Span(whole, tuple(qubits), 0, len(steps.steps))] if whole else []
    steps.play(sink)


def add_matrix(sink: Sink, entries: Any, qubits: Sequence[int]) -> None:
    matrix = checked_unitary(entries, len(qubits))
    if isinstance(sink, Steps):
        body = partial(sink.gate, matrix_gate(matrix), (), qubits)
    else:
        body = partial(sink.rows, unitary_rows(matrix, qubits))
    sink.mark(Matrix(matrix) if len(qubits) > 2 else None, qubits, body)


def add_permutation(sink: Sink, destinations: Mapping[int, int]) -> None:
    """Swaps that move each qubit's state to its destination."""
    for pair in transpositions(destinations):
        sink.gate(STANDARD["swap"], (), pair)


def add_phase(sink: Sink, angle: Angle) -> None:
    if isinstance(sink, Steps) and angle != 0:
        sink.rows([phase(angle)])
