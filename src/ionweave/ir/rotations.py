"""A gate list as Pauli rotations followed by one Clifford."""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.frame import identity_frame, multiply_by_axis, turn
from ionweave.algebra.pauli import Paulis, anticommute, clear, describe, identities, multiply
from ionweave.ir.arrays import Flags, Ints, Records
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, QUARTER_TURN, ROTATION, Gates
from ionweave.kernels import as_int, inline, inner, kernel

# Looking further back for an equal rotation would make long commuting runs quadratic.
_MERGE_REACH = 20_000

# What merging knows of a rotation: the gate that holds its angle (-1 once merged away), the next
# older rotation in its hash bucket, and the OR of its x words and of its z words.
_SEEN = np.dtype([(name, np.int64) for name in ("gate", "older", "x", "z")])


class Rotations(NamedTuple):
    """Row k of `paulis` is what the gate `origins[k]` rotates about, seen from the input.

    The list equals those rotations in order, followed by the Clifford that has this `frame`.
    """

    paulis: Paulis
    origins: Ints
    frame: Paulis

    def __repr__(self) -> str:
        rows = zip(self.origins, describe(self.paulis), strict=True)
        return "\n".join(f"gate {origin}: {pauli}" for origin, pauli in rows) or "no rotations"


def is_clifford(gates: Gates) -> Flags:
    """Which angles are multiples of π/2. Non-unitary ops count too, as they hold no angle."""
    angles = gates["angle"]
    offsets = np.abs(angles - np.rint(angles / QUARTER_TURN) * QUARTER_TURN)
    return (offsets <= ANGLE_NOISE) & (gates["symbol"] == 0)


def pull_rotations(gates: Gates, qubits: int, start: Paulis | None = None) -> Rotations:
    """Move every Clifford of a unitary list to the end; `start` is the frame before it."""
    clifford = is_clifford(gates)
    origins = np.flatnonzero(~clifford)
    frame = identity_frame(qubits) if start is None else start.copy()
    paulis = identities(len(origins) + 2, qubits)
    _pull(np.ascontiguousarray(gates), clifford, frame, paulis)
    return Rotations(paulis[:-2], origins, frame)


def merged_rotations(gates: Gates, qubits: int) -> Gates:
    """Add up equal rotations that commute into reach; the gates stay in place.

    Only angles change: each sum lands on one of its gates, a one-qubit gate if there is one, and
    the others get angle 0.
    """
    result, clifford = gates.copy(), is_clifford(gates)
    count = len(gates) - int(np.count_nonzero(clifford))
    buckets = np.full(1 << (2 * count).bit_length(), -1, np.int64)
    seen = np.zeros(count, _SEEN)
    paulis = identities(count + 2, qubits)
    _merge(result, clifford, identity_frame(qubits), paulis, seen, buckets)
    return result


def without_identities(gates: Gates) -> Gates:
    """The list without its rotations by multiples of 2π."""
    quarters = np.rint(gates["angle"] / QUARTER_TURN) % 4
    idle = is_clifford(gates) & (quarters == 0) & (gates["kind"] == ROTATION)
    return gates.compress(~idle)


@inner
def _advance(gates: Gates, k: int, quarters: int, frame: Paulis, rows: Paulis, row: int) -> None:
    """Write gate k's Pauli into `row`, then append it to the frame with that many quarter turns.

    The next row is scratch space.
    """
    gate = gates[k]
    axes = (as_int(gate["axis0"]), as_int(gate["axis1"]))
    qubits = (as_int(gate["qubit0"]), as_int(gate["qubit1"]))
    for side in range(2):
        clear(rows, row + side)
        multiply_by_axis(rows, row + side, frame, axes[side], qubits[side])
    if gate["kind"] == CONTROLLED:
        for side in range(2):
            for part in range(2):
                if axes[side] != 1 << part:
                    multiply(frame, 2 * qubits[side] + part, rows, row + 1 - side)
        return
    multiply(rows, row, rows, row + 1)
    for side in range(2):
        turn(frame, axes[side], qubits[side], quarters, rows, row)


@inline
def quarter_turns(angle: float) -> int:
    """The nearest multiple of π/2, from 0 to 3."""
    return as_int(np.rint(angle / QUARTER_TURN)) & 3


@kernel
def _pull(gates: Gates, clifford: Flags, frame: Paulis, paulis: Paulis) -> None:
    row = as_int(0)
    for k in range(len(gates)):
        quarters = quarter_turns(gates[k]["angle"]) if clifford[k] else 0
        _advance(gates, k, quarters, frame, paulis, row)
        row += not clifford[k]


@inline
def _summarize(paulis: Paulis, row: int, seen: Records) -> int:
    """Fill in the row's `x` and `z`, and return its hash."""
    words, mixed = paulis.shape[1] // 2, np.uint64(0)
    seen[row]["x"] = seen[row]["z"] = 0
    for w in range(words):
        seen[row]["x"] |= paulis[row, w]
        seen[row]["z"] |= paulis[row, words + w]
    for w in range(2 * words):
        mixed = (mixed ^ np.uint64(paulis[row, w])) * np.uint64(0x2545F4914F6CDD1D)
        mixed ^= mixed >> np.uint64(32)
    return as_int(mixed * np.uint64(0x5851F42D4C957F2D) >> np.uint64(32))


@inner
def _find_equal(paulis: Paulis, row: int, seen: Records, equal: int) -> int:
    """The last live row like `row`, from `equal` back, if all since commute with it; or -1."""
    while equal >= 0 and equal >= row - _MERGE_REACH:
        differs = seen[equal]["gate"] < 0
        for w in range(paulis.shape[1] - 1):
            differs |= paulis[equal, w] != paulis[row, w]
        if not differs:
            x, z = seen[row]["x"], seen[row]["z"]
            for other in range(row - 1, equal, -1):
                crosses = x & seen[other]["z"] | z & seen[other]["x"]
                if crosses and seen[other]["gate"] >= 0 and anticommute(paulis, row, paulis, other):
                    return -1
            return equal
        equal = seen[equal]["older"]
    return -1


@kernel
def _merge(
    gates: Gates,
    clifford: Flags,
    frame: Paulis,
    paulis: Paulis,
    seen: Records,
    buckets: Ints,
) -> None:
    """`seen` has a record for each of `paulis`, and `buckets` the latest row with each hash."""
    row, phase = as_int(0), paulis.shape[1] - 1
    for k in range(len(gates)):
        quarters = quarter_turns(gates[k]["angle"]) if clifford[k] else 0
        _advance(gates, k, quarters, frame, paulis, row)
        if clifford[k]:
            continue
        bucket, holder = _summarize(paulis, row, seen) & (len(buckets) - 1), k
        equal = _find_equal(paulis, row, seen, buckets[bucket])
        if gates[k]["symbol"] == 0 and equal >= 0:
            older, seen[equal]["gate"] = seen[equal]["gate"], -1
            sign = 1 if paulis[equal, phase] == paulis[row, phase] else -1
            total = gates[k]["angle"] + sign * gates[older]["angle"]
            gates[k]["angle"] = gates[older]["angle"] = 0.0
            if gates[older]["axis1"] == 0 and gates[k]["axis1"] != 0:
                holder, paulis[row, phase] = older, paulis[equal, phase]
            gates[holder]["angle"] = total if holder == k else sign * total
            if abs(total - np.rint(total / QUARTER_TURN) * QUARTER_TURN) <= ANGLE_NOISE:
                _advance(gates, k, quarter_turns(total), frame, paulis, row)
                continue
        seen[row]["gate"], seen[row]["older"] = holder, buckets[bucket]
        if gates[k]["symbol"] == 0:
            buckets[bucket] = row
        row += 1
