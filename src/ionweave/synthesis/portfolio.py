"""Run the methods on one task and keep the best result."""

from dataclasses import replace
from typing import NamedTuple

from ionweave.frontend import forms
from ionweave.ir.options import Options
from ionweave.noise.costs import Cost, rank
from ionweave.synthesis import merge
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.rounds import searched
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.simplify import simplified
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers


class Entry(NamedTuple):
    candidate: Candidate
    cost: Cost
    method: str


def best_entry(task: Task, options: Options, workers: Workers, share: float) -> Entry:
    if not task.qubits or options.method == "merge":
        return Entry(*finished(merge.synthesize(task), task), "merge")
    if options.method == "gadget":
        from ionweave.synthesis import gadget

        return Entry(
            *finished(gadget.synthesize(task, options.effort, options.seed), task), "gadget"
        )
    entries, sources = [], []
    for form in (forms.fused, forms.resynthesized):
        rewrite = form(task.gates, task.qubits)
        simple, steps = simplified(replace(task, gates=rewrite.after))
        steps = (rewrite, *steps)
        if options.method == "auto":
            entries.append(
                Entry(*finished(replace(merge.synthesize(simple), steps=steps), task), "merge")
            )
        sources += [Source(replace(simple, ancillas=0), steps, back) for back in (False, True)]
    for outcome in searched(sources, options.effort, options.seed, workers, share):
        entries.append(Entry(outcome.candidate, outcome.cost, "frame"))
    return min(entries, key=lambda entry: rank(entry.cost, task.objective))
