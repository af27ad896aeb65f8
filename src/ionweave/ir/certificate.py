"""What the stages leave behind so that the proof needs no search.

A certificate is a chain of gate lists from the lowered circuit to the program:

    source ~ steps[0].before → steps[0].after ~ steps[1].before → ... ~ head + body ⇒ ops

Each → is checked as its step's type says. Each ~ says that two lists are the same Pauli
rotations, non-unitary ops and Clifford, up to commuting and merging; the last ~ may differ by what
ancillas and the readout absorb. ⇒ is a `Rewrite` in which each two-qubit gate, symbolic gate and
non-unitary op of `body` is a block of its own, in the order of the ops. Nothing here is trusted.
"""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from textwrap import indent
from typing import Any, TypeAlias

import numpy as np

from ionweave.ir.adaptation import Adaptation
from ionweave.ir.arrays import Ints
from ionweave.ir.gates import GATE, Gates, describe
from ionweave.ir.substitution import Substitution

DROPPED = -1


def _describe(name: str, value: Any) -> str:
    """One field of a certificate or a step, with long lists cut short."""
    if isinstance(value, np.ndarray) and value.dtype == GATE:
        title = f"{name}: {len(value)} gate{'s' * (len(value) != 1)}"
        return f"{title}\n{indent(describe(value, 8), '  ')}" if len(value) else title
    return f"{name}: {reprlib.repr(value.tolist() if isinstance(value, np.ndarray) else value)}"


def _describe_step(step: Any) -> str:
    lines = [_describe(item.name, getattr(step, item.name)) for item in fields(step)]
    return "\n".join([type(step).__name__, *(indent(line, "  ") for line in lines)])


class _Printable:
    __repr__ = _describe_step


@dataclass(frozen=True, eq=False, repr=False)
class Rewrite(_Printable):
    """Two lists that agree block by block.

    A block is a `group` of two-qubit gates on one pair of qubits, or one non-unitary op, or one
    symbolic gate. It has the same group number in both lists, and a block of plain gates may be
    absent from either. Along each qubit and clbit the numbers never fall. The groups of plain
    one-qubit gates mean nothing: the lists may differ by one-qubit gates between any two blocks,
    but not at a non-unitary op or at the end.
    """

    before: Gates
    after: Gates


@dataclass(frozen=True, eq=False, repr=False)
class Drop(_Printable):
    """Sampling mode: the rotations at `indices` (rising), none of them Clifford, are unobservable.

    Taken from last to first, each one's Pauli is s·Q. Here s is a product of input Zs that
    commutes with this and every earlier rotation and non-unitary op, so it is a known sign. Q
    commutes with every later rotation that is kept, every later non-unitary op and every final
    measurement.
    """

    before: Gates
    indices: Ints

    @property
    def after(self) -> Gates:
        return np.delete(self.before, self.indices)


@dataclass(frozen=True, eq=False, repr=False)
class ToffoliPhases(_Printable):
    """Sampling mode: the rotations whose role is `DROPPED` are global phases.

    Each is about a product of input Zs that commutes with all before it but flips. A *flip* is the
    rotations of one positive role: they differ by such products, and their angles add up to a
    multiple of π whatever the signs of those. With `at_output`, all this is said of the inverse
    list and the measured Zs.
    """

    before: Gates
    roles: Ints
    at_output: bool

    @property
    def after(self) -> Gates:
        return self.before.compress(self.roles != DROPPED)


@dataclass(frozen=True, eq=False, repr=False)
class AndAncillas(_Printable):
    """Sampling mode, no non-unitary ops: ancillas remember flips, and from here on count as qubits.

    `roles` numbers the flips from 1 in the order that they end, as in `ToffoliPhases`. Flip k + 1
    follows the same function of the input as flip `originals[k]` + 1. Ancilla j belongs to the
    original `recorded[j]`, whose rotations gain a factor X on it. Each repetition becomes one gate
    in its first rotation's place: that rotation's Pauli, controlled by the ancilla.
    """

    before: Gates
    after: Gates
    roles: Ints
    originals: tuple[int, ...]
    recorded: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Rounding(_Printable):
    """Two lists that differ in angles alone. The difference is paid from the user's tolerance."""

    before: Gates
    after: Gates


@dataclass(frozen=True, eq=False, repr=False)
class Permute(_Printable):
    """Unitary mode: `after` is `before` and then swaps of qubits, each written as three CNOTs.

    The program's `permutation` says where the swaps of all such steps leave each qubit's state.
    """

    before: Gates
    after: Gates


@dataclass(frozen=True, eq=False, repr=False)
class KnownZero(_Printable):
    """The gates at `indices` (rising) have a Z on a qubit that is 0, so that factor is +1.

    A qubit is 0 after a reset, and from the start if the input is all zero, for as long as `after`
    has only measurements and Z factors on it. Such a controlled gate or one-qubit rotation goes,
    and a two-qubit rotation keeps its other factor, or goes if that is +1 as well.
    """

    before: Gates
    after: Gates
    indices: Ints


ClassicalDrop = ToffoliPhases  # Its name in release 0.1.

Step: TypeAlias = (
    Rewrite | Drop | ToffoliPhases | AndAncillas | Rounding | Permute | KnownZero | Substitution
)


def mapped(step: Step, rename: Callable[[Gates], Gates]) -> Step:
    """The same step with qubits or non-unitary ops renamed."""
    if isinstance(step, Drop | ToffoliPhases):
        return replace(step, before=rename(step.before))
    return replace(step, before=rename(step.before), after=rename(step.after))


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """The chain for one gate list: the circuit's own, or one side of a branch.

    `deferred` names the final measurements that were taken out before the first step. In sampling
    mode they become the readout. In unitary mode they are the last ops, in this order, each on the
    qubit where `Permute` steps have left its state.

    `head` is a Clifford that maps basis states to basis states as `prepare` says. In unitary mode
    it is empty or, for a zero input, leaves that input as it is. `branches` holds the unitary-mode
    chains of the two sides of each `Branch`, by its index among the non-unitary ops.

    With an `adaptation`, the chain starts from the circuit that this leaves.
    """

    steps: tuple[Step, ...]
    head: Gates
    body: Gates
    deferred: tuple[int, ...] = ()
    branches: Mapping[int, tuple["Certificate", "Certificate"]] = field(default_factory=dict)
    adaptation: Adaptation | None = None

    def __repr__(self) -> str:
        parts = [_describe("deferred", self.deferred), *map(_describe_step, self.steps)]
        parts[:0] = [_describe_step(self.adaptation)] if self.adaptation else []
        parts += [_describe("head", self.head), _describe("body", self.body)]
        for index, sides in self.branches.items():
            named = zip(("then", "otherwise"), sides, strict=False)
            parts += [f"non-unitary op {index}, {name}: {side!r}" for name, side in named]
        return "\n".join(["Certificate", *(indent(part, "  ") for part in parts)])
