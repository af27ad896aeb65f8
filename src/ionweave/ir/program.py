"""The compiled program as plain data. docs/file-format.md gives the meaning of each part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Floats
from ionweave.ir.circuit import Barrier, Measure, Parity, Register, Reset, Rules
from ionweave.ir.expression import Expression

Mode: TypeAlias = Literal["sampling", "unitary"]


@dataclass(frozen=True, slots=True)
class U:
    """OpenQASM's U(θ, φ, λ)."""

    qubit: int
    angles: tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class SymbolicRz:
    """exp(-i·a/2·Z), where a is ±`expressions[k]` for `symbol` = ±(k+1)."""

    qubit: int
    symbol: int


@dataclass(frozen=True, slots=True, eq=False)
class MQ:
    """exp(i·Σ θ·Z_i·Z_j) over distinct `pairs` i < j (shape (k, 2)), with 0 < |θ| ≤ π/4.

    In an unbound program each (i, j, symbol) of `symbolic` adds the factor exp(-i·a/2·Z_i·Z_j),
    with a as in `SymbolicRz`. Those pairs have i < j too, but may repeat.
    """

    pairs: NDArray[np.int32]
    thetas: Floats
    symbolic: tuple[tuple[int, int, int], ...] = ()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, MQ)
            and np.array_equal(self.pairs, other.pairs)
            and np.array_equal(self.thetas, other.thetas)
            and self.symbolic == other.symbolic
        )


@dataclass(frozen=True, slots=True)
class If:
    """Tests whether the clbits, lowest bit first, spell `value`; with `parity`, XOR to it."""

    clbits: tuple[int, ...]
    value: int
    then: tuple["Op", ...]
    otherwise: tuple["Op", ...] = ()
    parity: bool = False


Op: TypeAlias = U | SymbolicRz | MQ | Measure | Reset | Barrier | If


@dataclass(frozen=True)
class NativeProgram:
    """`prepare` has a rule for each qubit and `readout` a (clbit, rule) for each final
    measurement; both are empty in unitary mode. Ancillas are numbered after the qubits.

    With `inputs` "zero" the program serves the all-zero input alone. With a `permutation`, the
    state of the source's qubit q ends on qubit `permutation[q]`.

    `scratch` and `computed` are as in `Circuit`, and come after the readout. `active_qubits` lists
    the qubits that the machine holds if it has too few for the idle ones. `measurement_order` has
    the clbit of each of the source's mid-circuit measurements, in the source's order.
    """

    mode: Mode
    qubits: int
    ancillas: int
    clbits: int
    ops: tuple[Op, ...]
    prepare: tuple[Parity, ...] = ()
    readout: Rules = ()
    parameters: tuple[str, ...] = ()
    expressions: tuple[Expression, ...] = ()
    quantum_registers: tuple[Register, ...] = ()
    classical_registers: tuple[Register, ...] = ()
    name: str = "circuit"
    inputs: Literal["any", "zero"] = field(default="any", kw_only=True)
    permutation: tuple[int, ...] | None = field(default=None, kw_only=True)
    scratch: int = field(default=0, kw_only=True)
    computed: Rules = field(default=(), kw_only=True)
    active_qubits: tuple[int, ...] | None = field(default=None, kw_only=True)
    measurement_order: tuple[int, ...] | None = field(default=None, kw_only=True)


def walk(ops: Sequence[Op]) -> Iterator[Op]:
    """Every op in order, each `If` followed by both of its branches."""
    for op in ops:
        yield op
        if isinstance(op, If):
            yield from walk(op.then)
            yield from walk(op.otherwise)


def op_clbits(op: Op) -> Iterator[int]:
    """Give each clbit that an op measures into or tests, in its branches too. They may repeat."""
    for inner in walk([op]):
        if isinstance(inner, Measure | If):
            yield from inner.clbits if isinstance(inner, If) else [inner.clbit]
