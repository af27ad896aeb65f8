"""Put two-qubit gates into layers, each of which is one multiqubit gate.

Once the one-qubit Cliffords are moved out of the way, every gate is a rotation about an axis on
each of its qubits. Along a qubit, a *run* is a stretch of gates about the same axis. They commute
there, so a gate only has to come after the earlier runs of its two qubits.

The result is *scheduled*: a layer's gates are neighbours, share a `group`, have `qubit0` <
`qubit1`, and are all entangling; the numeric ones come first and act on distinct pairs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.local import IMAGE, SPELLING, TURNED
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import (
    ANGLE_NOISE,
    CONTROLLED,
    GATE,
    NON_UNITARY,
    QUARTER_TURN,
    ROTATION,
    Gates,
    is_pair,
    joined,
)
from ionweave.ir.non_unitary import wires_of
from ionweave.ir.rotations import is_clifford, quarter_turns
from ionweave.kernels import as_int, inner, kernel

# Cancelled gates free others to move and cancel in turn, one nesting level each pass.
_CANCELLATION_PASSES = 8


class Placement(NamedTuple):
    """Gates with their slot in `group`: 2t + 1 is layer t, and 2t the gap before it.

    `runs[k]` numbers the runs that gate k is part of, uniquely over all qubits.
    """

    gates: Gates
    runs: NDArray[np.int32]


def asap(
    gates: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp] = (), keep_groups: bool = False
) -> Gates:
    """Each gate in the earliest layer it can reach; with `keep_groups`, not before its group's."""
    for _ in range(_CANCELLATION_PASSES):
        layers = layer_numbers(gates) if keep_groups else 0
        gates, cancelled = combined(placed(gates, qubits, non_unitaries, layers))
        if not cancelled or keep_groups:
            break
    return gates


def layer_numbers(gates: Gates) -> Ints:
    """For each two-qubit gate, how often `group` has changed since the first."""
    groups = gates["group"][is_pair(gates)]
    return np.cumsum(np.diff(groups, prepend=groups[:1]) != 0)


def placed(
    gates: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp], layers: Ints | int
) -> Placement:
    """Each two-qubit gate in the earliest layer it can reach from its own of `layers` on."""
    starts, wires, wire_count = wires_of(non_unitaries, qubits)
    clifford, pairs = is_clifford(gates), is_pair(gates)
    earliest = np.zeros(len(gates), np.int32)
    earliest[pairs] = layers
    kept = np.count_nonzero(pairs | ~clifford) + len(non_unitaries) + 2 * (len(wires) + qubits)
    result, runs = np.zeros(kept, GATE), np.zeros((kept, 2), np.int32)
    state = np.zeros((wire_count, 5), np.int64)
    gates, angles = gates.copy(), gates["angle"]
    gates["angle"] = np.where(clifford, np.rint(angles / QUARTER_TURN) * QUARTER_TURN, angles)
    count = _place(gates, clifford, earliest, starts, wires, state, result, runs)
    return Placement(result[:count], runs[:count])


def _in_slot_order(gates: Gates) -> Gates:
    """Sort gates whose `group` is a slot."""
    return gates.take(np.argsort(2 * gates["group"] + _is_symbolic_pair(gates), kind="stable"))


def _is_symbolic_pair(gates: Gates) -> Flags:
    return is_pair(gates) & (gates["symbol"] != 0)


def combined(placement: Placement) -> tuple[Gates, bool]:
    """Add up the gates that share both runs. Also says whether any sum stopped entangling."""
    gates, runs = placement
    numeric = np.flatnonzero(is_pair(gates) & (gates["symbol"] == 0))
    keys = runs[numeric, 0].astype(np.int64) << 32 | runs[numeric, 1]
    _, firsts, members = np.unique(keys, return_index=True, return_inverse=True)
    sums, holders = np.bincount(members, gates["angle"][numeric]), numeric[firsts]
    gates["angle"][holders] = sums
    half_turns = np.rint(sums / math.pi)
    local = np.abs(sums - half_turns * math.pi) <= ANGLE_NOISE
    keep = np.ones(len(gates), dtype=bool)
    keep[numeric] = False
    keep[holders[~local]] = True
    flips = _halves(gates.take(holders[local & (half_turns % 2 == 1)]))
    return _in_slot_order(joined([gates.compress(keep), flips])), bool(local.any())


def _halves(half_turns: Gates) -> Gates:
    """A half turn about P⊗Q is one about P and one about Q."""
    result = np.zeros(2 * len(half_turns), GATE)
    result["axis0"] = np.concatenate([half_turns["axis0"], half_turns["axis1"]])
    result["qubit0"] = np.concatenate([half_turns["qubit0"], half_turns["qubit1"]])
    result["group"] = np.tile(half_turns["group"] - 1, 2)
    result["qubit1"], result["angle"] = -1, math.pi
    return result


# A wire's state: its waiting Clifford; its run's axis, number and first layer; its next free layer.
_LOCAL, _AXIS, _RUN, _FLOOR, _TOP = range(5)


@inner
def _flush(state: Ints, wire: int, result: Gates, count: int) -> int:
    """End the wire's run and write its waiting Clifford. Returns the new count of gates."""
    for step in range(2):
        axis = SPELLING[state[wire, _LOCAL], step, 0]
        if axis:
            gate = result[count]
            gate["axis0"], gate["qubit0"], gate["qubit1"] = axis, wire, -1
            gate["angle"] = SPELLING[state[wire, _LOCAL], step, 1] * QUARTER_TURN
            gate["group"] = 2 * state[wire, _TOP]
            count += 1
    state[wire, _LOCAL] = state[wire, _AXIS] = 0
    return count


@inner
def _place_rotation(
    gates: Gates, k: int, layer: int, state: Ints, result: Gates, runs: NDArray[np.int32], at: int
) -> None:
    """Write gate k to `result[at]`, as seen from before the waiting Cliffords."""
    gate, new = gates[k], result[at]
    sides, sign = 2 if gate["axis1"] else 1, 1
    swapped = sides == 2 and gate["qubit0"] > gate["qubit1"]
    new["kind"], new["qubit1"] = ROTATION, -1
    for side in range(sides):
        qubit = gate["qubit1"] if side != swapped else gate["qubit0"]
        axis = gate["axis1"] if side != swapped else gate["axis0"]
        image = IMAGE[state[qubit, _LOCAL], axis]
        sign = -sign if image < 0 else sign
        if abs(image) != state[qubit, _AXIS]:
            state[qubit, _AXIS], state[qubit, _RUN] = abs(image), 2 * at + side
            state[qubit, _FLOOR] = state[qubit, _TOP]
        layer, runs[at, side] = max(layer, state[qubit, _FLOOR]), state[qubit, _RUN]
        if side:
            new["axis1"], new["qubit1"] = abs(image), qubit
        else:
            new["axis0"], new["qubit0"] = abs(image), qubit
        if gate["kind"] == CONTROLLED:  # It is a quarter turn about P and Q, and back about P⊗Q.
            state[qubit, _LOCAL] = TURNED[state[qubit, _LOCAL], axis, 1]
    new["angle"] = sign * (-QUARTER_TURN if gate["kind"] == CONTROLLED else gate["angle"])
    new["symbol"], new["group"] = sign * gate["symbol"], 2 * layer + sides - 1
    if sides == 2:
        for qubit in (new["qubit0"], new["qubit1"]):
            state[qubit, _TOP] = max(state[qubit, _TOP], layer + 1)


@kernel
def _place(
    gates: Gates,
    clifford: Flags,
    earliest: NDArray[np.int32],
    starts: Ints,
    wires: Ints,
    state: Ints,
    result: Gates,
    runs: NDArray[np.int32],
) -> int:
    count = as_int(0)
    for k in range(len(gates)):
        gate = gates[k]
        if gate["kind"] == NON_UNITARY:
            span, gap = range(starts[gate["qubit0"]], starts[gate["qubit0"] + 1]), 0
            for w in span:
                count = _flush(state, wires[w], result, count)
                gap = max(gap, state[wires[w], _TOP])
            for w in span:
                state[wires[w], _TOP] = gap
            new = result[count]
            new["kind"], new["qubit0"], new["qubit1"] = NON_UNITARY, gate["qubit0"], -1
            new["group"] = 2 * gap
            count += 1
        elif clifford[k] and gate["axis1"] == 0:
            waiting = state[gate["qubit0"], _LOCAL]
            state[gate["qubit0"], _LOCAL] = TURNED[
                waiting, gate["axis0"], quarter_turns(gate["angle"])
            ]
        else:
            _place_rotation(gates, k, as_int(earliest[k]), state, result, runs, count)
            count += 1
    for wire in range(len(state)):
        count = _flush(state, wire, result, count)
    return count
