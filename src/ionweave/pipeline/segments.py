"""Cut a dynamic circuit into as few unitary segments as possible, and join their results."""

from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple, TypeVar

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.certificate import Drop, Permute, Rewrite, Step, mapped
from ionweave.ir.circuit import Measure, NonUnitaryOp, clbits_of, qubits_of
from ionweave.ir.gates import NON_UNITARY, Gates, Z, chained, is_pair, joined
from ionweave.task import Candidate

Item = TypeVar("Item")


class Cut(NamedTuple):
    """`gaps[k]` comes before `segments[k]` and holds non-unitary ops and one-qubit gates."""

    gaps: list[Gates]
    segments: list[Gates]


def cut(gates: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp]) -> Cut:
    """Every gate goes into the earliest segment that the non-unitary ops on its own wires allow.

    Non-unitary ops with no two-qubit gate before them go first if that saves a segment. Otherwise
    the first gap stays empty, which leaves the input layer to the first segment.
    """
    if not (gates["kind"] == NON_UNITARY).any():
        return Cut([gates[:0]], [gates])
    options = (_stages(gates, qubits, non_unitaries, start) for start in (1, 0))
    stages = min(options, key=lambda stages: len(np.unique(stages[is_pair(gates)])))
    order = np.argsort(stages, kind="stable")
    ends = np.searchsorted(stages[order], np.arange(1, (stages.max() | 1) + 1))
    parts = np.split(gates.take(order), ends)
    return Cut(parts[::2], parts[1::2])


def _stages(gates: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp], start: int) -> Ints:
    """Stage 2k is gap k and stage 2k + 1 is segment k."""
    after_all, after_unmeasured = [start] * qubits, [start] * qubits
    clbit_stages: dict[int, int] = {}
    stages = []
    for kind, axis0, axis1, qubit0, qubit1, _, _, _ in gates.tolist():
        if kind == NON_UNITARY:
            non_unitary = non_unitaries[qubit0]
            wires, clbits = qubits_of(non_unitary), clbits_of(non_unitary)
            waits = [after_all[q] for q in wires] + [clbit_stages.get(c, start) for c in clbits]
            stage = (max(waits, default=start) + 1) & ~1
            clbit_stages.update(dict.fromkeys(clbits, stage))
        else:
            non_unitary, wires = None, (qubit0, qubit1) if axis1 else (qubit0,)
            # A gate that is diagonal on a qubit need not wait for its measurement.
            stage = max(
                (after_unmeasured if axis == Z else after_all)[q]
                for axis, q in zip((axis0, axis1), wires, strict=False)
            ) | bool(axis1)
        for q in wires:
            after_all[q] = max(after_all[q], stage)
            if not isinstance(non_unitary, Measure):
                after_unmeasured[q] = stage
        stages.append(stage)
    return np.array(stages, np.int64)


def join(pieces: Cut, candidates: Sequence[Candidate]) -> Candidate:
    """One candidate for the whole list. The segments' k-th steps are taken together."""
    if len(candidates) == 1 and not len(pieces.gaps[0]):
        return candidates[0]
    current, steps = list(pieces.segments), []
    for parallel in zip_longest(*(candidate.steps for candidate in candidates)):
        for step in parallel:
            if not isinstance(step, Rewrite | Drop | Permute | None):
                raise TypeError(f"a {type(step).__name__} step cannot be joined across segments")
        for kind in (Rewrite, Drop):
            own = [step if isinstance(step, kind) else None for step in parallel]
            if any(own):
                idle = [
                    step or _idle(kind, gates) for step, gates in zip(own, current, strict=True)
                ]
                current = [step.after for step in idle]
                gaps = [_idle(kind, gap) for gap in pieces.gaps]
                steps.append(_joined_steps(_interleaved(gaps, idle)))
        if isinstance(last := parallel[-1], Permute):  # Only the last segment may permute.
            earlier = _interleaved(pieces.gaps, current)[:-1]
            steps.append(mapped(last, partial(_preceded, earlier)))
            current[-1] = last.after
    body = chained(_interleaved(pieces.gaps, [candidate.body for candidate in candidates]))
    return Candidate(body, candidates[0].head, candidates[-1].readout, tuple(steps))


def _preceded(earlier: Sequence[Gates], gates: Gates) -> Gates:
    return joined([*earlier, gates])


def _interleaved(first: Sequence[Item], second: Sequence[Item]) -> list[Item]:
    return [item for pair in zip(first, second, strict=True) for item in pair]


def _idle(kind: type, gates: Gates) -> Step:
    if kind is Drop:
        return Drop(gates, np.zeros(0, np.int64))
    numbered = gates.copy()
    numbered["group"] = np.arange(len(gates))
    return Rewrite(numbered, numbered)


def _joined_steps(steps: Sequence[Step]) -> Step:
    if isinstance(steps[0], Drop):
        offsets = np.cumsum([0, *(len(step.before) for step in steps)])
        drops = [step for step in steps if isinstance(step, Drop)]
        indices = [step.indices + offset for step, offset in zip(drops, offsets, strict=False)]
        return Drop(joined(step.before for step in steps), np.concatenate(indices))
    befores, afters, offset = [], [], 0
    for step in steps:
        befores.append(step.before.copy())
        afters.append(step.after.copy())
        groups = np.concatenate([step.before["group"], step.after["group"], [0]])
        for gates in (befores[-1], afters[-1]):
            gates["group"] += offset - groups.min()
        offset += int(np.ptp(groups)) + 1
    return Rewrite(joined(befores), joined(afters))
