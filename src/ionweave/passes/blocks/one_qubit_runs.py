"""A gate list as runs of plain one-qubit gates, and the delimiters between them on each qubit."""

import math
from collections.abc import Sequence

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import ANGLE_NOISE, Gates, is_pair, joined
from ionweave.kernels import kernel
from ionweave.passes.blocks.so3 import (
    DIRECTION_OF,
    NO_DIRECTION,
    euler_angles,
    is_quarter,
    rotation_gates,
    simplest_directions,
)


def is_delimiter(gates: Gates) -> Flags:
    """Two-qubit gates and symbolic gates."""
    return is_pair(gates) | (gates["symbol"] != 0)


def is_non_clifford(gates: Gates) -> Flags:
    return ~is_quarter(gates["angle"], ANGLE_NOISE)


class OneQubitRuns:
    """Run 2k + s comes before side s of delimiter k, and run 2·delimiters + q ends qubit q.

    Attributes:
        delimiters: the delimiters, each pair with its lower qubit on side 0.
        singles, single_runs: the other gates, and the run of each.
        after: the runs that follow the two sides of each delimiter. A side that a one-qubit one
            does not have is followed by its own empty run.
        qubits, previous, following: each run's qubit, and the directions along which the delimiters
            at its two ends act on that qubit.
    """

    def __init__(self, gates: Gates, qubits: int) -> None:
        is_delimiting = is_delimiter(gates)
        delimiters = self.delimiters = gates.compress(is_delimiting)
        self.singles = gates.compress(~is_delimiting)
        flip = is_pair(delimiters) & (delimiters["qubit0"] > delimiters["qubit1"])
        ends, axes = (
            np.stack([delimiters[f"{n}0"], delimiters[f"{n}1"]], 1) for n in ("qubit", "axis")
        )
        ends[flip], axes[flip] = ends[flip, ::-1], axes[flip, ::-1]
        (delimiters["qubit0"], delimiters["qubit1"]), (delimiters["axis0"], delimiters["axis1"]) = (
            ends.T,
            axes.T,
        )
        self.qubits = np.concatenate([ends.ravel(), np.arange(qubits)])
        self.following = np.concatenate([DIRECTION_OF[axes.ravel()], np.full(qubits, NO_DIRECTION)])
        after, self.single_runs = _link_runs(
            is_delimiting, self.qubits, self.singles["qubit0"].astype(np.int64)
        )
        self.after = after.reshape(-1, 2)
        self.previous = np.full(len(self.qubits), NO_DIRECTION)
        self.previous[after] = self.following[: len(after)]

    def so3_rotations(self, runs: Ints | None = None) -> Floats:
        """The product of each of the `runs`, or of all."""
        slots = np.arange(len(self.qubits))
        if runs is not None:
            slots[:] = -1
            slots[runs] = np.arange(len(runs))
        so3_rotations = np.tile(np.eye(3), (len(slots if runs is None else runs), 1, 1))
        directions, angles = DIRECTION_OF[self.singles["axis0"]], self.singles["angle"].copy()
        _multiply_runs(so3_rotations, slots[self.single_runs], directions, angles)
        return so3_rotations

    def spelled(self, runs: Ints, so3_rotations: Floats) -> tuple[Gates, Ints]:
        """Gates that make the `runs` into `so3_rotations`, and the run of each gate."""
        directions = simplest_directions(so3_rotations, self.previous[runs], self.following[runs])
        gates, rows = rotation_gates(
            directions, euler_angles(so3_rotations, directions), self.qubits[runs]
        )
        return gates, runs[rows]


def interleaved(parts: Sequence[tuple[Gates, Ints]]) -> Gates:
    """Gates sorted by their places. Equal places keep the order in which they are given."""
    order = np.argsort(np.concatenate([places for _, places in parts]), kind="stable")
    return joined(gates for gates, _ in parts).take(order)


@kernel
def _link_runs(is_delimiting: Flags, run_qubits: Ints, single_qubits: Ints) -> tuple[Ints, Ints]:
    """The run after each side of each delimiter, and the run of each other gate."""
    single = len(single_qubits)
    side = sides = 2 * (len(is_delimiting) - single)
    after, single_runs = np.zeros(sides, np.int64), np.zeros(single, np.int64)
    current = np.zeros(len(run_qubits) - sides, np.int64)
    for qubit in range(len(current)):
        current[qubit] = sides + qubit
    for k in range(len(is_delimiting) - 1, -1, -1):
        if not is_delimiting[k]:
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
def _multiply_runs(so3_rotations: Floats, slots: Ints, directions: Ints, angles: Floats) -> None:
    """Apply rotation k to `so3_rotations[slots[k]]`, unless that slot is negative."""
    for k in range(len(slots)):
        slot, u, v = slots[k], (directions[k] + 1) % 3, (directions[k] + 2) % 3
        if slot >= 0:
            cos, sin = math.cos(angles[k]), math.sin(angles[k])
            for j in range(3):
                a, b = so3_rotations[slot, u, j], so3_rotations[slot, v, j]
                so3_rotations[slot, u, j], so3_rotations[slot, v, j] = (
                    cos * a - sin * b,
                    sin * a + cos * b,
                )
