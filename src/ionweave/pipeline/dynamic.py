"""Compile a list with non-unitary ops: segment by segment, then with layers shared across them."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import GATE, Gates, is_pair
from ionweave.options import Options
from ionweave.passes.idle_qubits import busy_qubits, narrow, widen
from ionweave.passes.known_zero import known_zero
from ionweave.passes.simplify import round_angles, simplify
from ionweave.passes.toffoli_phases import toffoli_phases
from ionweave.pipeline.portfolio import search
from ionweave.pipeline.segments import cut, join
from ionweave.pipeline.settled import is_settled, schedule_settled, split_at_settled
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.budget import Threads
from ionweave.synthesis.table import vanishes
from ionweave.task import ScoredCandidate, Task, Variant


class Segments:
    """A task whose gates may hold the non-unitary `ops`, cut into the tasks that get searched.

    Equal segments share one task, so a loop's body is searched once, with the effort of all its
    rounds. The tasks last, so a higher effort finds in them what a lower one has worked out.
    """

    def __init__(self, task: Task, ops: Sequence[NonUnitaryOp], options: Options) -> None:
        (self._task, self._steps), self._ops = _prepare(task, ops, options), ops
        self._pieces = split_at_settled(cut(self._task.gates, self._task.qubits, ops))
        distinct: dict[Hashable, Task] = {}
        self._parts = []
        for index, segment in enumerate(self._pieces.segments):
            is_first = index == 0 and not len(self._pieces.gaps[0])
            is_last = index == len(self._pieces.segments) - 1
            if (key := (_content(segment), is_first, is_last)) not in distinct:
                distinct[key] = _part(self._task, segment, is_first, is_last)
            self._parts.append(distinct[key])
        self._busy = {part: busy_qubits(part.gates) for part in distinct.values()}
        self._narrow = {
            part: narrow(part, busy)
            for part, busy in self._busy.items()
            if not is_settled(part.gates)
        }

    def vanishes(self) -> bool:
        """Whether simplifying leaves no two-qubit gate, or a Clifford between the XOR layers."""
        return all(vanishes(part) for part in self._narrow.values()) and bool(self._narrow)

    def synthesize(self, options: Options, threads: Threads, share: float) -> ScoredCandidate:
        """The best schedule found with this `share` of the effort."""
        counts = Counter(self._parts)
        sizes = {part: n * np.count_nonzero(is_pair(part.gates)) for part, n in counts.items()}
        total, found = sum(sizes[part] for part in self._narrow) or 1, {}
        for part, busy in self._busy.items():
            if part in self._narrow:
                result = search(self._narrow[part], options, threads, share * sizes[part] / total)
                found[part] = widen(result, part, busy)
            else:
                found[part] = schedule_settled(part)
        whole, results = found[self._parts[0]], [found[part] for part in self._parts]
        if self._ops or results[1:]:
            whole = schedule(join(self._pieces, results), self._task, self._ops)
        methods = {result.method for part, result in found.items() if sizes[part]}
        name = "+".join(sorted(methods)) or results[0].method
        return replace(whole, steps=self._steps + whole.steps, method=name)


def _part(task: Task, segment: Gates, is_first: bool, is_last: bool) -> Task:
    return replace(
        task,
        gates=segment,
        basis_input=task.basis_input and is_first,
        zero_input=task.zero_input and is_first,
        measured=task.measured if is_last else None,
        permute=task.permute and is_last,
    )


def _content(segment: Gates) -> Hashable:
    """Groups say only whether a gate is settled, unless some are."""
    names = [name for name in GATE.names or () if name != "group" or is_settled(segment)]
    return tuple(segment[name].tobytes() for name in names)


def _prepare(task: Task, ops: Sequence[NonUnitaryOp], options: Options) -> Variant:
    """The passes that have to see the whole list, or see it as it was written."""
    variant, may_drop = Variant(task), options.method != "merge"
    if may_drop and (step := known_zero(task, ops)):
        variant = variant.after(step)
    for at_output, is_free in enumerate((task.basis_input, task.measured is not None)):
        if may_drop and is_free and (drop := toffoli_phases(variant.task, ops, bool(at_output))):
            variant = variant.after(drop)
    if options.tolerance or (ops and may_drop):
        variant = variant.then(lambda task: simplify(task, ops))
    if options.tolerance:
        variant = variant.after(round_angles(variant.task.gates, options.tolerance))
    return variant
