"""The `frame` method: which variants of a task are searched, and in which directions."""

from collections.abc import Iterator

from ionweave.passes.table import variant_of
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.rounds import search_in_rounds
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate, Task

# Effort 0 takes only the first. The AND ancillas, where there are any, come on top of these.
VARIANTS = ("resynthesized", "fused if distinct")


def synthesize(task: Task, budget: Budget) -> Iterator[Candidate]:
    """The result of each search, round after round."""
    if (key := ("frame sources", budget.effort > 0)) not in task.memory:
        task.memory[key] = _sources(task, budget.effort)
    for outcome in search_in_rounds(task.memory[key], budget):
        yield outcome.candidate


def _sources(task: Task, effort: int) -> list[Source]:
    """Forwards first. Ancillas are known only at the start, so they rule out going backwards."""
    names = VARIANTS if effort else VARIANTS[:1]
    written = [variant for name in names if (variant := variant_of(task, name))]
    forwards, helped = list(written), [min(written, key=lambda variant: variant.rotations)]
    if with_ands := variant_of(task, "AND ancillas"):
        forwards.append(with_ands)
        helped.append(with_ands)
    sources = [Source(*variant) for variant in forwards]
    for variant in helped:
        if variant.task.ancillas:
            crowded = (Source(*variant, ancilla_weight=weight) for weight in (3, 1))
            sources += [source for source in crowded if source.width > variant.task.qubits]
    return sources + [Source(*variant, backwards=True) for variant in written]
