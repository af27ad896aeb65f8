"""Phases inside classical logic, which a basis state cannot show.

Seen from the input, a Toffoli gate is three rotations about products of Zs and a *flip*: commuting
rotations about P times products of Zs, whose angles add up to a multiple of π on every basis state.
A flip takes basis states to basis states. So as long as only flips have acted on some qubits, a
rotation about their Zs is a global phase. The same holds backwards from the measurements.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ionweave.algebra.pauli import Paulis
from ionweave.ir.arrays import Floats
from ionweave.ir.certificate import DROPPED, ToffoliPhases
from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import ANGLE_NOISE, NON_UNITARY, Gates, inverse
from ionweave.ir.non_unitary import with_stand_ins
from ionweave.ir.rotations import pull_rotations
from ionweave.task import Task

# A Toffoli's flip has four rotations; smaller ones merge into Cliffords anyway.
_SMALLEST_FLIP, _LARGEST_FLIP, _MOST_CONTROLS = 4, 16, 4
_MOST_UNFINISHED = 64


class Rotation(NamedTuple):
    """About i^phase·X^x·Z^z, with x and z as bit sets. An angle that suits no flip is NaN."""

    place: int
    x: int
    z: int
    phase: int
    angle: float


Flip: TypeAlias = list[Rotation]


def toffoli_phases(
    task: Task, non_unitaries: Sequence[NonUnitaryOp], at_output: bool
) -> ToffoliPhases | None:
    """None unless some rotation can go that lies beyond a flip."""
    gates, origins = with_stand_ins(task.gates, non_unitaries)
    quantum = 0
    if at_output:
        gates, origins = inverse(gates), origins[::-1]
        quantum = (1 << task.qubits) - 1 - sum(1 << qubit for qubit in task.measured or ())
    phases, flips = classical_parts(gates, task.qubits, quantum)
    roles = np.zeros(len(task.gates), np.int64)
    roles[origins[phases]] = DROPPED
    roles[task.gates["kind"] == NON_UNITARY] = 0
    if not (flips and roles.any()):
        return None
    numbers = np.repeat(np.arange(len(flips)) + 1, [len(flip) for flip in flips])
    roles[origins[[member.place for flip in flips for member in flip]]] = numbers
    return ToffoliPhases(task.gates, roles, at_output)


def classical_parts(gates: Gates, qubits: int, quantum: int) -> tuple[list[int], list[Flip]]:
    """The places of the global phases, and the flips in the order that they end.

    `quantum` marks the qubits that may be in superposition from the start.
    """
    phases, flips, everything = [], [], (1 << qubits) - 1
    unfinished: dict[int, list[Rotation]] = {}  # Possible flips, by their x.
    for new in _rotations(gates, qubits):
        place, x, z, _, angle = new
        for other in [key for key, members in unfinished.items() if _ends(members, new)]:
            del unfinished[other]
            quantum |= other
        if not x:
            phases += [] if z & quantum else [place]
        elif x & ~quantum and not math.isnan(angle) and len(unfinished) < _MOST_UNFINISHED:
            members = unfinished.setdefault(x, [])
            members.append(new)
            if len(members) >= _SMALLEST_FLIP and _is_flip(members, quantum):
                flips.append(unfinished.pop(x))
        else:
            unfinished.pop(x, None)
            quantum |= x
        if quantum == everything:
            break
    return phases, flips


def _rotations(gates: Gates, qubits: int) -> Iterator[Rotation]:
    """The list's rotations, or none if they hold no flip."""
    paulis, places, _ = pull_rotations(gates, qubits)
    angles = gates["angle"][places]
    # With c controls, whole sums for all their values make each angle a multiple of π/2^c.
    suits = (np.abs(np.sin(angles * 2**_MOST_CONTROLS)) < 1e-9) & (gates["symbol"][places] == 0)
    if not _may_hold_a_flip(paulis[suits], angles[suits]):
        return
    raw, size = paulis.tobytes(), 8 * paulis.shape[1]
    starts, half = range(0, len(raw), size), (size - 8) // 2
    rows = zip(places.tolist(), starts, np.where(suits, angles, math.nan).tolist(), strict=True)
    for place, at, angle in rows:
        x = int.from_bytes(raw[at : at + half], "little")
        z = int.from_bytes(raw[at + half : at + 2 * half], "little")
        yield Rotation(place, x, z, raw[at + 2 * half], angle)


def _may_hold_a_flip(paulis: Paulis, angles: Floats) -> bool:
    """A quick look for enough rotations with the same x, hashed, and angles of the same size."""
    x = paulis[:, : paulis.shape[1] // 2]
    steps = np.rint(np.abs(angles) * 2**_MOST_CONTROLS / math.pi).astype(np.int64)
    keys = (x @ (2 * np.arange(x.shape[1]) + 1) * 127 + steps)[x.any(axis=1)]
    return bool(np.unique(keys, return_counts=True)[1].max(initial=0) >= _SMALLEST_FLIP)


def _ends(members: list[Rotation], new: Rotation) -> bool:
    """Whether the members can no longer become a flip."""
    own = (new.z & members[0].x).bit_count()
    if not new.x:
        return bool(own & 1)
    for member in members:
        if (own + (new.x & member.z).bit_count()) & 1:
            return True
    return len(members) == _LARGEST_FLIP


def _is_flip(members: list[Rotation], quantum: int) -> bool:
    first, controls, terms = members[0], list[int](), []
    for member in members:
        rest, factors = member.z ^ first.z, 0
        if rest & quantum:
            return False
        for index, control in enumerate(controls):
            if rest ^ control < rest:
                rest, factors = rest ^ control, factors | 1 << index
        if rest:
            factors |= 1 << len(controls)
            controls.append(rest)
        terms.append((factors, member.angle if member.phase == first.phase else -member.angle))
    return len(controls) <= _MOST_CONTROLS and _is_whole(tuple(terms), len(controls))


@lru_cache(maxsize=1024)
def _is_whole(terms: tuple[tuple[int, float], ...], controls: int) -> bool:
    """Whether Σ ±angle is a multiple of π for every setting of the controls."""
    totals = (
        sum(-angle if (factors & setting).bit_count() & 1 else angle for factors, angle in terms)
        for setting in range(1 << controls)
    )
    return all(abs(math.sin(total)) <= ANGLE_NOISE for total in totals)
