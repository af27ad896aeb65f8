"""Library gates: what a stretch of a lowered circuit computes, where its source said so.

The stretch itself holds the gate's definition, so a stage may ignore all this. In matrices and
numbers, bit k belongs to the k-th of the qubits that are meant.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.expression import Expression


@dataclass(frozen=True, eq=False)
class Controlled:
    """Where the first qubits spell `values`, the `factors` act side by side on the others.

    Each factor is a unitary matrix with its exact phase, on as many qubits as its size says.
    """

    values: tuple[int, ...]
    factors: tuple[Complexes, ...]


@dataclass(frozen=True, eq=False)
class Diagonal:
    """|x⟩ → exp(i·phases[x])|x⟩."""

    phases: Floats


@dataclass(frozen=True, eq=False)
class Multiplexer:
    """The 2×2 unitary `matrices[x]` on the first qubit, where the others spell x."""

    matrices: Complexes


@dataclass(frozen=True, eq=False)
class Matrix:
    """A unitary matrix, up to global phase."""

    entries: Complexes


@dataclass(frozen=True, eq=False)
class Isometry:
    """|x⟩ → column x, for the inputs whose high qubits are 0. A state has one column.

    On any other input the gate does what its definition does.
    """

    columns: Complexes


@dataclass(frozen=True)
class Arithmetic:
    """The `result` register gains constant + Σ weight · Π bits, modulo its size.

    `result`, lowest bit first, and each term's bits are places among the gate's qubits, and no
    term reads the result. Adders, weighted sums and multipliers are of this kind.
    """

    result: tuple[int, ...]
    terms: tuple[tuple[int, tuple[int, ...]], ...]
    constant: int = 0


@dataclass(frozen=True)
class Comparison:
    """The last qubit flips where the others spell `value` or more; or less, if not `at_least`."""

    value: int
    at_least: bool = True


@dataclass(frozen=True, eq=False)
class Evolution:
    """A product formula for exp(-i·time·H), where H is the sum of the `operators`.

    A term is (label, coefficient), with character k of the label on the gate's qubit k. `order`
    is 1 for Lie–Trotter and even for Suzuki, and the formula has `reps` steps.
    """

    operators: tuple[tuple[tuple[str, Expression], ...], ...]
    time: Expression
    order: int = 1
    reps: int = 1


@dataclass(frozen=True)
class Unit:
    """A gate that is known by its definition alone, such as an oracle."""


LibraryGate: TypeAlias = (
    Controlled
    | Diagonal
    | Multiplexer
    | Matrix
    | Isometry
    | Arithmetic
    | Comparison
    | Evolution
    | Unit
)


class Span(NamedTuple):
    """`gates[start:end]` is unitary, and is `gate` on `qubits` up to global phase.

    Two spans are disjoint or one holds the other, and the outer one comes first. A definition may
    also borrow other qubits, which it leaves as they were.
    """

    gate: LibraryGate
    qubits: tuple[int, ...]
    start: int
    end: int
