"""A product formula as stages, each of which runs one operator's terms for a share of the time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ionweave.algebra.pauli import Axes, axes_of_labels
from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.expression import Expression
from ionweave.ir.gates import Gates, joined
from ionweave.ir.library import Evolution
from ionweave.synthesis.evolution.groups import commute
from ionweave.synthesis.evolution.tour import Tour


class Stage(NamedTuple):
    """exp(-i·share·time·c·P) for each term c·P of an operator, in its order or `backwards`."""

    operator: int
    share: float
    backwards: bool = False


@dataclass(frozen=True, eq=False)
class Operator:
    """Written term k is `coefficients[k]` times `terms[rows[k]]`. Its row is -1 if it is a phase.

    Equal Paulis share a row, and rows are numbered in the written order.
    """

    terms: Axes
    rows: Ints
    coefficients: tuple[Expression, ...]

    @classmethod
    def of(cls, written: Sequence[tuple[str, Expression]], qubits: int) -> "Operator":
        numbers: dict[str, int] = {}
        rows = [
            numbers.setdefault(label, len(numbers)) if label.strip("I") and factor != 0 else -1
            for label, factor in written
        ]
        terms = axes_of_labels(numbers, qubits)
        return cls(terms, np.array(rows, np.int64), tuple(factor for _, factor in written))

    @cached_property
    def commutes(self) -> bool:
        return commute(self.terms)

    @cached_property
    def values(self) -> Floats:
        """The coefficients as numbers, with 1 for one that is unbound."""
        return np.array([number_or_one(factor) for factor in self.coefficients], np.float64)

    def written_order(self, order: Ints) -> Ints:
        """The written terms in time order, given that of the rows. Phases come last."""
        times = np.append(np.argsort(order), len(order))
        return np.argsort(times[self.rows], kind="stable")


def is_number(expression: Expression) -> bool:
    return not isinstance(expression, str | tuple)


def number_or_one(expression: Expression) -> float:
    return 1.0 if isinstance(expression, str | tuple) else expression


def stages_of(operators: Sequence[Operator], order: int, reps: int) -> list[Stage]:
    """The whole formula. Neighbouring stages of an operator whose terms commute are joined."""
    stages: list[Stage] = []
    for stage in reps * _step(len(operators), order, 1 / reps):
        if not len(operators[stage.operator].terms):
            continue
        if not operators[stage.operator].commutes:
            stages.append(stage)
            continue
        earlier = stages.pop().share if stages and stages[-1].operator == stage.operator else 0
        stages.append(Stage(stage.operator, earlier + stage.share))
    return stages


def _step(count: int, order: int, share: float) -> list[Stage]:
    """As in Qiskit, order 2 mirrors a lone operator's terms, but a list's operators as wholes."""
    if order == 1:
        return [Stage(k, share) for k in range(count)]
    if order > 2:
        part = 1 / (4 - 4 ** (1 / (order - 1)))
        outer = 2 * _step(count, order - 2, part * share)
        return outer + _step(count, order - 2, (1 - 4 * part) * share) + outer
    if count == 1:
        return [Stage(0, share / 2), Stage(0, share / 2, backwards=True)]
    halves = [Stage(k, share / 2) for k in range(count - 1)]
    return [*halves, Stage(count - 1, share), *halves[::-1]]


def written_out(
    gate: Evolution,
    operators: Sequence[Operator],
    tours: Mapping[int, Tour],
    stages: Sequence[Stage],
) -> tuple[Gates, list[Expression]]:
    """The stages' gates, and the unbound angles that their symbols stand for."""
    paths = {k: _with_written_terms(tour.path, operators[k]) for k, tour in tours.items()}
    parts: list[Gates] = []
    expressions: list[Expression] = []
    for index, (k, share, backwards) in enumerate(stages):
        tour, path = tours[k], paths[k].copy()
        if backwards:
            path = _undone(path)
        elif not index or stages[index - 1].operator != k:
            parts.append(tour.opening)
        elif not stages[index - 1].backwards:
            parts.append(tour.lap)
        _set_angles(path, operators[k], 2 * share, gate.time, expressions)
        parts.append(path)
        if index + 1 == len(stages) or stages[index + 1].operator != k:
            parts.append(_undone(tour.opening) if backwards else tour.closing)
    return joined(parts), expressions


def _undone(template: Gates) -> Gates:
    """The Clifford gates are inverted, while each rotation keeps its sense."""
    gates = template[::-1].copy()
    gates["angle"] *= -1
    return gates


def _with_written_terms(path: Gates, operator: Operator) -> Gates:
    """The template with a rotation for each written term in place of one for each row."""
    rows = np.abs(path["symbol"]) - 1
    copies = np.bincount(operator.rows + 1, minlength=len(operator.terms) + 1)[rows + 1]
    gates = path.take(np.repeat(np.arange(len(path)), np.where(rows < 0, 1, copies)))
    places = np.flatnonzero(gates["symbol"])
    terms = operator.written_order(rows[rows >= 0])[: len(places)]
    gates["symbol"][places] = np.sign(gates["symbol"][places]) * (terms + 1)
    return gates


def _set_angles(
    path: Gates, operator: Operator, scale: float, time: Expression, expressions: list[Expression]
) -> None:
    places = np.flatnonzero(path["symbol"])
    signs, terms = np.sign(path["symbol"][places]), np.abs(path["symbol"][places]) - 1
    angles = operator.values[terms] * scale * number_or_one(time)
    path["angle"][places], path["symbol"][places] = signs * angles, 0
    if is_number(time) and all(map(is_number, operator.coefficients)):
        return
    for place, sign, term, angle in zip(places, signs, terms, angles.tolist(), strict=True):
        for factor in (time, operator.coefficients[term]):
            angle = angle if is_number(factor) else ("mul", angle, factor)
        if not is_number(angle):
            expressions.append(angle)
            path["angle"][place], path["symbol"][place] = 0.0, sign * len(expressions)
