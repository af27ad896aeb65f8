"""The lowered circuit: what the front end hands to everything else."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ionweave.ir.expression import Expression
from ionweave.ir.gates import Gates
from ionweave.ir.library import Span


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

    With `parity`, it is the XOR of the clbits that has to be `value`, 0 or 1.

    Both gate lists use the circuit's own qubit numbers, non-unitary op table and expressions.
    `qubits` holds every qubit that they touch and `touched_clbits` every clbit that the condition
    or the lists read or write, nested branches included.
    """

    clbits: tuple[int, ...]
    value: int
    then: Gates
    otherwise: Gates
    qubits: tuple[int, ...]
    touched_clbits: tuple[int, ...]
    parity: bool = False


NonUnitaryOp: TypeAlias = Measure | Reset | Barrier | Branch


def qubits_of(non_unitary: NonUnitaryOp) -> tuple[int, ...]:
    return (non_unitary.qubit,) if isinstance(non_unitary, Measure | Reset) else non_unitary.qubits


def clbits_of(non_unitary: NonUnitaryOp) -> tuple[int, ...]:
    if isinstance(non_unitary, Measure):
        return (non_unitary.clbit,)
    return non_unitary.touched_clbits if isinstance(non_unitary, Branch) else ()


@dataclass(frozen=True, slots=True)
class Parity:
    """The XOR of some bits, inverted if `flip`."""

    xor: tuple[int, ...]
    flip: bool = False

    def through(self, rules: Mapping[int, "Parity"]) -> "Parity":
        """Return this parity with each bit replaced by its rule. A bit with no rule is 0."""
        bits, flip = set[int](), self.flip
        for rule in (rules[bit] for bit in self.xor if bit in rules):
            bits.symmetric_difference_update(rule.xor)
            flip ^= rule.flip
        return Parity(tuple(sorted(bits)), flip)


# Pairs of a clbit and the rule that sets it.
Rules: TypeAlias = tuple[tuple[int, Parity], ...]


def result_rules(recorded: Mapping[int, Parity], computed: Rules, clbits: int) -> Rules:
    """Return the rule of each clbit below `clbits`, once the `computed` ones have been worked out.

    `recorded` gives each measured clbit as a parity of other bits, such as the qubits' outcomes.
    """
    rules = dict(recorded) | {clbit: rule.through(recorded) for clbit, rule in computed}
    return tuple((clbit, rules[clbit]) for clbit in sorted(rules) if clbit < clbits)


@dataclass(frozen=True, slots=True)
class Register:
    """A user's name for some qubits or clbits, lowest first."""

    name: str
    bits: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Circuit:
    """A circuit as a gate list, with its measurements, resets and conditions in a table.

    No entry of `non_unitaries` is used twice, in `gates` or in a branch.

    The ops may also use `scratch` clbits, which are numbered after the others and are no part of
    the result. After the last op, all `computed` clbits are set at once, each to a parity of what
    the measurements left in the clbits.
    """

    qubits: int
    clbits: int
    gates: Gates
    non_unitaries: tuple[NonUnitaryOp, ...] = ()
    parameters: tuple[str, ...] = ()
    expressions: tuple[Expression, ...] = ()
    quantum_registers: tuple[Register, ...] = ()
    classical_registers: tuple[Register, ...] = ()
    name: str = "circuit"
    library: tuple[Span, ...] = ()
    scratch: int = 0
    computed: Rules = ()
