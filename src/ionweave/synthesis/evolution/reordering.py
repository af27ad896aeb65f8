"""A circuit's product formulas, searched and written out again in their new order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Circuit
from ionweave.ir.gates import Gates, joined, on_qubits
from ionweave.ir.library import Evolution, Span
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.evolution.choice import best_tour
from ionweave.synthesis.evolution.formula import Operator, Stage, stages_of, written_out
from ionweave.synthesis.evolution.tour import Tour, plain_tour
from ionweave.task import Task

# A formula with fewer rotations than this is best searched together with its neighbours.
SHORT = 64

# A tour is priced over this many stages, or over fewer if they would hold this many terms.
_PRICED_STAGES, _PRICED_TERMS = 4, 8000


@dataclass(frozen=True, eq=False)
class Formula:
    """An evolution gate. `tours` holds one for each operator of the `stages`, or none as yet."""

    span: Span
    gate: Evolution
    operators: tuple[Operator, ...]
    stages: tuple[Stage, ...]
    tours: dict[int, Tour]

    @property
    def size(self) -> int:
        """Its number of rotations."""
        return sum(len(self.operators[stage.operator].terms) for stage in self.stages)

    @property
    def orders(self) -> list[Ints]:
        """Each operator's written terms in time order."""
        return [
            operator.written_order(self.tours[k].order)
            if k in self.tours
            else np.arange(len(operator.rows))
            for k, operator in enumerate(self.operators)
        ]

    def plain(self) -> "Formula":
        """The same order, with each term on its own."""
        tours = {k: plain_tour(self.operators[k].terms, t.order) for k, t in self.tours.items()}
        return replace(self, tours=tours)


def formulas_of(circuit: Circuit) -> list[Formula]:
    formulas, operator_of = [], cache(Operator.of)
    for span in circuit.library:
        if isinstance(gate := span.gate, Evolution):
            operators = tuple(operator_of(terms, len(span.qubits)) for terms in gate.operators)
            stages = tuple(stages_of(operators, gate.order, gate.reps))
            formulas.append(Formula(span, gate, operators, stages, {}))
    return formulas


def search_formulas(formulas: Sequence[Formula], task: Task, budget: Budget) -> list[Formula]:
    """With tours, of which equal sets of Paulis share one. The task says what a gate costs.

    A short formula whose order makes no difference gets none, and so stays as it was written.
    """
    jobs: dict[tuple[bytes, int, bool], tuple[Formula, int]] = {}
    keys: list[dict[int, tuple[bytes, int, bool]]] = []
    for formula in formulas:
        keys.append({})
        if formula.size >= SHORT or not all(operator.commutes for operator in formula.operators):
            is_mirrored = formula.stages[-1].backwards
            for k in sorted({stage.operator for stage in formula.stages}):
                terms = formula.operators[k].terms
                keys[-1][k] = terms.tobytes(), len(terms), is_mirrored
                jobs.setdefault(keys[-1][k], (formula, k))
    total = sum(count for _, count, _ in jobs)
    tours = {
        key: _search(*job, task, replace(budget, share=budget.share * key[1] / total))
        for key, job in jobs.items()
    }
    return [
        replace(formula, tours={k: tours[key] for k, key in own.items()})
        for formula, own in zip(formulas, keys, strict=True)
    ]


def _search(formula: Formula, k: int, task: Task, budget: Budget) -> Tour:
    terms, stages = formula.operators[k].terms, formula.stages
    count = _PRICED_STAGES if _PRICED_STAGES * len(terms) <= _PRICED_TERMS else 2
    if len(formula.operators) > 1:
        stages = (next(stage for stage in stages if stage.operator == k),)
    task = replace(task, qubits=terms.shape[1], measured=() if stages[-1].backwards else None)

    def use(tour: Tour) -> Gates:
        return written_out(formula.gate, formula.operators, {k: tour}, stages[:count])[0]

    return best_tour(terms, task, budget, use)


def rewrite_formulas(circuit: Circuit, formulas: Sequence[Formula]) -> tuple[Circuit, list[slice]]:
    """The circuit with the formulas that have tours written out by them, and where those are.

    Library gates that hold such a formula are no longer marked.
    """
    parts: list[Gates] = []
    places: list[slice] = []
    expressions, done, length = list(circuit.expressions), 0, 0
    spans = [formula.span for formula in formulas if formula.tours]
    for formula in (formula for formula in formulas if formula.tours):
        span = formula.span
        gates, angles = written_out(formula.gate, formula.operators, formula.tours, formula.stages)
        old = circuit.gates["symbol"][span.start : span.end]
        symbols = np.abs(old[old != 0]).tolist()[: len(angles)]  # The old ones are free again.
        for symbol, angle in zip(symbols, angles, strict=False):
            expressions[symbol - 1] = angle
        expressions += angles[len(symbols) :]
        symbols += range(len(expressions) - len(angles) + len(symbols) + 1, len(expressions) + 1)
        renamed = np.array([0, *symbols])[np.abs(gates["symbol"]).astype(np.int64)]
        gates["symbol"] = np.sign(gates["symbol"]) * renamed
        parts += [circuit.gates[done : span.start], on_qubits(gates, np.array(span.qubits))]
        places.append(slice(length + len(parts[-2]), length + len(parts[-2]) + len(gates)))
        done, length = span.end, places[-1].stop
    starts, ends = np.array([(s.start, s.end) for s in spans], np.int64).reshape(-1, 2).T
    shifts = [0, *(place.stop - span.end for place, span in zip(places, spans, strict=True))]
    library = [
        span._replace(start=span.start + shifts[before], end=span.end + shifts[before])
        for span in circuit.library
        if (before := ends.searchsorted(span.start, "right")) == starts.searchsorted(span.end)
    ]
    gates = joined([*parts, circuit.gates[done:]])
    result = replace(circuit, gates=gates, expressions=tuple(expressions), library=tuple(library))
    return result, places
