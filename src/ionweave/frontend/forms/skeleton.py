"""A gate list seen as anchors, with one run of plain one-qubit gates between any two on a qubit."""

import math
from collections.abc import Sequence

import numpy as np

from ionweave.frontend.forms.turns import (
    DIRECTION_OF,
    NO_DIRECTION,
    Flags,
    Floats,
    Ints,
    euler_angles,
    is_quarter,
    rotation_gates,
    simplest_directions,
)
from ionweave.ir.gates import ANGLE_NOISE, Gates, is_pair, joined
from ionweave.kernels import kernel


def is_anchor(gates: Gates) -> Flags:
    """Two-qubit gates and symbolic gates."""
    return is_pair(gates) | (gates["symbol"] != 0)


def is_non_clifford(gates: Gates) -> Flags:
    return ~is_quarter(gates["angle"], ANGLE_NOISE)


class Skeleton:
    """Run 2k + s comes before side s of anchor k, and run 2·anchors + q ends qubit q.

    Attributes:
        anchors: the anchors, each pair with its lower qubit on side 0.
        singles, single_runs: the other gates, and the run of each.
        after: the runs that follow the two sides of each anchor. A side that a one-qubit anchor
            does not have is followed by its own empty run.
        qubits, previous, following: each run's qubit, and the directions along which the anchors
            at its two ends act on that qubit.
    """

    def __init__(self, gates: Gates, qubits: int) -> None:
        anchored = is_anchor(gates)
        anchors = self.anchors = gates.compress(anchored)
        self.singles = gates.compress(~anchored)
        flip = is_pair(anchors) & (anchors["qubit0"] > anchors["qubit1"])
        ends, axes = (np.stack([anchors[f"{n}0"], anchors[f"{n}1"]], 1) for n in ("qubit", "axis"))
        ends[flip], axes[flip] = ends[flip, ::-1], axes[flip, ::-1]
        (anchors["qubit0"], anchors["qubit1"]), (anchors["axis0"], anchors["axis1"]) = (
            ends.T,
            axes.T,
        )
        self.qubits = np.concatenate([ends.ravel(), np.arange(qubits)])
        self.following = np.concatenate([DIRECTION_OF[axes.ravel()], np.full(qubits, NO_DIRECTION)])
        after, self.single_runs = _link_runs(
            anchored, self.qubits, self.singles["qubit0"].astype(np.int64)
        )
        self.after = after.reshape(-1, 2)
        self.previous = np.full(len(self.qubits), NO_DIRECTION)
        self.previous[after] = self.following[: len(after)]

    def turns(self, runs: Ints | None = None) -> Floats:
        """The product of each of the `runs`, or of all."""
        slots = np.arange(len(self.qubits))
        if runs is not None:
            slots[:] = -1
            slots[runs] = np.arange(len(runs))
        turns = np.tile(np.eye(3), (len(slots if runs is None else runs), 1, 1))
        directions, angles = DIRECTION_OF[self.singles["axis0"]], self.singles["angle"].copy()
        _multiply_runs(turns, slots[self.single_runs], directions, angles)
        return turns

    def spelled(self, runs: Ints, turns: Floats) -> tuple[Gates, Ints]:
        """Gates that make the `runs` into `turns`, and the run of each gate."""
        directions = simplest_directions(turns, self.previous[runs], self.following[runs])
        gates, rows = rotation_gates(directions, euler_angles(turns, directions), self.qubits[runs])
        return gates, runs[rows]


def interleaved(parts: Sequence[tuple[Gates, Ints]]) -> Gates:
    """Gates sorted by their places. Equal places keep the order in which they are given."""
    order = np.argsort(np.concatenate([places for _, places in parts]), kind="stable")
    return joined(gates for gates, _ in parts).take(order)


@kernel
def _link_runs(anchored: Flags, run_qubits: Ints, single_qubits: Ints) -> tuple[Ints, Ints]:
    """The run after each side of each anchor, and the run of each other gate."""
    single = len(single_qubits)
    side = sides = 2 * (len(anchored) - single)
    after, single_runs = np.zeros(sides, np.int64), np.zeros(single, np.int64)
    current = np.zeros(len(run_qubits) - sides, np.int64)
    for qubit in range(len(current)):
        current[qubit] = sides + qubit
    for k in range(len(anchored) - 1, -1, -1):
        if not anchored[k]:
            single -= 1
            single_runs[single] = current[single_qubits[single]]
            continue
        for _ in range(2):
            side -= 1
            after[side] = side
            if run_qubits[side] >= 0:
                after[side], current[run_qubits[side]] = current[run_qubits[side]], side
    return after, single_runs


@kernel
def _multiply_runs(turns: Floats, slots: Ints, directions: Ints, angles: Floats) -> None:
    """Apply rotation k to `turns[slots[k]]`, unless that slot is negative."""
    for k in range(len(slots)):
        slot, u, v = slots[k], (directions[k] + 1) % 3, (directions[k] + 2) % 3
        if slot >= 0:
            cos, sin = math.cos(angles[k]), math.sin(angles[k])
            for j in range(3):
                a, b = turns[slot, u, j], turns[slot, v, j]
                turns[slot, u, j], turns[slot, v, j] = cos * a - sin * b, sin * a + cos * b
