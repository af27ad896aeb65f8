"""Run the methods on one task and keep the best result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.frontend import forms
from ionweave.ir.certificate import Rewrite, Step
from ionweave.ir.gates import Gates
from ionweave.ir.options import Options
from ionweave.noise.costs import Cost, rank, serial_cost
from ionweave.synthesis import merge
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.rounds import searched
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.rotations import is_clifford
from ionweave.synthesis.simplify import simplified
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers

_ROUNDOFF = 1e-9


class Entry(NamedTuple):
    candidate: Candidate
    cost: Cost
    method: str


class _Form(NamedTuple):
    """The task written another way, and the steps that lead there."""

    task: Task
    steps: tuple[Step, ...]

    @property
    def rotations(self) -> int:
        return int(np.count_nonzero(~is_clifford(self.task.gates)))


def best_entry(task: Task, options: Options, workers: Workers, share: float) -> Entry:
    """`share` is this task's part of the whole circuit's effort."""
    if options.method == "merge" or not task.qubits:
        return _merged(_Form(task, ()))
    if options.method == "gadget":
        return _gadgets(task, options.effort, options.seed)
    serial = serial_cost(task.gates, task.qubits, task.noise)

    def merit(entry: Entry) -> tuple[bool, tuple[float, ...]]:
        is_worse = entry.cost.gates > serial.gates or entry.cost.loss > serial.loss + _ROUNDOFF
        return is_worse and options.method == "auto", rank(entry.cost, task.objective)

    best = None
    for entry in _entries(task, options, workers, share):
        best = entry if best is None else min(best, entry, key=merit)
        if not best.cost.gates:
            break
    return best or _merged(_Form(task, ()))  # The time ran out before any search ended.


def _entries(task: Task, options: Options, workers: Workers, share: float) -> Iterator[Entry]:
    """Cheap ones first. Those of a lower effort are all among those of a higher one."""
    is_auto, effort = options.method == "auto", options.effort
    written = [_form(task, forms.fused)]
    if is_auto:
        yield _merged(_Form(task, ()))
        yield _merged(written[0])
    if effort:
        later = (forms.resynthesized, forms.left_handed)[: 1 + is_auto]
        others = workers.run(lambda rewrite: _form(task, rewrite), later)
        written += others[:1]
        yield from workers.run(_merged, others if is_auto else [])
    if effort or not is_auto or not written[0].rotations:
        sources = _sources(written)
        for outcomes in searched(sources, effort, options.seed, workers, share):
            yield from (Entry(found.candidate, found.cost, "frame") for found in outcomes)


def _form(task: Task, rewrite: Callable[[Gates, int], Rewrite]) -> _Form:
    step = rewrite(task.gates, task.qubits)
    simple, steps = simplified(replace(task, gates=step.after))
    return _Form(simple, (step, *steps))


def _sources(written: list[_Form]) -> list[Source]:
    sources = []
    for task, steps in written:
        sources += [Source(task, steps), Source(task, steps, backwards=True)]
    task, steps = min(written, key=lambda form: form.rotations)
    helped = [Source(task, steps, ancilla_weight=weight) for weight in (3, 1) if task.ancillas]
    return sources + [source for source in helped if source.width > task.qubits]


def _merged(form: _Form) -> Entry:
    candidate = replace(merge.synthesize(form.task), steps=form.steps)
    return Entry(*finished(candidate, form.task), "merge")


def _gadgets(task: Task, effort: int, seed: int) -> Entry:
    from ionweave.synthesis import gadget

    return Entry(*finished(gadget.synthesize(task, effort, seed), task), "gadget")
