"""Two lists are the same rotations if, run one backwards and then the other, all of them cancel.

The product is held as a Clifford frame that acts after a list of pending rotations. A new
rotation merges with the newest pending one on the same Pauli if it commutes with all in between,
and a Clifford angle, given or merged, joins the frame.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, QUARTER_TURN, Gates
from ionweave.kernels import as_int, inline, inner, kernel
from ionweave.verify.error_budget import NOISE_BUDGET, ErrorBudget
from ionweave.verify.frame import (
    Words,
    append_clifford,
    count_rotations,
    identity_frame,
    pull_back,
    split_angle,
    z_row,
)
from ionweave.verify.pending import (
    Pending,
    bucket_of,
    empty_pending,
    newest_twin,
    push,
    reaches,
    remove,
)


class Snap(NamedTuple):
    """An angle within `fine` of a Clifford is snapped to it.

    One within `coarse` is too, but leaves a residual that the next rotation on its Pauli picks up,
    as the two lists may have summed their residuals differently.
    """

    fine: float
    coarse: float


# Every snap is paid for, so any of these is sound. The later ones are tried if an angle sat on an
# edge, or if the snaps were so many that they cost a good part of the budget.
SNAP_SCALES = (
    Snap(ANGLE_NOISE, 7 * ANGLE_NOISE),
    Snap(ANGLE_NOISE, ANGLE_NOISE),
    Snap(ANGLE_NOISE / 100, 3 * ANGLE_NOISE),
    Snap(ANGLE_NOISE / 100, 41 * ANGLE_NOISE),
    Snap(ANGLE_NOISE, 523 * ANGLE_NOISE),
    Snap(523 * ANGLE_NOISE, 9001 * ANGLE_NOISE),
)


@inner
def add_rotation(
    pending: Pending, frame: Words, angle: float, symbol: int, snap: Snap
) -> tuple[int, float]:
    """Merge or push a rotation about the scratch row.

    Returns the quarter turns that the frame must take, and the change of angle to be paid for.
    """
    bucket = bucket_of(frame, pending.ancillas, symbol, len(pending.buckets))
    residuals, merged, end = 0.0, False, frame.shape[1] - 1
    while not merged:
        twin = newest_twin(pending, bucket, symbol, frame)
        if twin < 0:
            break
        entry = pending.entries[twin]
        sign = 1 if pending.rows[twin, end] == frame[len(frame) - 1, end] else -1
        if sign * entry["symbol"] != -symbol or not reaches(pending, twin, frame):
            break
        angle, merged = angle + sign * entry["angle"], entry["live"]
        residuals += 0.0 if merged else sign * entry["angle"]
        remove(pending, twin)
    turns, rest = split_angle(angle)
    live = abs(rest) > snap.coarse or (symbol != 0 and not merged)
    if live or abs(rest) > snap.fine:
        push(pending, bucket, join_angle(turns, rest) if live else rest, symbol, live, frame)
    # Residuals have been paid for as gone: that holds if the sum goes too.
    return (0, abs(residuals)) if live else (turns, abs(rest - residuals))


@inline
def join_angle(turns: int, rest: float) -> float:
    """The inverse of `split_angle`."""
    return rest + (turns if turns < 3 else -1) * QUARTER_TURN


@kernel
def run_list(pending: Pending, frame: Words, gates: Gates, direction: int, snap: Snap) -> float:
    """Append the list, or its inverse for direction -1. Returns the sum of the snapped angles."""
    snapped = 0.0
    for step in range(len(gates)):
        index = step if direction > 0 else len(gates) - 1 - step
        gate = gates[index]
        turns, rest = split_angle(direction * gate["angle"])
        if gate["kind"] != CONTROLLED:
            if gate["symbol"] != 0 or abs(rest) > snap.fine:
                pull_back(frame, gates, index, as_int(0), as_int(1))
                angle, symbol = join_angle(turns, rest), direction * gate["symbol"]
                turns, rest = add_rotation(pending, frame, angle, symbol, snap)
            snapped += abs(rest)
        append_clifford(frame, gates, index, turns)
    return snapped


def leftover_clifford(
    before: Gates, after: Sequence[Gates], qubits: int, ancillas: int, budget: ErrorBudget
) -> Words:
    """The frame F for which the lists `after`, in turn, equal `before` followed by F.

    Ancillas start in 0, and `before` must not touch them. No list has non-unitary ops.
    """
    least, best, fewest_left = math.inf, None, math.inf
    for snap in SNAP_SCALES:
        frame = identity_frame(qubits + ancillas)
        capacity = sum(count_rotations(gates, snap.fine) for gates in (before, *after))
        pending = empty_pending(capacity, z_row(range(qubits, qubits + ancillas), frame))
        with np.errstate(over="ignore"):  # The hash wraps around, which plain NumPy would report.
            snapped = run_list(pending, frame, before, -1, snap)
            snapped += sum(run_list(pending, frame, gates, 1, snap) for gates in after)
        left = int(np.count_nonzero(pending.entries["live"]))
        fewest_left = min(fewest_left, left)
        if not left and snapped / 2 < least:
            least, best = snapped / 2, frame
        if least <= NOISE_BUDGET / 16:
            break
    if best is None:
        raise ProofError(f"{fewest_left} rotations do not cancel")
    budget.pay_noise(least, "angles")
    return best
