"""Turn a scheduled gate list into ops: all methods' gates leave through here."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.circuit import Branch, NonUnitaryOp
from ionweave.ir.gates import NON_UNITARY, QUARTER_TURN, Gates, X, Y, Z, is_pair
from ionweave.ir.non_unitary import wires_of
from ionweave.ir.program import MQ, If, Op, SymbolicRz, U
from ionweave.kernels import as_int, inner, kernel
from ionweave.noise.costs import FULL_PHASE

_ROUNDOFF = 1e-14


def emit(
    scheduled: Gates, qubits: int, non_unitaries: Sequence[NonUnitaryOp], compiled: Mapping[int, If]
) -> tuple[Op, ...]:
    """`compiled` holds the op for each `Branch` in the list, by its non-unitary op index."""
    pairs, groups = is_pair(scheduled), scheduled["group"]
    continues = np.zeros(len(scheduled), dtype=bool)
    continues[1:] = pairs[1:] & pairs[:-1] & (groups[1:] == groups[:-1])
    is_op = pairs | (scheduled["symbol"] != 0) | (scheduled["kind"] == NON_UNITARY)
    starts = np.flatnonzero(is_op & ~continues)
    wire_starts, wires, _ = wires_of(non_unitaries, qubits)
    most = 2 * np.count_nonzero(is_op) + len(wires) + qubits
    places, angles = np.zeros((most, 2), np.int64), np.zeros((most, 3))
    thetas, waiting = np.zeros(len(scheduled)), np.tile([1.0, 0, 0, 0], (qubits, 1))
    count = _fuse(scheduled, continues, wire_starts, wires, waiting, thetas, places, angles)
    singles = list(map(U, places[:count, 1].tolist(), zip(*_tidy(angles[:count]), strict=True)))
    single_ends = np.searchsorted(places[:count, 0], starts, side="right").tolist()
    sizes = np.diff(np.flatnonzero(~continues), append=len(scheduled))[is_op[~continues]]
    unbound = np.add.reduceat(scheduled["symbol"] != 0, starts, dtype=np.int64)
    # A reduceat span runs to the next op, and the plain gates in between hold no symbol.
    couplings = np.stack([scheduled["qubit0"], scheduled["qubit1"]], axis=1)
    ops: list[Op] = []
    done = 0
    for start, size, symbols, ready in zip(
        starts.tolist(), sizes.tolist(), unbound.tolist(), single_ends, strict=True
    ):
        ops += singles[done:ready]
        done, split = ready, start + size - symbols
        if pairs[start]:
            rest = scheduled[split : start + size].tolist() if symbols else []
            symbolic = tuple((i, j, symbol) for _, _, _, i, j, symbol, _, _ in rest)
            ops.append(MQ(couplings[start:split], thetas[start:split], symbolic))
        elif symbols:
            ops.append(SymbolicRz(int(couplings[start, 0]), int(scheduled["symbol"][start])))
        else:
            index = int(couplings[start, 0])
            non_unitary = non_unitaries[index]
            ops.append(compiled[index] if isinstance(non_unitary, Branch) else non_unitary)
    return (*ops, *singles[done:])


def _tidy(angles: Floats) -> list[list[float]]:
    """The three columns, within ±π and with quarter turns exact."""
    wrapped = angles - np.rint(angles / math.tau) * math.tau
    nearest = np.rint(wrapped / QUARTER_TURN) * QUARTER_TURN
    return (np.where(np.abs(wrapped - nearest) < _ROUNDOFF, nearest, wrapped) + 0.0).T.tolist()


@inner
def _rotate(waiting: Floats, qubit: int, axis: int, angle: float) -> None:
    """Row q of `waiting` is (w, x, y, z), the gate w - i(xX + yY + zZ) that q still has to do."""
    c, s = math.cos(angle / 2), math.sin(angle / 2)
    a, b, d = s * (axis == X), s * (axis == Y), s * (axis == Z)
    w, x, y, z = waiting[qubit, 0], waiting[qubit, 1], waiting[qubit, 2], waiting[qubit, 3]
    waiting[qubit, 0] = c * w - a * x - b * y - d * z
    waiting[qubit, 1] = c * x + a * w + b * z - d * y
    waiting[qubit, 2] = c * y + b * w + d * x - a * z
    waiting[qubit, 3] = c * z + d * w + a * y - b * x


@inner
def _release(
    waiting: Floats, qubit: int, axis: int, before: int, places: Ints, angles: Floats, count: int
) -> int:
    """Write the waiting gate as a U that leaves `axis` along Z, and let the way back wait.

    With an axis, a gate that is then diagonal commutes with what comes and waits on instead.
    """
    about, amount = (Y, -QUARTER_TURN) if axis == X else (X, QUARTER_TURN * (axis == Y))
    _rotate(waiting, qubit, as_int(about), amount)
    w, x, y, z = waiting[qubit, 0], waiting[qubit, 1], waiting[qubit, 2], waiting[qubit, 3]
    stay, flip = math.sqrt(w * w + z * z), math.sqrt(x * x + y * y)
    if flip > _ROUNDOFF or (axis == 0 and abs(z) > _ROUNDOFF):
        total, gap = math.atan2(z, w), math.atan2(-x, y)
        total, gap = total if stay > _ROUNDOFF else -gap, gap if flip > _ROUNDOFF else -total
        places[count, 0], places[count, 1] = before, qubit
        angles[count, 0] = 2 * math.atan2(flip, stay)
        angles[count, 1], angles[count, 2] = total + gap, total - gap
        count += 1
        w, z, stay = 1.0, 0.0, 1.0
    waiting[qubit, 0], waiting[qubit, 3] = w / stay, z / stay
    waiting[qubit, 1] = waiting[qubit, 2] = 0.0
    _rotate(waiting, qubit, as_int(about), -amount)
    return count


@kernel
def _fuse(
    gates: Gates,
    continues: Flags,
    wire_starts: Ints,
    wires: Ints,
    waiting: Floats,
    thetas: Floats,
    places: Ints,
    angles: Floats,
) -> int:
    """Fills each pair's folded θ, and a row of `places` (the gate it precedes, its qubit) and of
    `angles` for each U. Returns the number of Us."""
    count, start, no_axis = as_int(0), as_int(0), as_int(0)
    for k in range(len(gates)):
        gate, start = gates[k], start if continues[k] else k
        axes = (as_int(gate["axis0"]), as_int(gate["axis1"]))
        qubits = (as_int(gate["qubit0"]), as_int(gate["qubit1"]))
        if gate["kind"] == NON_UNITARY:
            for w in range(wire_starts[qubits[0]], wire_starts[qubits[0] + 1]):
                if wires[w] < len(waiting):
                    count = _release(waiting, wires[w], no_axis, start, places, angles, count)
        elif axes[1] == 0 and gate["symbol"] == 0:
            _rotate(waiting, qubits[0], axes[0], gate["angle"])
        else:
            half_turns = np.rint(gate["angle"] / math.pi)
            theta = (half_turns * math.pi - gate["angle"]) / 2
            full = abs(theta) > FULL_PHASE - _ROUNDOFF
            thetas[k] = math.copysign(FULL_PHASE, theta) if full else theta
            for side in range(2 if axes[1] else 1):
                count = _release(waiting, qubits[side], axes[side], start, places, angles, count)
                if as_int(half_turns) & 1:
                    _rotate(waiting, qubits[side], axes[side], math.pi)
    for qubit in range(len(waiting)):
        count = _release(waiting, qubit, no_axis, len(gates), places, angles, count)
    return count
