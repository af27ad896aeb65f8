"""The vendors' gates. Angles are in radians, except IonQ's, which are in turns.

| gate | meaning |
| --- | --- |
| `r(θ, φ)` | exp(−iθ/2·σ_φ), where σ_φ = cos φ·X + sin φ·Y |
| `rz(λ)` | exp(−iλ/2·Z). It is virtual: the machine shifts the phases of later pulses |
| `gpi(φ)`, `gpi2(φ)` | `r` by half a turn, and by a quarter |
| `rzz(θ)`, `zz(θ)` | exp(−iθ/2·Z⊗Z) |
| `rxx(θ)` | exp(−iθ/2·X⊗X) |
| `ms(φ0, φ1, θ)` | exp(−iθ/2·σ_φ0⊗σ_φ1) |
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, cast

from ionweave.ir.program import Op, walk


class GateSet(NamedTuple):
    """With `has_rz`, pulses take any angle; without it there are only `gpi` and `gpi2`."""

    coupling: str
    couples_x: bool
    has_rz: bool
    has_negative_angles: bool


GATE_SETS = {
    "ionq-ms": GateSet("ms", couples_x=True, has_rz=False, has_negative_angles=False),
    "ionq-zz": GateSet("zz", couples_x=False, has_rz=False, has_negative_angles=False),
    "ionq-rzz": GateSet("rzz", couples_x=False, has_rz=False, has_negative_angles=False),
    "aqt": GateSet("rxx", couples_x=True, has_rz=True, has_negative_angles=False),
    "quantinuum": GateSet("rzz", couples_x=False, has_rz=True, has_negative_angles=True),
}
PULSES = ("r", "gpi", "gpi2")


@dataclass(frozen=True, slots=True)
class Unbound:
    """The angle `offset` + Σ weight·`expressions[k]`, over the (k, weight) of `terms`."""

    offset: float
    terms: tuple[tuple[int, float], ...]

    def __mul__(self, factor: float) -> "Unbound":
        return Unbound(self.offset * factor, tuple((k, w * factor) for k, w in self.terms))


Angle: TypeAlias = float | Unbound


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    angles: tuple[Angle, ...]


# The sides of an `If` hold native ops too.
NativeOp: TypeAlias = Gate | Op


def walk_native(ops: Sequence[NativeOp]) -> Iterator[NativeOp]:
    """As `ir.program.walk`."""
    return walk(cast(Sequence[Op], ops))


def value_of(angle: Angle, values: Sequence[Any]) -> Any:
    """`values` stand for the program's expressions, and may be symbolic themselves."""
    if not isinstance(angle, Unbound):
        return angle
    return sum((weight * values[k] for k, weight in angle.terms), angle.offset)


def standard_gates(gate: Gate) -> list[Gate]:
    """The same as `r`, `rz`, `rxx` and `rzz`."""
    name, qubits, angles = gate
    if name in ("gpi", "gpi2"):
        return [Gate("r", qubits, (math.pi / (1 + (name == "gpi2")), angles[0] * math.tau))]
    if name == "zz":
        return [Gate("rzz", qubits, (angles[0] * math.tau,))]
    if name != "ms":
        return [gate]
    before, after = (
        [Gate("rz", (q,), (phase * turn,)) for q, phase in zip(qubits, angles, strict=False)]
        for turn in (-math.tau, math.tau)
    )
    return [*before, Gate("rxx", qubits, (angles[2] * math.tau,)), *after]
