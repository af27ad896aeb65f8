"""Run the methods on one task and keep the best result."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ionweave.frontend.forms import fused, left_handed, resynthesized
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import Gates
from ionweave.ir.options import Options
from ionweave.synthesis import merge
from ionweave.synthesis.contest import Contest, Entry
from ionweave.synthesis.finish import finished
from ionweave.synthesis.forms import Form
from ionweave.synthesis.frame.rounds import searched
from ionweave.synthesis.frame.slabs import slab_candidate
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.recording import recorded_form
from ionweave.synthesis.task import Task
from ionweave.synthesis.workers import Workers

# At the default effort, `auto` tries the gadget method from this many two-qubit gates, below which
# the frame search is too thorough to lose to it, up to this many gates × qubits.
_FEWEST_GATES_FOR_GADGETS, _MOST_WORK_FOR_GADGETS = 200, 3_000_000


def best_entry(task: Task, options: Options, workers: Workers, share: float) -> Entry:
    """`share` is this task's part of the whole circuit's effort."""
    contest = Contest(task, share, is_open=options.method == "auto")
    if options.method == "gadget" and task.qubits:
        return _gadgets(task, options.effort, options.seed, workers)
    if options.method == "merge" and contest.serial.gates > 1:
        fusion = fused(task.gates, task.qubits)
        contest.offer(_merged(Form(task)))
        if fusion.after is not fusion.before:  # One-qubit gates that cancel no longer divide.
            contest.offer(_merged(Form(replace(task, gates=fusion.after), (fusion,))))
    # One two-qubit gate is already the best there is, unless a free end can absorb it.
    is_open_ended = task.basis_input or task.measured is not None
    if options.method != "merge" and contest.serial.gates > (contest.is_open and not is_open_ended):
        for entry in _entries(contest, options, workers):
            contest.offer(entry)
            if not entry.cost.gates:
                break
    # Merging is also what is left when the time runs out before any search has ended.
    return contest.best or _merged(Form(task))


def _entries(contest: Contest, options: Options, workers: Workers) -> Iterator[Entry]:
    """Cheap ones first. Those of a lower effort are all among those of a higher one."""
    task, effort, is_auto = contest.task, options.effort, contest.is_open
    written = [Form(task).rewritten(resynthesized)]
    if is_auto:
        yield from map(_merged, (written[0], Form(task)))
    if effort:
        rewrites: list[Callable[[Gates, int], Rewrite]] = [fused]
        if is_auto:
            rewrites.append(partial(left_handed, basis_input=task.basis_input))
        others = workers.run(Form(task).rewritten, rewrites)
        yield from workers.run(_merged, others if is_auto else [])
        written += [form for form in others[:1] if form.differs_from(written[0])]
    elif is_auto and len(written[0].angles):
        return
    rounds = searched(_sources(task, written), effort, options.seed, contest, workers)
    for number, outcomes in enumerate(rounds):
        yield from (Entry(found.candidate, found.cost, "frame") for found in outcomes)
        if number == 0 and effort:
            yield from workers.run(lambda form: _slabs(form, contest, workers), written)
    if is_auto:
        size = contest.serial.gates
        suits = size >= _FEWEST_GATES_FOR_GADGETS and size * task.qubits <= _MOST_WORK_FOR_GADGETS
        efforts = [1] * (effort >= 2 and suits) + [2] * (effort >= 3)
        yield from workers.run(lambda each: _gadgets(task, each, options.seed, workers), efforts)


def _sources(task: Task, written: list[Form]) -> list[Source]:
    """Forwards first. Ancillas are known only at the start, so they rule out going backwards."""
    forwards, helped = list(written), [min(written, key=lambda form: len(form.angles))]
    if recorded := recorded_form(task):
        forwards.append(recorded.rewritten(fused))
        helped.append(forwards[-1])
    sources = [Source(*form) for form in forwards]
    for form in helped:
        crowded = (Source(*form, ancilla_weight=weight) for weight in (3, 1) if form.task.ancillas)
        sources += [source for source in crowded if source.width > form.task.qubits]
    return sources + [Source(*form, backwards=True) for form in written]


def _merged(form: Form) -> Entry:
    candidate = replace(merge.synthesize(form.task), steps=form.steps)
    return Entry(*finished(candidate, form.task), "merge")


def _slabs(form: Form, contest: Contest, workers: Workers) -> Entry | None:
    most_slabs = (contest.rival() or contest.serial).gates // 3 + 1
    found = slab_candidate(form.task, most_slabs, workers)
    if found is None:
        return None
    return Entry(*finished(replace(found, steps=form.steps), form.task), "frame")


def _gadgets(task: Task, effort: int, seed: int, workers: Workers) -> Entry:
    from ionweave.synthesis import gadget

    return Entry(*finished(gadget.synthesize(task, effort, seed, workers.has_time), task), "gadget")
