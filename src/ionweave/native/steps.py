"""A program as steps on one or two qubits, and each qubit's stops along them."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.program import MQ, If, Op, SymbolicRz, U, walk
from ionweave.native import su2
from ionweave.native.gates import Angle, GateSet, Unbound
from ionweave.native.su2 import SU2, Vector


class Coupling(NamedTuple):
    """exp(−i·angle/2·Z⊗Z). A bound angle is within ±π/2."""

    qubits: tuple[int, int]
    angle: Angle


class End(NamedTuple):
    """The qubit's last step. If it `is_read`, a Z rotation may be left undone there."""

    qubit: int
    is_read: bool


Step: TypeAlias = U | SymbolicRz | Coupling | Measure | Reset | Barrier | If | End


@dataclass(slots=True)
class Stop:
    """One qubit at a step other than a `U`, and the `gap` of one-qubit gates that leads there.

    The ion's Z axis holds the direction `axis` of the program's qubit, or its opposite if
    `is_flipped`. `previous` is None where the qubit starts anew, with the two in agreement.
    """

    gap: SU2
    previous: "Stop | None"
    is_coupling: bool
    axis: Vector = su2.Z_AXIS
    is_flipped: bool = False


def steps_of(
    ops: Sequence[Op], read: Collection[int] | None = None, is_outermost: bool = True
) -> list[Step]:
    """`read` holds the only qubits whose outcomes matter; with None, the whole state does."""
    body, final = split_final(ops) if is_outermost else (ops, [])
    steps: list[Step] = []
    for op in (*body, *final):
        steps += _couplings(op) if isinstance(op, MQ) else [op]
    touched = {qubit for step in steps for qubit in step_qubits(step)}
    kept = touched if read is None else touched.intersection(read)
    return steps + [End(qubit, read is not None) for qubit in sorted(kept)]


def step_qubits(step: Step | Op) -> Sequence[int]:
    if isinstance(step, Coupling | Barrier):
        return step.qubits
    if isinstance(step, If):
        return sorted({q for op in step.then + step.otherwise for q in step_qubits(op)})
    if isinstance(step, MQ):
        return [*step.pairs.ravel().tolist(), *(q for i, j, _ in step.symbolic for q in (i, j))]
    return (step.qubit,)


def stops_of(steps: Sequence[Step], gates: GateSet) -> list[tuple[Step, list[Stop]]]:
    """Each step but the `U`s, with a stop for each of its qubits. A reset needs none."""
    gaps: dict[int, SU2] = {}
    latest: dict[int, Stop] = {}
    route: list[tuple[Step, list[Stop]]] = []
    for step in steps:
        if isinstance(step, U):
            gaps[step.qubit] = su2.product(su2.u(step.angles), gaps.get(step.qubit, su2.IDENTITY))
            continue
        stops = []
        for qubit in step_qubits(step):
            gap, previous = gaps.pop(qubit, su2.IDENTITY), latest.pop(qubit, None)
            if not isinstance(step, Reset):
                stops.append(Stop(gap, previous, isinstance(step, Coupling)))
                latest[qubit] = stops[-1]
        if isinstance(step, SymbolicRz) and not gates.has_rz:
            gaps[step.qubit] = su2.PAULI_X  # One `gpi` does the rotation, and an X too many.
        route.append((step, stops))
    return route


def _couplings(gate: MQ) -> Iterator[Coupling]:
    angles = dict(zip(map(tuple, gate.pairs.tolist()), (-2 * gate.thetas).tolist(), strict=True))
    terms: dict[tuple[int, int], list[tuple[int, float]]] = {}
    for i, j, symbol in gate.symbolic:
        terms.setdefault((i, j), []).append((abs(symbol) - 1, math.copysign(1, symbol)))
    for (i, j), angle in angles.items():
        if (i, j) not in terms:
            yield Coupling((i, j), max(-math.pi / 2, min(angle, math.pi / 2)))
    for pair, own in terms.items():
        yield Coupling(pair, Unbound(angles.get(pair, 0.0), tuple(own)))


def split_final(ops: Sequence[Op]) -> tuple[list[Op], list[Measure]]:
    """Takes out the measurements that commute with all after them: AQT wants them last."""
    turned: set[int] = set()
    used: set[int] = set()
    body: list[Op] = []
    final: list[Measure] = []
    for op in reversed(ops):
        if isinstance(op, Measure) and op.qubit not in turned and op.clbit not in used:
            final.append(op)
            continue
        body.append(op)
        for inner in walk([op]):
            if isinstance(inner, Measure | If):
                used.update(inner.clbits if isinstance(inner, If) else [inner.clbit])
            elif isinstance(inner, Reset) or (isinstance(inner, U) and inner.angles[0] != 0):
                turned.add(inner.qubit)
    return body[::-1], final[::-1]
