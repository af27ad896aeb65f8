"""That rotations dropped from classical logic were global phases.

Along the list, the state stays an eigenstate of every product of input Zs that commutes with all
rotations so far, flips aside. A flip acts on such a state as a Pauli or not at all, which changes
signs only. Its rotations may lie apart, as long as all between commutes with them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.certificate import DROPPED, ToffoliPhases
from ionweave.ir.gates import ROTATION, Gates, inverse
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.pulled_back import pull_back_rotations
from ionweave.verify.scope import Scope

_MOST_SETTINGS = 1 << 10


class Rotation(NamedTuple):
    """By `angle`, about the Pauli i^phase·X^x·Z^z at the input. x and z are bit sets."""

    x: int
    z: int
    phase: int
    angle: float

    def commutes(self, other: "Rotation") -> bool:
        return (self.x & other.z ^ self.z & other.x).bit_count() % 2 == 0

    def angle_like(self, other: "Rotation") -> float:
        """The angle about this Pauli with the other's phase, which is the same or opposite."""
        return self.angle if self.phase == other.phase else -self.angle


def validate(step: ToffoliPhases, scope: Scope) -> int:
    """The end that the step starts from is a basis state, and only rotations have roles."""
    require(isinstance(step.at_output, bool | np.bool_), "Toffoli phases are at neither end")
    allowed = scope.measured is not None if step.at_output else scope.basis_input
    require(allowed, "a rotation was dropped in unitary mode")
    validate_roles(step.before, step.roles)
    return 0


def validate_roles(gates: Gates, roles: Ints) -> None:
    """Each gate has a role, and it is 0 for all but rotations."""
    require(
        isinstance(roles, np.ndarray)
        and (roles.shape, roles.dtype.kind) == (gates.shape, "i")
        and (roles >= DROPPED).all()
        and (gates["kind"][roles != 0] == ROTATION).all(),
        "the roles are not those of the list's rotations",
    )


def check(step: ToffoliPhases, scope: Scope) -> Gates:
    """The list without the dropped rotations, each of which is a global phase."""
    gates = scope.lists.spelled(step.before)
    roles, unknown = step.roles.repeat(scope.lists.lengths(step.before)), set[int]()
    if step.at_output:
        gates, roles = inverse(gates), roles[::-1]
        unknown = set(range(scope.qubits)).difference(scope.measured or ())
    checked_flips(gates, roles, scope.qubits, unknown, scope.budget)
    return step.after


class _KnownSigns:
    """The products of Zs that commute with every X part added so far."""

    def __init__(self, parts: set[int]) -> None:
        self._parts, self._union = parts, sum(parts)

    def add(self, x: int) -> None:
        self._parts.add(x)
        self._union |= x

    def __contains__(self, z: int) -> bool:
        return not z & self._union or all((z & x).bit_count() % 2 == 0 for x in self._parts)


def checked_flips(
    gates: Gates, roles: Ints, qubits: int, unknown: set[int], budget: ErrorBudget
) -> dict[int, list[Rotation]]:
    """Check every role, and return the flips in the order that they end.

    `gates` has no non-unitary ops, and starts on a basis state of all but the `unknown` qubits.
    """
    rows, places = pull_back_rotations(gates, qubits, budget)
    require(np.count_nonzero(roles) == np.count_nonzero(roles[places]), "a Clifford has a role")
    require(not gates["symbol"][roles > 0].any(), "a flip holds an unbound angle")
    roles, angles = roles[places], gates["angle"][places].tolist()
    lasts = {role: index for index, role in enumerate(roles.tolist())}
    known, bits = _KnownSigns({1 << qubit for qubit in unknown}), 64 * (rows.shape[1] // 2)
    flips: dict[int, list[Rotation]] = {}
    ended = {}
    for index, role in enumerate(np.trim_zeros(roles, "b").tolist()):
        phase_and_z, x = divmod(int.from_bytes(rows[index].tobytes(), "little"), 1 << bits)
        phase, z = divmod(phase_and_z, 1 << bits)
        rotation = Rotation(x, z, phase, angles[index])
        members = (member for flip in flips.values() for member in flip)
        require(all(map(rotation.commutes, members)), "a rotation interrupts a flip")
        if role == DROPPED:
            require(x == 0 and z in known, "a dropped rotation is no global phase")
        elif role == 0:
            known.add(x)
        else:
            flips.setdefault(role, []).append(rotation)
            if index == lasts[role]:
                ended[role] = flips.pop(role)
                budget.pay_noise(_flip_error(ended[role], known), "a flip's angles")
    return ended


def _flip_error(flip: list[Rotation], known: _KnownSigns) -> float:
    """How far from a multiple of π the total angle can be. The rotations commute."""
    first = flip[0]
    controls = [member.z ^ first.z for member in flip]
    is_classical = all(m.x == first.x for m in flip) and all(z in known for z in controls)
    require(is_classical, "a flip has a quantum control")
    return _worst_remainder(sign_patterns(controls), tuple(m.angle_like(first) for m in flip))


def sign_patterns(parities: Sequence[int]) -> frozenset[int]:
    """Each parity is a bit set of unknowns. Returns which of them can be odd together."""
    unknowns, patterns = reduce(or_, parities), {0}
    while unknowns:
        unknown = unknowns & -unknowns
        unknowns ^= unknown
        odd = sum(1 << k for k, parity in enumerate(parities) if parity & unknown)
        if odd not in patterns:
            patterns |= {pattern ^ odd for pattern in patterns}
            require(len(patterns) <= _MOST_SETTINGS, "a flip has too many controls")
    return frozenset(patterns)


@lru_cache(maxsize=1024)
def _worst_remainder(patterns: frozenset[int], angles: tuple[float, ...]) -> float:
    totals = [math.fsum(a * (-1) ** (p >> k & 1) for k, a in enumerate(angles)) for p in patterns]
    return max(abs(math.remainder(total, math.pi)) for total in totals)
