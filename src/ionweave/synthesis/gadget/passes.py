"""The global passes: try the primitives, iterate on the best result, and realize it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ionweave.ir.gates import is_pair
from ionweave.synthesis.gadget.factoring import (
    Factored,
    Primitive,
    Source,
    factored,
    primitives,
    reopened,
    with_less_norm,
)
from ionweave.synthesis.gadget.realization import Realization, Realizer
from ionweave.task import Candidate, Task

LONGEST_SECTION = 4096
_SHORTER_SECTIONS = (512, 128, 32)

# Work is counted in gates handled. By effort, no pass starts once this much is done.
_WORK = (500_000, 1_000_000, 2_000_000, 12_000_000)

# A form whose gadgets weigh this many times as much as the lightest is not worth realizing.
_HOPELESS = 4

_SHAKEN_RUNS = 8


class _Result(NamedTuple):
    realization: Realization
    form: Factored
    primitive: Primitive


def synthesize(
    task: Task, effort: int, seed: int, has_time: Callable[[], bool] = lambda: True
) -> Candidate:
    """Each effort first does all that the one below does, so its result is never worse."""
    search, source = _Search(task, has_time), Source(task.gates)
    starts = search.first_results(source, primitives(source, task.qubits, "left", LONGEST_SECTION))
    if effort >= 1:
        search.limit = _WORK[1]
        starts += search.results(source, primitives(source, task.qubits, "right", LONGEST_SECTION))
    if effort >= 2:
        search.limit = _WORK[2]
        best, pairs = search.best(), np.count_nonzero(is_pair(task.gates))
        shorter = [best.primitive._replace(longest=n) for n in _SHORTER_SECTIONS if n < pairs]
        cut = sorted(search.results(source, shorter), key=_ranking)
        for start in sorted([best, *cut[:1]], key=_ranking):
            search.iterate(start)
        starts += cut
    if effort >= 3:
        search.limit = _WORK[3]
        for start in starts:
            search.iterate(start)
        search.rng = np.random.default_rng(seed)
        for _ in range(_SHAKEN_RUNS):
            search.iterate(search.best())
    return search.best().realization.candidate


def _ranking(result: _Result) -> tuple[float, ...]:
    return result.realization.rank


class _Search:
    def __init__(self, task: Task, has_time: Callable[[], bool]) -> None:
        self.task, self.realizer, self._has_time = task, Realizer(task), has_time
        self.limit, self.work = _WORK[0], 0
        self.rng: np.random.Generator | None = None
        self._best: list[_Result] = []
        self._lightest = 0

    def best(self) -> _Result:
        return self._best[0]

    def first_results(self, source: Source, wanted: list[Primitive]) -> list[_Result]:
        """Unlike `results`, these are found at any size. Only norm reduction may be left out."""
        forms = [factored(source, self.task, primitive) for primitive in wanted]
        self._lightest = min(form.size() for form in forms)
        pairs = zip(forms, wanted, strict=True)
        plain = [self._result(*pair) for pair in pairs if self._is_light(pair[0])]
        return [self.reduced(result) for result in sorted(plain, key=_ranking)]

    def results(self, source: Source, wanted: list[Primitive]) -> list[_Result]:
        found = []
        for primitive in wanted:
            if self._affords(len(source.middle)):
                form = factored(source, self.task, primitive)
                if self._is_light(form):
                    found.append(self.reduced(self._result(form, primitive)))
        return found

    def reduced(self, result: _Result) -> _Result:
        """Norm reduction adds to the layers, so where those are paid for it may not be worth it."""
        if not self._affords(result.form.size()):
            return result
        form = with_less_norm(result.form, self.task, self.rng)
        if form is result.form:
            return result
        return min(self._result(form, result.primitive), result, key=_ranking)

    def iterate(self, result: _Result) -> None:
        """Apply PG_L and PG_R to the gadgets again and keep the better, until neither gains."""
        while self._affords(result.form.size()):
            hands = [result.primitive._replace(hand=hand) for hand in ("left", "right")]
            found = self.results(reopened(result.form, self.task.qubits), hands)
            better = min([result, *found], key=_ranking)
            if better is result:
                return
            result = better

    def _result(self, form: Factored, primitive: Primitive) -> _Result:
        result = _Result(self.realizer.best(form), form, primitive)
        self._best = [min([*self._best, result], key=_ranking)]
        return result

    def _is_light(self, form: Factored) -> bool:
        return form.size() <= _HOPELESS * self._lightest

    def _affords(self, work: int) -> bool:
        if self.work + self.realizer.work >= self.limit or not self._has_time():
            return False
        self.work += work
        return True
