"""The primitives PG_L and PG_R: a gate list as phase gadgets between layers of CNOTs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ionweave.ir.certificate import Rewrite, Step
from ionweave.ir.gates import Gates, gate_list, inverse, joined
from ionweave.passes.simplify import simplify
from ionweave.synthesis.gadget.completions import Rule, completed, telling_rules
from ionweave.synthesis.gadget.conjugation import conjugated
from ionweave.synthesis.gadget.fanouts import Style, realized
from ionweave.synthesis.gadget.gadgets import (
    Gadgets,
    cleaned,
    levels,
    pulled_to_end,
    pulled_to_start,
)
from ionweave.synthesis.gadget.spelling import in_x_and_z, is_cnot
from ionweave.task import Task

Hand: TypeAlias = Literal["left", "right"]

# A rotation counts this much towards the length of a section, and a CNOT counts 1.
_ROTATION_LENGTH = 1 / 32

# A section is halved while its gadgets are heavier than this, both on average and in all.
_MOST_MEAN_WEIGHT, _MOST_WEIGHT = 8, 50_000


class Primitive(NamedTuple):
    """PG_L pulls the CNOTs to the start, PG_R to the end. A longer list is cut into sections."""

    hand: Hand
    rule: Rule
    longest: int


@dataclass(frozen=True, eq=False)
class Factored:
    """`layers[0]`, `sections[0]`, `layers[1]`, ..., `layers[-1]`, with the steps that led here.

    A layer is a list of Clifford gates that maps basis states to basis states.
    """

    layers: tuple[Gates, ...]
    sections: tuple[Gadgets, ...]
    steps: tuple[Step, ...]

    def middle(self, qubits: int) -> Gates:
        """All but the outer layers, as CNOTs and rotations."""
        parts = []
        for layer, section in zip(self.layers, self.sections, strict=False):
            parts += [layer, realized(section, qubits, Style())]
        return joined(parts[1:])

    def size(self) -> int:
        """The total weight of the gadgets, with which the work on them grows."""
        return sum(int(section.weights().sum()) for section in self.sections)


@dataclass(frozen=True, eq=False)
class Source:
    """What a primitive works on: `middle`, between two layers that it only adds to."""

    middle: Gates
    first: Gates = field(default_factory=gate_list)
    last: Gates = field(default_factory=gate_list)
    steps: tuple[Step, ...] = ()


def primitives(source: Source, qubits: int, hand: Hand, longest: int) -> list[Primitive]:
    """One for each rule that makes a difference."""
    return [
        Primitive(hand, rule, longest) for rule in telling_rules(_as_seen(source, hand), qubits)
    ]


def factored(source: Source, task: Task, primitive: Primitive) -> Factored:
    """The source as gadgets, with its CNOTs pulled to one end: the paper's PG_L or PG_R."""
    qubits, is_left = task.qubits, primitive.hand == "left"
    rewrite = completed(_as_seen(source, primitive.hand), qubits, primitive.rule)
    before, after = rewrite.before, in_x_and_z(rewrite.after, qubits)
    rewrite = _framed(source, (before, after), is_left)
    simple, drops = simplify(replace(task, gates=rewrite.after))
    gates = simple.gates[len(source.first) : len(simple.gates) - len(source.last)]

    layers, sections = [source.first], []
    pull = pulled_to_start if is_left else pulled_to_end
    for piece, pulled in _sections(_pieces(gates, primitive.longest), qubits, pull):
        gadgets, half_turns = cleaned(pulled, qubits)
        sections.append(gadgets)
        layers.append(half_turns)
        side = -2 if is_left else -1
        layers[side] = joined([layers[side], piece.compress(is_cnot(piece))])
    layers[-1] = joined([layers[-1], source.last])

    if task.basis_input:
        sections[0], diagonal = _without_leading_phases(sections[0], qubits)
        layers[0] = joined([layers[0], diagonal])
    if task.measured is not None:
        backward, diagonal = _without_leading_phases(sections[-1].inverse(), qubits)
        sections[-1], layers[-1] = backward.inverse(), joined([inverse(diagonal), layers[-1]])
    return Factored(tuple(layers), tuple(sections), (*source.steps, rewrite, *drops))


def reopened(form: Factored, qubits: int) -> Source:
    """The gadgets as a circuit again, for the next iteration."""
    return Source(form.middle(qubits), form.layers[0], form.layers[-1], form.steps)


def with_less_norm(form: Factored, task: Task, rng: np.random.Generator | None) -> Factored:
    """Each section conjugated by CNOTs, which join the layers on both sides of it."""
    layers, sections = list(form.layers), []
    for k, section in enumerate(form.sections):
        gadgets, cnots = conjugated(section, task.qubits, task.target.fixes_angles, rng)
        layers[k], layers[k + 1] = joined([layers[k], cnots]), joined([cnots[::-1], layers[k + 1]])
        sections.append(gadgets)
    if sum(map(len, layers)) == sum(map(len, form.layers)):
        return form
    return Factored(tuple(layers), tuple(sections), form.steps)


def _as_seen(source: Source, hand: Hand) -> Gates:
    """The right-handed form is the adjoint of the adjoint's left-handed form."""
    return source.middle if hand == "left" else inverse(source.middle)


def _framed(source: Source, lists: tuple[Gates, Gates], is_forward: bool) -> Rewrite:
    """The rewrite of the whole source, in which each gate of the outer layers is a block."""
    first, last = source.first.copy(), source.last.copy()
    blocks = int(lists[0]["group"].max(initial=0))
    first["group"] = np.arange(len(first))
    last["group"] = np.arange(len(last)) + len(first) + blocks + 1
    wholes = []
    for gates in lists:
        middle = gates.copy() if is_forward else inverse(gates)
        middle["group"] = gates["group"] if is_forward else blocks - gates["group"][::-1]
        middle["group"] += len(first)
        wholes.append(joined([first, middle, last]))
    return Rewrite(*wholes)


def _pieces(gates: Gates, longest: int) -> list[Gates]:
    """The fewest pieces of equal length that are no longer than `longest`."""
    lengths = np.cumsum(np.where(is_cnot(gates), 1, _ROTATION_LENGTH))
    total = lengths.max(initial=0)
    count = max(1, int(np.ceil(total / longest)))
    return np.split(gates, np.searchsorted(lengths, total * np.arange(1, count) / count))


def _sections(
    pieces: list[Gates], qubits: int, pull: Callable[[Gates, int], Gadgets]
) -> Iterator[tuple[Gates, Gadgets]]:
    for piece in pieces:
        gadgets = pull(piece, qubits)
        if gadgets.weights().sum() > max(_MOST_WEIGHT, _MOST_MEAN_WEIGHT * len(piece)):
            yield from _sections(np.array_split(piece, 2), qubits, pull)
        else:
            yield piece, gadgets


def _without_leading_phases(gadgets: Gadgets, qubits: int) -> tuple[Gadgets, Gates]:
    """The rest, and as gates the Clifford Z gadgets that commute to the start."""
    leading = (levels(gadgets) == 0) & gadgets.is_clifford()
    return gadgets.take(~leading), realized(gadgets.take(leading), qubits, Style())
