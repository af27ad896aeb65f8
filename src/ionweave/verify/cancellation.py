"""Two lists are the same rotations if, run one backwards and then the other, all of them cancel.

The product is held as a Clifford frame that acts after a list of pending rotations. A new
rotation merges with the newest pending one on the same Pauli if it commutes with all in between,
and a Clifford angle, given or merged, joins the frame.
"""

from collections.abc import Sequence

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, QUARTER_TURN, Gates
from ionweave.kernels import inner, kernel
from ionweave.verify.frame import (
    Words,
    append_clifford,
    count_rotations,
    identity_frame,
    pull_back,
    split_angle,
    z_row,
)
from ionweave.verify.ledger import Ledger
from ionweave.verify.pending import (
    USED,
    Pending,
    bucket_of,
    empty_pending,
    newest_twin,
    push,
    reaches,
    remove,
)

# Angles are snapped to Cliffords at a fine scale while the first list merges with itself, and at
# a coarse one from then on, so that crumbs which only one side has summed up do no harm. Any
# pair is sound, as every snap is paid for; a later one is tried if an angle sat on an edge.
SNAP_SCALES = (
    (ANGLE_NOISE, 7 * ANGLE_NOISE),
    (ANGLE_NOISE / 100, ANGLE_NOISE / 10),
    (3 * ANGLE_NOISE, 41 * ANGLE_NOISE),
    (ANGLE_NOISE, 523 * ANGLE_NOISE),
    (523 * ANGLE_NOISE, 9001 * ANGLE_NOISE),
)

# A pending angle this close to a Clifford keeps only the rest, so that it can be snapped in place.
ALMOST_CLIFFORD = 1e-6


@inner
def add_rotation(
    pending: Pending, frame: Words, angle: float, symbol: int, snap: float
) -> tuple[int, float]:
    """Merge or push a rotation about the scratch row.

    Returns the quarter turns that the frame must take, and the angle that was snapped away.
    """
    bucket = bucket_of(frame, pending.ancillas, symbol, len(pending.buckets))
    twin, sign, end = newest_twin(pending, bucket, symbol, frame), 1, frame.shape[1] - 1
    if twin >= 0:
        sign = 1 if pending.rows[twin, end] == frame[len(frame) - 1, end] else -1
        if sign * pending.entries[twin]["symbol"] == -symbol and reaches(pending, twin, frame):
            angle += sign * pending.entries[twin]["angle"]
        else:
            twin = -1
    turns, rest = split_angle(angle)
    if abs(rest) <= snap and (twin >= 0 or symbol == 0):
        if twin >= 0:
            remove(pending, twin)
        return turns, abs(rest)
    if abs(rest) > ALMOST_CLIFFORD:
        turns, rest = 0, rest + (turns if turns < 3 else -1) * QUARTER_TURN
    if twin >= 0:
        pending.entries[twin]["angle"] = sign * rest
    else:
        push(pending, bucket, rest, symbol, frame)
    return turns, 0.0


@kernel
def run_list(
    pending: Pending, frame: Words, gates: Gates, direction: int, fine: float, snap: float
) -> float:
    """Append the list, or its inverse for direction -1. Returns the sum of the snapped angles."""
    snapped = 0.0
    for step in range(len(gates)):
        index = step if direction > 0 else len(gates) - 1 - step
        gate = gates[index]
        turns, rest = split_angle(direction * gate["angle"])
        if gate["kind"] != CONTROLLED:
            if gate["symbol"] != 0 or abs(rest) > fine:
                pull_back(frame, gates, index, np.int64(0), np.int64(1))
                angle = rest + (turns if turns < 3 else -1) * QUARTER_TURN
                turns, rest = add_rotation(pending, frame, angle, direction * gate["symbol"], snap)
            snapped += abs(rest)
        append_clifford(frame, gates, index, turns)
    return snapped


@kernel
def snap_pending(pending: Pending, snap: float) -> float:
    """Remove the plain rotations of at most this angle, and return the sum of their angles."""
    snapped = 0.0
    for index in range(pending.counts[USED] - 1, -1, -1):
        entry = pending.entries[index]
        if entry["live"] and entry["symbol"] == 0 and abs(entry["angle"]) <= snap:
            snapped += abs(entry["angle"])
            remove(pending, index)
    return snapped


def leftover_clifford(
    before: Gates, after: Sequence[Gates], qubits: int, ancillas: int, ledger: Ledger
) -> Words:
    """The frame F for which the lists `after`, in turn, equal `before` followed by F.

    Ancillas start in 0, and `before` must not touch them. No list has fences.
    """
    for fine, coarse in SNAP_SCALES:
        frame = identity_frame(qubits + ancillas)
        capacity = sum(count_rotations(gates, fine) for gates in (before, *after))
        pending = empty_pending(capacity, z_row(range(qubits, qubits + ancillas), frame))
        snapped = run_list(pending, frame, before, -1, fine, fine) + snap_pending(pending, coarse)
        snapped += sum(run_list(pending, frame, gates, 1, fine, coarse) for gates in after)
        if pending.counts[USED] == 0 and ledger.affords(snapped / 2):
            ledger.pay_noise(snapped / 2, "angles")
            return frame
    left = np.count_nonzero(pending.entries["live"])
    raise ProofError(
        f"{left} rotations do not cancel" if left else f"angles differ by {snapped:.2g}"
    )
