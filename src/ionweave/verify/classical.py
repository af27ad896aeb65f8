"""That rotations dropped from classical logic were global phases.

Along the list, the state stays an eigenstate of every product of input Zs that commutes with all
rotations so far, flips aside. A flip acts on such a state as a Pauli or not at all, which changes
signs only. Its rotations may lie apart, as long as all between commutes with them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import or_

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.certificate import DROPPED
from ionweave.ir.gates import ANGLE_NOISE, Gates
from ionweave.verify.frame import count_rotations, identity_frame
from ionweave.verify.ledger import Ledger, require
from ionweave.verify.unseen import pull_back_all

# X bits, Z bits, the power of i, and the angle.
Rotation = tuple[int, int, int, float]

_MOST_SETTINGS = 1 << 10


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
    gates: Gates, roles: NDArray[np.int64], qubits: int, unknown: set[int], ledger: Ledger
) -> dict[int, list[Rotation]]:
    """Check every role, and return the flips in the order that they end.

    `gates` has no fences, and starts on a basis state of all but the `unknown` qubits.
    """
    frame, count = identity_frame(qubits), count_rotations(gates, ANGLE_NOISE)
    rows, places = np.zeros((count, frame.shape[1]), np.uint64), np.zeros(count, np.int64)
    ledger.pay_noise(pull_back_all(frame, gates, rows, places), "angles")
    require(np.count_nonzero(roles) == np.count_nonzero(roles[places]), "a Clifford has a role")
    require(not gates["symbol"][roles > 0].any(), "a flip holds an unbound angle")
    roles, angles = roles[places], gates["angle"][places].tolist()
    lasts = {role: index for index, role in enumerate(roles.tolist())}
    known, bits = _KnownSigns({1 << qubit for qubit in unknown}), 64 * (frame.shape[1] // 2)
    flips: dict[int, list[Rotation]] = {}
    ended = {}
    for index, role in enumerate(np.trim_zeros(roles, "b").tolist()):
        phase_and_z, x = divmod(int.from_bytes(rows[index].tobytes(), "little"), 1 << bits)
        phase, z = divmod(phase_and_z, 1 << bits)
        require(
            all((x & m[1] ^ z & m[0]).bit_count() % 2 == 0 for f in flips.values() for m in f),
            "a rotation interrupts a flip",
        )
        if role == DROPPED:
            require(x == 0 and z in known, "a dropped rotation is no global phase")
        elif role == 0:
            known.add(x)
        else:
            flips.setdefault(role, []).append((x, z, phase, angles[index]))
            if index == lasts[role]:
                ended[role] = flips.pop(role)
                ledger.pay_noise(_flip_error(ended[role], known), "a flip's angles")
    return ended


def _flip_error(flip: list[Rotation], known: _KnownSigns) -> float:
    """How far from a multiple of π the total angle can be. The rotations commute."""
    x, z, phase, _ = flip[0]
    require(all(m[0] == x and m[1] ^ z in known for m in flip), "a flip has a quantum control")
    angles = tuple(member[3] if member[2] == phase else -member[3] for member in flip)
    return _worst_remainder(sign_patterns([member[1] ^ z for member in flip]), angles)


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
    totals = [sum(a * (-1) ** (p >> k & 1) for k, a in enumerate(angles)) for p in patterns]
    return max(abs(math.remainder(total, math.pi)) for total in totals)
