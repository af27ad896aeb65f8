"""The lowered circuit: what the front end hands to everything else."""

from dataclasses import dataclass
from typing import TypeAlias

from ionweave.ir.expression import Expression
from ionweave.ir.gates import Gates


@dataclass(frozen=True, slots=True)
class Measure:
    qubit: int
    clbit: int


@dataclass(frozen=True, slots=True)
class Reset:
    qubit: int


@dataclass(frozen=True, slots=True)
class Barrier:
    qubits: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Branch:
    """Run `then` if the clbits, lowest bit first, spell `value`, and `otherwise` if not.

    Both gate lists use the circuit's own qubit numbers, fence table and expressions. `qubits`
    holds every qubit that they touch and `touched_clbits` every clbit that the condition or the
    lists read or write, nested branches included.
    """

    clbits: tuple[int, ...]
    value: int
    then: Gates
    otherwise: Gates
    qubits: tuple[int, ...]
    touched_clbits: tuple[int, ...]


Fence: TypeAlias = Measure | Reset | Barrier | Branch


def fence_qubits(fence: Fence) -> tuple[int, ...]:
    return (fence.qubit,) if isinstance(fence, Measure | Reset) else fence.qubits


def fence_clbits(fence: Fence) -> tuple[int, ...]:
    if isinstance(fence, Measure):
        return (fence.clbit,)
    return fence.touched_clbits if isinstance(fence, Branch) else ()


@dataclass(frozen=True, slots=True)
class Register:
    """A user's name for some qubits or clbits, lowest first."""

    name: str
    bits: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Circuit:
    """Each entry of `fences` is used by exactly one FENCE gate, in `gates` or in a branch."""

    qubits: int
    clbits: int
    gates: Gates
    fences: tuple[Fence, ...] = ()
    parameters: tuple[str, ...] = ()
    expressions: tuple[Expression, ...] = ()
    quantum_registers: tuple[Register, ...] = ()
    classical_registers: tuple[Register, ...] = ()
    name: str = "circuit"
