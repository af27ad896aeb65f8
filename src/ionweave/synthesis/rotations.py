"""A gate list as Pauli rotations followed by one Clifford."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.frame import identity_frame, multiply_by_axis, turn
from ionweave.algebra.pauli import Paulis, anticommute, clear, identities, multiply
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, QUARTER_TURN, ROTATION, Gates
from ionweave.kernels import as_int, inline, inner, kernel

Ints = NDArray[np.int64]

# Looking further back for an equal rotation would make long commuting runs quadratic.
_MERGE_REACH = 20_000


class Rotations(NamedTuple):
    """Row k of `paulis` is what the gate `origins[k]` rotates about, seen from the input."""

    paulis: Paulis
    origins: Ints
    frame: Paulis


def is_clifford(gates: Gates) -> NDArray[np.bool_]:
    """Fences count as Clifford here, as they hold no angle."""
    angles = gates["angle"]
    offsets = np.abs(angles - np.rint(angles / QUARTER_TURN) * QUARTER_TURN)
    return (offsets <= ANGLE_NOISE) & (gates["symbol"] == 0)


def pull_rotations(gates: Gates, qubits: int, start: Paulis | None = None) -> Rotations:
    """Move every Clifford of a list without fences to the end; `start` is the frame before it."""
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
    entries = np.zeros((count, 4), np.int64)
    paulis = identities(count + 2, qubits)
    _merge(result, clifford, identity_frame(qubits), paulis, entries, buckets)
    return result


def without_identities(gates: Gates) -> Gates:
    turns = np.rint(gates["angle"] / QUARTER_TURN) % 4
    idle = is_clifford(gates) & (turns == 0) & (gates["kind"] == ROTATION)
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
    return as_int(np.rint(angle / QUARTER_TURN)) & 3


@kernel
def _pull(gates: Gates, clifford: NDArray[np.bool_], frame: Paulis, paulis: Paulis) -> None:
    row = as_int(0)
    for k in range(len(gates)):
        quarters = quarter_turns(gates[k]["angle"]) if clifford[k] else 0
        _advance(gates, k, quarters, frame, paulis, row)
        row += not clifford[k]


_GATE, _OLDER, _X_SUMMARY, _Z_SUMMARY = range(4)


@inline
def _summarize(paulis: Paulis, row: int, entries: Ints) -> int:
    """OR the row's x words and its z words into the entry, and return the row's hash."""
    words, mixed = paulis.shape[1] // 2, np.uint64(0)
    entries[row, _X_SUMMARY] = entries[row, _Z_SUMMARY] = 0
    for w in range(2 * words):
        entries[row, _X_SUMMARY + (w >= words)] |= paulis[row, w]
        mixed = (mixed ^ np.uint64(paulis[row, w])) * np.uint64(0x2545F4914F6CDD1D)
        mixed ^= mixed >> np.uint64(32)
    return as_int(mixed * np.uint64(0x5851F42D4C957F2D) >> np.uint64(32))


@inner
def _reachable_twin(paulis: Paulis, row: int, entries: Ints, twin: int) -> int:
    """The latest live entry equal to `row` in the bucket, if all since commute with it; or -1."""
    while twin >= max(0, row - _MERGE_REACH):
        differs = entries[twin, _GATE] < 0
        for w in range(paulis.shape[1] - 1):
            differs |= paulis[twin, w] != paulis[row, w]
        if not differs:
            x, z = entries[row, _X_SUMMARY], entries[row, _Z_SUMMARY]
            for other in range(row - 1, twin, -1):
                crosses = x & entries[other, _Z_SUMMARY] | z & entries[other, _X_SUMMARY]
                live = entries[other, _GATE] >= 0
                if crosses and live and anticommute(paulis, row, paulis, other):
                    return -1
            return twin
        twin = entries[twin, _OLDER]
    return -1


@kernel
def _merge(
    gates: Gates,
    clifford: NDArray[np.bool_],
    frame: Paulis,
    paulis: Paulis,
    entries: Ints,
    buckets: Ints,
) -> None:
    """`entries` has a row for each of `paulis`: the gate that holds its angle (-1 once merged
    away), the next older entry in its hash bucket, and the summaries."""
    row, phase = as_int(0), paulis.shape[1] - 1
    for k in range(len(gates)):
        quarters = quarter_turns(gates[k]["angle"]) if clifford[k] else 0
        _advance(gates, k, quarters, frame, paulis, row)
        if clifford[k]:
            continue
        bucket, holder = _summarize(paulis, row, entries) & (len(buckets) - 1), k
        twin = _reachable_twin(paulis, row, entries, buckets[bucket])
        if gates[k]["symbol"] == 0 and twin >= 0:
            older, entries[twin, _GATE] = entries[twin, _GATE], -1
            sign = 1 if paulis[twin, phase] == paulis[row, phase] else -1
            total = gates[k]["angle"] + sign * gates[older]["angle"]
            gates[k]["angle"] = gates[older]["angle"] = 0.0
            if gates[older]["axis1"] == 0 and gates[k]["axis1"] != 0:
                holder, paulis[row, phase] = older, paulis[twin, phase]
            gates[holder]["angle"] = total if holder == k else sign * total
            if abs(total - np.rint(total / QUARTER_TURN) * QUARTER_TURN) <= ANGLE_NOISE:
                _advance(gates, k, quarter_turns(total), frame, paulis, row)
                continue
        entries[row, _GATE], entries[row, _OLDER] = holder, buckets[bucket]
        if gates[k]["symbol"] == 0:
            buckets[bucket] = row
        row += 1
