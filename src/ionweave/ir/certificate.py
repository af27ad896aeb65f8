"""What the stages leave behind so that the proof needs no search.

A certificate is a chain of gate lists from the lowered circuit to the program:

    source ~ steps[0].before → steps[0].after ~ steps[1].before → ... ~ head + body ⇒ ops

Each → is checked as its step's type says. Each ~ says that two lists are the same Pauli
rotations, fences and Clifford, up to commuting and merging; the last ~ may differ by what
ancillas and the readout absorb. ⇒ is a `Rewrite` in which each two-qubit gate, symbolic gate and
fence of `body` is a block of its own, in the order of the ops. Nothing here is trusted.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.gates import Gates

DROPPED = -1


@dataclass(frozen=True, eq=False)
class Rewrite:
    """Two lists that agree block by block.

    A block is a `group` of two-qubit gates on one pair of qubits, or one fence, or one symbolic
    gate. It has the same group number in both lists, and a block of plain gates may be absent
    from either. Along each qubit and clbit the numbers never fall. The groups of plain one-qubit
    gates mean nothing: the lists may differ by one-qubit gates between any two blocks, but not
    at a fence or at the end.
    """

    before: Gates
    after: Gates


@dataclass(frozen=True, eq=False)
class Drop:
    """Sampling mode: the rotations at `indices` (rising), none of them Clifford, are unseen.

    Taken from last to first, each one's Pauli is s·Q. Here s is a product of input Zs that
    commutes with this and every earlier rotation and fence, so it is a known sign. Q commutes
    with every later rotation that is kept, every later fence and every final measurement.
    """

    before: Gates
    indices: NDArray[np.int64]

    @property
    def after(self) -> Gates:
        return np.delete(self.before, self.indices)


@dataclass(frozen=True, eq=False)
class ClassicalDrop:
    """Sampling mode: the rotations whose role is `DROPPED` are global phases.

    Each is about a product of input Zs that commutes with all before it but flips. A *flip* is the
    rotations of one positive role: they differ by such products, and their angles add up to a
    multiple of π whatever the signs of those. With `at_output`, all this is said of the inverse
    list and the measured Zs.
    """

    before: Gates
    roles: NDArray[np.int64]
    at_output: bool

    @property
    def after(self) -> Gates:
        return self.before.compress(self.roles != DROPPED)


@dataclass(frozen=True, eq=False)
class Recording:
    """Sampling mode, no fences: ancillas remember flips, and from here on count as qubits.

    `roles` numbers the flips from 1 in the order that they end, as in `ClassicalDrop`. Flip k + 1
    follows the same function of the input as flip `originals[k]` + 1. Ancilla j belongs to the
    original `recorded[j]`, whose rotations gain a factor X on it. Each repetition becomes one gate
    in its first rotation's place: that rotation's Pauli, controlled by the ancilla.
    """

    before: Gates
    after: Gates
    roles: NDArray[np.int64]
    originals: tuple[int, ...]
    recorded: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Rounding:
    """Two lists that differ in angles alone. The difference is paid from the user's tolerance."""

    before: Gates
    after: Gates


Step: TypeAlias = Rewrite | Drop | ClassicalDrop | Recording | Rounding


def mapped(step: Step, rename: Callable[[Gates], Gates]) -> Step:
    """The same step with qubits or fences renamed."""
    if isinstance(step, Drop | ClassicalDrop):
        return replace(step, before=rename(step.before))
    return replace(step, before=rename(step.before), after=rename(step.after))


@dataclass(frozen=True, eq=False)
class Certificate:
    """The chain for one gate list: the circuit's own, or one side of a branch.

    `deferred` names the fences, all final measurements, that were taken out before the first
    step; in sampling mode they become the readout. `head` is a Clifford that maps basis states to
    basis states as `prepare` says, and is empty in unitary mode. `branches` holds, for the fence
    index of each `Branch` in the list, the unitary-mode chains of its two sides.
    """

    steps: tuple[Step, ...]
    head: Gates
    body: Gates
    deferred: tuple[int, ...] = ()
    branches: Mapping[int, tuple["Certificate", "Certificate"]] = field(default_factory=dict)
