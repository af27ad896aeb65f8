"""Run the terms of each product formula in the order that costs least.

The proof starts from the circuit with those formulas written out plainly in their new order. The
gates found for them are the same rotations, so the proof's first link covers the difference.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ionweave.ir.certificate import Certificate
from ionweave.ir.circuit import Circuit
from ionweave.ir.gates import gate_list, is_pair
from ionweave.ir.program import NativeProgram
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import Cost, program_cost, rank
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.serial import uncompiled_cost
from ionweave.pipeline.settled import settle
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget, Threads
from ionweave.synthesis.evolution.reordering import (
    SHORT,
    Formula,
    formulas_of,
    rewrite_formulas,
    search_formulas,
)
from ionweave.synthesis.evolution.trotter_error import TrotterError, trotter_error
from ionweave.task import Task

Assembled: TypeAlias = tuple[NativeProgram, Certificate, str]

# A circuit is also searched as a whole if its formulas have at most this many rotations, by
# effort. If that is over `_SMALL`, it may repeat its formulas' terms no more than this often.
_AFFORDABLE, _SMALL, _FEW_REPEATS = (4000, 4000, 4000, 20_000), 400, 3

# Heavy rotations take longer to search, so this many of the circuit's couplings count as one.
_USUAL_COUPLINGS = 4

# A formula with fewer rotations than this is never settled, however often it is repeated.
_TINY = 16

# More effort gains less than this factor over effort 1.
_OUT_OF_REACH = 1.4


class Reordered(NamedTuple):
    """`source` is what the program has to be proved against. The rest is for the report."""

    source: Circuit
    assembled: Assembled
    term_orders: tuple[tuple[int, ...], ...]
    trotter_errors: tuple[TrotterError, ...]


def assemble_reordered(
    circuit: Circuit,
    assemble: Callable[[Circuit, Options], Assembled],
    is_sampled: bool,
    options: Options,
    noise: NoiseModel,
    threads: Threads,
) -> Reordered:
    """The best program that `assemble` makes of the circuit, with its terms reordered or not."""
    task = Task(gate_list(), 0, objective=options.objective, noise=noise, target=options.machine)
    judge, written = BestSoFar(task), formulas_of(circuit)
    formulas = search_formulas(
        written, task, Budget(judge, options.effort, options.seed, 1.0, threads)
    )
    source = rewrite_formulas(circuit, [formula.plain() for formula in formulas])[0]
    forms = _forms(circuit, source, formulas, is_sampled, options)
    best = assemble(next(forms), options)

    def cost(assembled: Assembled) -> Cost:
        return program_cost(assembled[0], noise, options.machine)

    def beats_best(other: Cost) -> bool:
        return rank(other, options.objective) < rank(least, options.objective)

    if any(formula.tours for formula in formulas):
        least, effort = cost(best), _effort_for_whole(circuit, formulas, options.effort)
        for form in forms if effort == options.effort and threads.has_time() else ():
            if beats_best(price := cost(found := assemble(form, options))):
                best, least = found, price
        serial = uncompiled_cost(circuit, noise, options.machine)
        is_broken = _breaks_promise(least, serial, options)
        if is_broken or beats_best(serial) or (effort >= 0 and threads.has_time()):
            price = cost(
                found := assemble(circuit, replace(options, effort=min(max(effort, 0), 1)))
            )
            if effort > 1 and judge.figure(price) <= _OUT_OF_REACH * judge.figure(least):
                price = cost(found := assemble(circuit, options))
            if is_broken or beats_best(price):
                source, best, formulas = circuit, found, written
    orders = tuple(_term_order(formula) for formula in formulas)
    return Reordered(source, best, orders, _trotter_errors(formulas, threads))


def _forms(
    circuit: Circuit,
    plain: Circuit,
    formulas: Sequence[Formula],
    is_sampled: bool,
    options: Options,
) -> Iterator[Circuit]:
    """The found gates, settled; then open to a search, if it has more to see than they had."""
    if options.method in ("merge", "gadget"):
        yield plain
        return
    found, places = rewrite_formulas(circuit, formulas)
    gates, toured = found.gates.copy(), [formula for formula in formulas if formula.tours]
    found.gates["group"] = 0
    sizes: Counter[int] = Counter()
    for formula in toured:
        sizes.update({id(tour): formula.size for tour in formula.tours.values()})
    for formula, place in zip(toured, places, strict=True):
        own = gates[place]
        if formula.size < _TINY or max(sizes[id(t)] for t in formula.tours.values()) < SHORT:
            own["group"] = 0
            continue
        if is_sampled and place is places[-1]:  # The readout may absorb the way home.
            last = np.flatnonzero(~is_clifford(own)).max(initial=-1)
            own["group"][last + 1 :], own = 0, own[: last + 1]
        settle(own)
    yield replace(found, gates=gates)
    has_freedom = is_sampled or options.inputs == "zero" or options.permute or options.ancillas
    is_alone = len(toured) == 1 and not is_pair(np.delete(gates, places[0])).any()
    has_more = has_freedom or not is_alone or options.objective in ("error", "power")
    if has_more and (gates["group"] < 0).any():
        yield found


def _effort_for_whole(circuit: Circuit, formulas: Sequence[Formula], effort: int) -> int:
    """The effort at which the whole circuit can be searched, or -1."""
    others = is_pair(circuit.gates)
    for formula in formulas:
        others[formula.span.start : formula.span.end] = False
    distinct = {op.terms.tobytes(): len(op.terms) for f in formulas for op in f.operators}
    rotations, couplings = sum(f.size for f in formulas), int(np.count_nonzero(others))
    if (
        max(rotations, np.count_nonzero(is_pair(circuit.gates)) / _USUAL_COUPLINGS)
        > _AFFORDABLE[effort]
    ):
        return -1
    is_repetitive = rotations > max(_SMALL, _FEW_REPEATS * (sum(distinct.values()) + couplings))
    return 0 if is_repetitive and effort < 3 else effort


def _breaks_promise(cost: Cost, serial: Cost, options: Options) -> bool:
    """A balanced result has neither more gates nor more loss than the input."""
    is_promised = (options.method, options.objective) == ("auto", "balanced")
    return is_promised and (cost.gates > serial.gates or cost.loss > serial.loss + 1e-9)


def _term_order(formula: Formula) -> tuple[int, ...]:
    """The terms of a list of operators are numbered on through the list."""
    orders: list[int] = []
    for order in formula.orders:
        orders += (order + len(orders)).tolist()
    return tuple(orders)


def _trotter_errors(formulas: Sequence[Formula], threads: Threads) -> tuple[TrotterError, ...]:
    """Equal gates share an estimate, and the others share the work."""
    keys = [(f.operators, f.gate.time, f.gate.order, f.gate.reps) for f in formulas]
    distinct = dict(zip(keys, formulas, strict=True))
    share = (1.0 if threads.has_time() else 0.01) / max(1, len(distinct))
    errors = {
        key: trotter_error(f.gate, f.operators, f.orders, share) for key, f in distinct.items()
    }
    return tuple(errors[key] for key in keys)
