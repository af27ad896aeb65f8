"""Let an ancilla remember a Toffoli gate's AND, so that uncomputing it is a CNOT.

On basis states a flip (see `classical`) does or does not flip its target, by some function of the
input. If it flips a fresh ancilla too, every later flip by the same function can copy that ancilla
instead, which is Clifford. The ancilla stays in a basis state, so nothing has to clean it up. This
takes the whole way back out of a ripple-carry adder's chain of anticommuting rotations.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ionweave.algebra import gf2
from ionweave.ir.arrays import Ints
from ionweave.ir.certificate import AndAncillas
from ionweave.ir.gates import CONTROLLED, X, Z, is_pair
from ionweave.passes.toffoli_phases import Flip, classical_parts
from ionweave.task import Task, Variant

# Choosing among the flips takes time in proportion to all of these, and to the flips again.
_MOST_FLIPS, _MOST_CHOICES, _MOST_PREDECESSORS = 2500, 64, 16


def and_ancillas(task: Task) -> Variant | None:
    """The task on more qubits, if it runs from a basis state to measurement and repeats a flip."""
    if not (task.ancillas and task.basis_input and task.measured is not None):
        return None
    flips = classical_parts(task.gates, task.qubits, quantum=0)[1][:_MOST_FLIPS]
    places = [[member.place for member in flip] for flip in flips]
    originals, pairs = _originals(flips), is_pair(task.gates)
    repeats: dict[int, list[int]] = {}
    for index, first in enumerate(originals):
        if first != index:
            repeats.setdefault(first, []).append(index)
    fitting = {
        first: later
        for first, later in repeats.items()
        if all(places[first][-1] < places[index][0] for index in later)
        and not any(pairs[places[index]].any() for index in (first, *later))
    }
    recorded = _most_useful(flips, fitting, task.ancillas)
    if not recorded:
        return None
    roles, after, gone = np.zeros(len(task.gates), np.int64), task.gates.copy(), []
    ancilla_of = {first: task.qubits + k for k, first in enumerate(recorded)}
    for index, (own, first) in enumerate(zip(places, originals, strict=True)):
        roles[own] = index + 1
        if first in ancilla_of:
            after["qubit1"][own], after["axis1"][own] = (
                ancilla_of[first],
                X if first == index else Z,
            )
            if first != index:
                after["kind"][own[0]], after["angle"][own[0]] = CONTROLLED, 0.0
                gone += own[1:]
    step = AndAncillas(task.gates, np.delete(after, gone), roles, tuple(originals), tuple(recorded))
    count = len(recorded)
    wider = replace(
        task,
        qubits=task.qubits + count,
        ancillas=task.ancillas - count,
        records=task.records + count,
    )
    return Variant(replace(wider, gates=step.after), (step,))


def _bits(word: int) -> Iterator[int]:
    while word:
        yield (word & -word).bit_length() - 1
        word &= word - 1


def _originals(flips: list[Flip]) -> list[int]:
    """For each flip, the first one that follows the same function of the input.

    A qubit's value is an XOR of input bits and of such functions, held as a bit set of them.
    """
    width = max((member.x | member.z for flip in flips for member in flip), default=0).bit_length()
    values, originals = [1 << qubit for qubit in range(width)], []
    firsts: dict[tuple[tuple[int, ...], tuple[int, ...]], int] = {}
    for index, flip in enumerate(flips):
        terms = []
        for member in flip:
            value = 0
            for qubit in _bits(member.z ^ flip[0].z):
                value ^= values[qubit]
            terms.append((value, member.angle if member.phase == flip[0].phase else -member.angle))
        originals.append(firsts.setdefault(_truth_table(terms), index))
        for qubit in _bits(flip[0].x):
            values[qubit] ^= 1 << (width + originals[-1])
    return originals


def _truth_table(terms: list[tuple[int, float]]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The reduced basis of the values, and for each setting of it whether the target flips."""
    basis: list[int] = []
    for value, _ in terms:
        for control in basis:
            value = min(value, value ^ control)
        if value:
            basis = sorted([value, *(min(control, control ^ value) for control in basis)])
    settings = [0]
    for control in basis:  # Only this control has its leading bit.
        settings += [setting | 1 << control.bit_length() - 1 for setting in settings]
    totals = (sum(a * (-1) ** (v & setting).bit_count() for v, a in terms) for setting in settings)
    return tuple(basis), tuple(round(total / math.pi) % 2 for total in totals)


def _most_useful(flips: list[Flip], repeats: dict[int, list[int]], count: int) -> list[int]:
    """One by one, the originals without whose repeats the flips can run soonest.

    One gap in a long way back lets its two halves overlap, so the best ones lie far apart.
    """
    if len(repeats) <= count:
        return list(repeats)
    options, chosen = list(repeats), list[int]()
    predecessors, steps = _predecessors(flips), np.ones((len(flips), len(options)), np.int16)
    for column, first in enumerate(options):
        steps[repeats[first], column] = 0
    for _ in range(min(count, _MOST_CHOICES)):
        depths = np.zeros_like(steps)  # Column k is for also recording option k.
        for index, earlier in enumerate(predecessors):
            depths[index] = (depths[earlier].max(axis=0, initial=0) + 1) * steps[index]
        scores = np.square(depths, dtype=float).sum(axis=0)
        scores[chosen] = math.inf
        chosen.append(int(scores.argmin()))
        steps[repeats[options[chosen[-1]]]] = 0
    rest = sorted(set(range(len(options))) - set(chosen))
    return [options[column] for column in (chosen + rest)[:count]]


def _predecessors(flips: list[Flip]) -> list[Ints]:
    """For each flip, the last few earlier ones that flip what it reads, or read what it flips."""
    width = max(member.x | member.z for flip in flips for member in flip).bit_length()
    targets, reads = np.zeros((2, len(flips), width), np.float32)
    for index, flip in enumerate(flips):
        targets[index, list(_bits(flip[0].x))] = 1
    clashes = np.zeros((len(flips), len(flips)), dtype=bool)
    for k in range(1, max(map(len, flips))):
        reads[:] = 0
        for index, flip in enumerate(flips):
            reads[index, list(_bits(flip[k % len(flip)].z ^ flip[0].z))] = 1
        clashes |= gf2.product(reads, targets.T) == 1
    clashes |= clashes.T
    return [np.flatnonzero(row[:index])[-_MOST_PREDECESSORS:] for index, row in enumerate(clashes)]
