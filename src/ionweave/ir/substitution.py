"""The proof step that puts constructions in the place of library gates.

A construction is kept in the parts that show why it is right, so that it can be checked at any
width. Its qubits are places in `Window.qubits`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ionweave.ir.gates import Gates
from ionweave.ir.library import Span

# exp(i·Σ angle·Z_mask), as the angle of each bit set of qubits. Mask 0 is a plain phase.
Phase: TypeAlias = Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Collective:
    """Gates that see each of the `groups` of qubits only through its Hamming weight.

    Each gate turns `qubit0`, which is in no group. A two-qubit gate has Z on `qubit1`, the first
    of a group, and stands for one such gate with each qubit of that group.

    As a `Part`, it is a diagonal gate where all weights are 0, and the identity elsewhere.
    """

    groups: tuple[tuple[int, ...], ...]
    gates: Gates


@dataclass(frozen=True, eq=False)
class Counted:
    """`phase` where the `bits` are all 0: the `counts`, then `inner`, then the counts undone.

    A count leaves its counters, the qubits that it turns, all 0 just if its groups are. So they
    take its groups' place among the bits, and `inner` is `phase` where those that are left are 0.
    A counter has to be 0 only where the bits that its count does not read are.
    """

    bits: tuple[int, ...]
    phase: Phase
    counts: tuple[Collective, ...]
    inner: tuple["Part", ...]


@dataclass(frozen=True, eq=False)
class Shifted:
    """`amount` is taken from the `register` in the Fourier basis, and added again after `inner`.

    Where the n qubits of the register spell x, `inner` is `phase` to the power x/2ⁿ.
    """

    register: tuple[int, ...]
    amount: int
    phase: Phase
    inner: tuple["Part", ...]


# Plain gates in a part are CNOTs, X gates and rotations about Z and ZZ.
Part: TypeAlias = Gates | Collective | Counted | Shifted


@dataclass(frozen=True, eq=False)
class Diagonalized:
    """`basis`, then `parts` that together are a diagonal gate, then `basis` undone."""

    basis: Gates
    parts: tuple[Part, ...]


Piece: TypeAlias = Gates | Diagonalized


@dataclass(frozen=True, eq=False)
class Window:
    """The `pieces` take the place of the `spans`, and of the one-qubit gates between them.

    Those gates follow the pieces. `qubits` are the spans' own and then those that are borrowed.
    If `is_approximate`, the error is paid from the user's tolerance.
    """

    spans: tuple[Span, ...]
    qubits: tuple[int, ...]
    pieces: tuple[Piece, ...]
    is_approximate: bool = False


@dataclass(frozen=True, eq=False)
class Substitution:
    """`after` is `before` with its `windows` replaced, up to commuting and merging.

    The list gains `ancillas` qubits. A window may rely on each qubit that is known to be 0 there:
    an ancilla, a qubit of a zero input or one that was reset, while nothing has turned it since.
    """

    before: Gates
    after: Gates
    windows: tuple[Window, ...]
    ancillas: int = 0
