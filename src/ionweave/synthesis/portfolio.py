"""Run the methods on one task and keep the best result."""

from dataclasses import replace
from typing import NamedTuple

from ionweave.ir.options import Options
from ionweave.noise.costs import Cost
from ionweave.synthesis import merge
from ionweave.synthesis.finish import finished
from ionweave.synthesis.simplify import simplified
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers


class Entry(NamedTuple):
    candidate: Candidate
    cost: Cost
    method: str


def best_entry(task: Task, options: Options, workers: Workers, share: float) -> Entry:
    if options.method == "gadget":
        from ionweave.synthesis import gadget

        return Entry(
            *finished(gadget.synthesize(task, options.effort, options.seed), task), "gadget"
        )
    steps = ()
    if options.method != "merge":
        task, steps = simplified(task)
    return Entry(*finished(replace(merge.synthesize(task), steps=steps), task), "merge")
