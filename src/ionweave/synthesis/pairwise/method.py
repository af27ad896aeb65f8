"""The search for two-qubit machines: whole-circuit beams for a start, then windows to polish it.

Rounds follow from the seed and from counted work, and those of a lower effort are the first of a
higher one, so neither more effort nor more threads can make a result worse.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle, product
from typing import NamedTuple

import numpy as np

from ionweave.ir.gates import Gates, inverse, is_pair, joined, on_qubits
from ionweave.ir.rotations import is_clifford
from ionweave.passes.table import variant_of
from ionweave.schedule.asap import asap
from ionweave.schedule.legalize import with_allowed_angles
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.pairwise.draft import Draft
from ionweave.synthesis.pairwise.polish import SHAPES, WINDOW_OVERHEAD, Window, polish, window_at
from ionweave.synthesis.pairwise.settings import (
    CLIFFORD,
    LOGIC,
    PAULIS,
    WINDOW,
    Settings,
    thrift_of,
)
from ionweave.synthesis.pairwise.state import MOST_QUBITS
from ionweave.synthesis.pairwise.window import Attempt, coupling_cost, rebuild
from ionweave.task import Candidate, Task

VARIANTS = ("resynthesized", "fused if distinct", "AND ancillas")


class _Round(NamedTuple):
    """From `effort` on, the best `drafts` share these `units` of work, in wider beams."""

    effort: int
    drafts: int
    units: float
    widening: int


_ROUNDS = (
    _Round(1, 2, 0.15, 1),
    *(_Round(2, 2, 0.5, widening) for widening in (1, 1, 1, 2, 1, 2, 2, 2)),
    *(_Round(3, drafts, 8, widening) for drafts in (4, 2) for widening in (1, 2, 4, 8)),
)

# At effort 2 a task's size, its qubits over the usual number within these bounds, scales the work.
# It ends once that many rounds in a row have each saved less than this share.
_USUAL_QUBITS, _SIZES, _LEAST_GAIN = 12, (0.8, 2.5), 0.005

# A unit is this much work for each coupling, up to about a third of a second; for long circuits
# it is no less than the last figure for each.
_UNIT_A_COUPLING, _LARGEST_UNIT, _LEAST_A_COUPLING = 1.5e6, 1.3e8, 2e4

# A beam takes this many rotations at a time.
_CHUNK = 1024

_NARROW, _WIDEST = 4, 1024

# Polishing gains about as much on any draft, so one this far behind the best stays behind.
_OUT_OF_REACH = 1.35


@dataclass
class _Search:
    """A task's search after `done` rounds. A higher effort goes on from there."""

    drafts: list[Draft]
    attempt: Attempt
    unit: float
    beam_share: float
    rng: np.random.Generator
    done: int = 0
    idle: int = 0


def synthesize(task: Task, budget: Budget) -> Iterator[Candidate]:
    """The best draft after each round."""
    if "pairwise" not in task.memory:
        task.memory["pairwise"] = _start(task, budget)
    state: _Search = task.memory["pairwise"]
    yield state.drafts[0].candidate()
    rounds = [stage for stage in _ROUNDS if stage.effort <= budget.effort]
    for stage in rounds[state.done :]:
        state.done, drafts = state.done + 1, state.drafts
        size = float(np.clip(task.qubits / _USUAL_QUBITS, *_SIZES)) if stage.effort == 2 else 1
        is_spent = stage.effort == 2 and state.idle >= size
        if is_spent or _is_minimal(drafts[0]):
            continue
        most_work = stage.units * state.unit * size / stage.drafts
        attempt = state.attempt._replace(width=stage.widening, most_work=most_work)
        jobs = list(zip(cycle(drafts), state.rng.spawn(stage.drafts)))
        found = budget.run(partial(_improve, attempt, state.beam_share, budget), jobs)
        budget.checkpoint(budget.share / len(rounds))
        state.drafts = _leaders(found + drafts[stage.drafts :], attempt.thrift)
        is_gain = state.drafts[0].couplings < (1 - _LEAST_GAIN) * drafts[0].couplings
        state.idle = 0 if is_gain else state.idle + 1
        yield state.drafts[0].candidate()


def _start(task: Task, budget: Budget) -> _Search:
    """The variants as written, and a narrow beam on each, either way and with each preset."""
    written, thrift = list(_written(task)), thrift_of(task)
    size = min(draft.couplings for draft in written)
    unit = min(_UNIT_A_COUPLING * size, max(_LARGEST_UNIT * budget.share, _LEAST_A_COUPLING * size))
    attempt = Attempt(LOGIC, _NARROW, thrift, not task.target.fixes_angles, 0.0, unit / 4)
    presets = (CLIFFORD,) if is_clifford(written[0].body).all() else (LOGIC, PAULIS)
    starts = list(product(written, (False, True), [attempt._replace(settings=p) for p in presets]))
    beams = budget.run(_search_narrow, starts)
    drafts, lead = _leaders(written + [draft for draft, _ in beams], thrift), 0.0
    if beams:
        best_beam, settings = min(beams, key=lambda beam: coupling_cost(beam[0].body, thrift))
        lead = min(coupling_cost(draft.body, thrift) for draft in written)
        lead /= max(coupling_cost(best_beam.body, thrift), 1)
        attempt = attempt._replace(settings=settings)
    # Wider beams get a part of the work if a narrow one is as good as the order that was written.
    beam_share = 0.0 if lead < 0.9 else 0.35 if lead < _OUT_OF_REACH else 0.65
    return _Search(drafts, attempt, unit, beam_share, np.random.default_rng(budget.seed))


def _leaders(drafts: list[Draft], thrift: float) -> list[Draft]:
    """Those within reach of the best, which comes first."""
    costs = [coupling_cost(draft.body, thrift) for draft in drafts]
    order = np.argsort(costs, kind="stable")
    return [drafts[k] for k in order if costs[k] <= _OUT_OF_REACH * min(costs)]


def _written(task: Task) -> Iterator[Draft]:
    for name in VARIANTS:
        if variant := variant_of(task, name):
            gates = with_allowed_angles(variant.task.gates, task.target)
            yield Draft(*variant, asap(gates, variant.task.qubits))


def _is_minimal(draft: Draft) -> bool:
    has_free_end = draft.task.basis_input or draft.task.measured is not None
    return draft.couplings <= (not has_free_end)


def _improve(
    attempt: Attempt, beam_share: float, budget: Budget, job: tuple[Draft, np.random.Generator]
) -> Draft:
    """A draft that is no worse, for `attempt.most_work`."""
    draft, rng = job
    if beam_share:
        draft = _search_wider(
            draft, attempt._replace(most_work=beam_share * attempt.most_work), rng
        )
        attempt = attempt._replace(most_work=(1 - beam_share) * attempt.most_work)
    half = attempt._replace(most_work=attempt.most_work / 2)
    for _ in range(2):
        draft = _free_the_ends(draft, half._replace(most_work=half.most_work / 5), rng)
        draft = draft.with_body(*polish(draft.body, draft.movable, half, rng, budget))
        if attempt.pair_rotations:
            draft = draft.resynthesize()
    return draft


def _search_narrow(start: tuple[Draft, bool, Attempt]) -> tuple[Draft, Settings] | None:
    found, _ = _search_whole(*start)
    return (found, start[2].settings) if found else None


def _search_wider(draft: Draft, attempt: Attempt, rng: np.random.Generator) -> Draft:
    """One narrow beam, to see what width the work allows, and one of that width."""
    backwards, limit = rng.random() < 0.5, attempt.most_work
    narrow = attempt._replace(settings=attempt.settings.vary(rng, 0.4), width=_NARROW)
    first, work = _search_whole(draft, backwards, narrow)
    width = int(np.clip(_NARROW * (limit - work) / max(work, 1), 0, _WIDEST))
    options = [draft, first]
    if width > _NARROW:
        options.append(
            _search_whole(draft, backwards, narrow._replace(width=width, most_work=2 * limit))[0]
        )
    return min(filter(None, options), key=lambda option: coupling_cost(option.body, attempt.thrift))


def _search_whole(draft: Draft, backwards: bool, attempt: Attempt) -> tuple[Draft | None, int]:
    """A beam over all qubits at once, and its work."""
    qubits, counts = draft.task.qubits, np.cumsum(~is_clifford(draft.body))
    if qubits > MOST_QUBITS or not draft.couplings:
        return None, 0
    seen = draft.reverse() if backwards else draft
    if seen.task.measured is not None and counts[-1] <= _CHUNK:
        window = Window(inverse(seen.body), np.arange(qubits), np.ones(len(seen.body), bool))
        attempt = attempt._replace(most_cost=_OUT_OF_REACH * draft.couplings)
        found, work = seen.rebuild_end(window, attempt)
        return draft.with_reversed(found) if found and backwards else found, work
    places, parts, work = np.arange(qubits), list[Gates](), 0
    for part in np.split(
        draft.body, np.searchsorted(counts, np.arange(_CHUNK, counts[-1], _CHUNK))
    ):
        part = on_qubits(part, places)
        attempt = attempt._replace(most_cost=_OUT_OF_REACH * float(is_pair(part).sum()))
        gates, moved, spent = rebuild(part, draft.movable, attempt, backwards)
        if gates is None and not parts:
            return None, spent
        parts.append(part if gates is None else gates)
        places, work = moved[places], work + spent
    return draft.with_body(joined(parts), places), work


def _free_the_ends(draft: Draft, attempt: Attempt, rng: np.random.Generator) -> Draft:
    """Move Cliffords from the ends of the body into the XOR layers."""
    if draft.task.measured is not None:
        draft = _free_the_end(draft, attempt, rng)
    if draft.task.basis_input and (reverse := draft.reverse()).task.measured is not None:
        draft = draft.with_reversed(_free_the_end(reverse, attempt, rng))
    return draft


def _free_the_end(draft: Draft, attempt: Attempt, rng: np.random.Generator) -> Draft:
    qubits, work = draft.task.qubits, attempt.most_work
    while work > 0 and draft.couplings:
        backwards, shape = inverse(draft.body), SHAPES[rng.integers(len(SHAPES))]
        pairs = np.flatnonzero(is_pair(backwards))
        # Only a coupling that is among the last on its qubits can end up in the readout.
        ends = np.stack([backwards["qubit0"][pairs], backwards["qubit1"][pairs]], axis=1)
        seed = rng.choice(pairs[np.unique(ends, return_index=True)[1] // 2])
        window = window_at(backwards, (0, int(seed)), qubits, shape, rng)
        most_cost = coupling_cost(window.gates, attempt.thrift)
        trial = attempt._replace(settings=WINDOW.vary(rng), width=shape.width, most_cost=most_cost)
        found, spent = draft.rebuild_end(window, trial) if most_cost else (None, 0)
        if not found or found.couplings >= draft.couplings:  # A gain pays for its own work.
            work -= spent + WINDOW_OVERHEAD
        draft = found or draft
    return draft
