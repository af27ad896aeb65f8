"""Compile a gate list with fences: segment by segment, then with layers shared across them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.ir.certificate import Step
from ionweave.ir.circuit import Fence
from ionweave.ir.gates import is_pair
from ionweave.ir.options import Options
from ionweave.synthesis.classical import classical_drop
from ionweave.synthesis.contest import Entry
from ionweave.synthesis.finish import finished
from ionweave.synthesis.narrowing import busy_qubits, narrowed, widened
from ionweave.synthesis.portfolio import best_entry
from ionweave.synthesis.segments import cut, join
from ionweave.synthesis.simplify import rounded, simplified
from ionweave.synthesis.task import Task
from ionweave.synthesis.workers import Workers


def synthesize(
    task: Task, fences: Sequence[Fence], options: Options, workers: Workers, share: float
) -> Entry:
    """Here the task's gates may hold fences. It gets this `share` of the effort."""
    task, steps = _prepared(task, fences, options)
    pieces = cut(task.gates, task.qubits, fences)
    sizes = [np.count_nonzero(is_pair(segment)) for segment in pieces.segments]
    entries = []
    for index, (segment, size) in enumerate(zip(pieces.segments, sizes, strict=True)):
        part = replace(
            task,
            gates=segment,
            basis_input=task.basis_input and index == 0 and not len(pieces.gaps[0]),
            measured=task.measured if index == len(sizes) - 1 else None,
        )
        busy = busy_qubits(segment)
        entry = best_entry(narrowed(part, busy), options, workers, share * size / (sum(sizes) or 1))
        entries.append(entry._replace(candidate=widened(entry.candidate, part, busy)))
    whole, cost = join(pieces, [entry.candidate for entry in entries]), entries[0].cost
    if fences:
        whole, cost = finished(whole, task, fences)
    methods = {entry.method for entry, size in zip(entries, sizes, strict=True) if size}
    name = "+".join(sorted(methods)) or entries[0].method
    return Entry(replace(whole, steps=steps + whole.steps), cost, name)


def _prepared(
    task: Task, fences: Sequence[Fence], options: Options
) -> tuple[Task, tuple[Step, ...]]:
    """The simplifications that have to see the whole list, or see it as it was written."""
    steps: list[Step] = []
    for at_output in (False, True) if task.basis_input and options.method != "merge" else ():
        if drop := classical_drop(task, fences, at_output):
            steps.append(drop)
            task = replace(task, gates=drop.after)
    if options.tolerance or (fences and options.method != "merge"):
        task, more = simplified(task, fences)
        steps += more
    if options.tolerance:
        steps.append(rounded(task.gates, options.tolerance))
        task = replace(task, gates=steps[-1].after)
    return task, tuple(steps)
