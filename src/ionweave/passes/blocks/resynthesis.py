"""Two-qubit blocks, rewritten as XX, YY and ZZ rotations between one-qubit gates."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import ANGLE_NOISE, Gates
from ionweave.noise.costs import entangling_phases
from ionweave.passes.blocks.collection import Blocks, blocked
from ionweave.passes.blocks.fusion import with_fused_runs
from ionweave.passes.blocks.gauge import fix_gauge
from ionweave.passes.blocks.one_qubit_runs import interleaved, is_non_clifford
from ionweave.passes.blocks.so3 import (
    NO_DIRECTION,
    images,
    is_quarter,
    rotation_counts,
    rotation_gates,
)
from ionweave.passes.blocks.weyl import Weyl, decomposed


def resynthesize(gates: Gates, qubits: int) -> Rewrite:
    """A block is rewritten if that leaves fewer two-qubit gates or fewer non-Clifford rotations,
    or as many of both with less entangling phase. Runs of one-qubit gates are fused."""
    before = blocked(gates, qubits)
    draft = Draft(Blocks(before, qubits), every_block=False)
    return Rewrite(before, with_fused_runs(draft.gates(), qubits))


class Draft:
    """A list in which some blocks are in Weyl form.

    Attributes:
        so3_rotations, changed: the product of each run, and whether it is new.
        angles, orders: for each rewritten block, its three angles and their directions in time.
        before, after: the runs around each rewritten block.
    """

    def __init__(self, blocks: Blocks, every_block: bool) -> None:
        self.blocks, self.one_qubit_runs = blocks, blocks.one_qubit_runs
        self.so3_rotations = self.one_qubit_runs.so3_rotations()
        chosen = np.flatnonzero(blocks.last > blocks.first)
        matrices, which = blocks.matrices(chosen)
        forms = decomposed(matrices).take(which)
        wanted = forms.exact & (every_block or self._gains(chosen, forms))
        self.rewritten, forms = chosen[wanted], forms.take(wanted)
        self.before, self.after = blocks.before[self.rewritten], blocks.after[self.rewritten]
        self.angles = forms.angles
        self.changed = np.zeros(len(self.so3_rotations), bool)
        self.changed[self.before] = self.changed[self.after] = True
        self.so3_rotations[self.before] = forms.before @ self.so3_rotations[self.before]
        self.so3_rotations[self.after] = self.so3_rotations[self.after] @ forms.after
        fix_gauge(self.so3_rotations, self.angles, self.before, self.after)
        self.orders = self._orders()

    def gates(self, leading: Sequence[tuple[Gates, Ints]] = ()) -> Gates:
        """`leading` gates go ahead of the runs that they are listed with."""
        blocks, one_qubit_runs = self.blocks, self.one_qubit_runs
        gone = np.zeros(len(blocks.first) + 1, bool)
        gone[self.rewritten] = True
        delimiters = np.flatnonzero(~gone[blocks.owners])
        singles = np.flatnonzero(~(self.changed | gone[blocks.inner])[one_qubit_runs.single_runs])
        angles = np.take_along_axis(self.angles, self.orders, 1)
        pairs, rows = rotation_gates(self.orders, angles, one_qubit_runs.qubits[self.before])
        pairs["group"] = one_qubit_runs.delimiters["group"][blocks.first[self.rewritten[rows]]]
        changed = np.flatnonzero(self.changed)
        return interleaved(
            [
                *leading,
                (one_qubit_runs.singles.take(singles), one_qubit_runs.single_runs[singles]),
                one_qubit_runs.spelled(changed, self.so3_rotations[changed]),
                (one_qubit_runs.delimiters.take(delimiters), 2 * delimiters + 1),
                (pairs, self.before[rows, 1]),
            ]
        )

    def _gains(self, chosen: Ints, forms: Weyl) -> Flags:
        """The runs next to a block count too, since they absorb its outer one-qubit gates."""
        blocks, delimiters = self.blocks, self.one_qubit_runs.delimiters
        before, after = (
            self.so3_rotations[blocks.before[chosen]],
            self.so3_rotations[blocks.after[chosen]],
        )
        inner = np.flatnonzero(blocks.inner >= 0)
        rotations = np.bincount(blocks.owners, is_non_clifford(delimiters))
        rotations += np.bincount(
            blocks.inner[inner], rotation_counts(self.so3_rotations[inner]), len(rotations)
        )
        old = rotation_counts(np.hstack([before, after])).sum(axis=1) + rotations[chosen]
        new = rotation_counts(np.hstack([forms.before @ before, after @ forms.after])).sum(axis=1)
        new += (~is_quarter(forms.angles, ANGLE_NOISE)).sum(axis=1)
        saved_pairs = (blocks.last - blocks.first + 1)[chosen] - np.count_nonzero(forms.angles, 1)
        phases = np.bincount(blocks.owners, np.abs(entangling_phases(delimiters)))[chosen]
        saves_phase = np.abs(forms.angles).sum(axis=1) / 2 < phases - 1e-9
        return (saved_pairs > 0) | (new < old) | ((saved_pairs == 0) & (new == old) & saves_phase)

    def _orders(self) -> Ints:
        """Open each block with a rotation that commutes with the gates before it, and close it
        with one that can commute with those after it. Unused directions come first."""
        previous, following = self.one_qubit_runs.previous, self.one_qubit_runs.following
        used = self.angles != 0
        orders = np.argsort(used, axis=1, kind="stable")
        previous[self.after] = following[self.before] = orders[:, 2:]
        several = np.flatnonzero(used.sum(axis=1) > 1)
        before, after = self.before[several], self.after[several]
        welcome = np.arange(4) == following[:, None]  # The last column answers NO_DIRECTION.
        welcome[before, :3] = used[several, None]
        entering = images(self.so3_rotations[before.ravel()]).reshape(-1, 2, 3).tolist()
        leaving = images(self.so3_rotations[after.ravel()]).reshape(-1, 2, 3)
        onward = welcome[after[..., None], leaving].sum(axis=1).tolist()
        for k, block in enumerate(several.tolist()):
            arriving = [
                entering[k][side][direction]
                for side, direction in enumerate(previous[before[k]].tolist())
                if direction != NO_DIRECTION
            ]
            unused = 3 - int(used[block].sum())
            choices = list(permutations(orders[block, unused:].tolist()))
            merits = [3 * arriving.count(order[0]) + onward[k][order[-1]] for order in choices]
            order = orders[block, unused:] = choices[merits.index(max(merits))]
            following[before[k]], previous[after[k]] = order[0], order[-1]
        return orders
