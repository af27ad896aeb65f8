"""Two-qubit blocks, rewritten as XX, YY and ZZ rotations between one-qubit gates."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ionweave.frontend.forms.blocks import Blocks, blocked
from ionweave.frontend.forms.fusion import with_fused_runs
from ionweave.frontend.forms.gauge import fix_gauge
from ionweave.frontend.forms.skeleton import interleaved, is_non_clifford
from ionweave.frontend.forms.turns import (
    NO_DIRECTION,
    Flags,
    Ints,
    images,
    is_quarter,
    rotation_counts,
    rotation_gates,
)
from ionweave.frontend.forms.weyl import Weyl, decomposed
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import ANGLE_NOISE, Gates
from ionweave.noise.costs import entangling_phases


def resynthesized(gates: Gates, qubits: int) -> Rewrite:
    """A block is rewritten if that leaves fewer two-qubit gates or fewer non-Clifford rotations,
    or as many of both with less entangling phase. Runs of one-qubit gates are fused."""
    before = blocked(gates, qubits)
    draft = Draft(Blocks(before, qubits), every_block=False)
    return Rewrite(before, with_fused_runs(draft.gates(), qubits))


class Draft:
    """A list in which some blocks are in Weyl form.

    Attributes:
        turns, changed: the product of each run of the skeleton, and whether it is new.
        angles, orders: for each rewritten block, its three angles and their directions in time.
        before, after: the runs around each rewritten block.
    """

    def __init__(self, blocks: Blocks, every_block: bool) -> None:
        self.blocks, self.skeleton = blocks, blocks.skeleton
        self.turns = self.skeleton.turns()
        chosen = np.flatnonzero(blocks.last > blocks.first)
        matrices, which = blocks.matrices(chosen)
        forms = decomposed(matrices).take(which)
        wanted = forms.exact & (every_block or self._gains(chosen, forms))
        self.rewritten, forms = chosen[wanted], forms.take(wanted)
        self.before, self.after = blocks.before[self.rewritten], blocks.after[self.rewritten]
        self.angles = forms.angles
        self.changed = np.zeros(len(self.turns), bool)
        self.changed[self.before] = self.changed[self.after] = True
        self.turns[self.before] = forms.before @ self.turns[self.before]
        self.turns[self.after] = self.turns[self.after] @ forms.after
        fix_gauge(self.turns, self.angles, self.before, self.after)
        self.orders = self._orders()

    def gates(self, leading: Sequence[tuple[Gates, Ints]] = ()) -> Gates:
        """`leading` gates go ahead of the runs that they are listed with."""
        blocks, skeleton = self.blocks, self.skeleton
        gone = np.zeros(len(blocks.first) + 1, bool)
        gone[self.rewritten] = True
        anchors = np.flatnonzero(~gone[blocks.owners])
        singles = np.flatnonzero(~(self.changed | gone[blocks.inner])[skeleton.single_runs])
        angles = np.take_along_axis(self.angles, self.orders, 1)
        pairs, rows = rotation_gates(self.orders, angles, skeleton.qubits[self.before])
        pairs["group"] = skeleton.anchors["group"][blocks.first[self.rewritten[rows]]]
        changed = np.flatnonzero(self.changed)
        return interleaved(
            [
                *leading,
                (skeleton.singles.take(singles), skeleton.single_runs[singles]),
                skeleton.spelled(changed, self.turns[changed]),
                (skeleton.anchors.take(anchors), 2 * anchors + 1),
                (pairs, self.before[rows, 1]),
            ]
        )

    def _gains(self, chosen: Ints, forms: Weyl) -> Flags:
        """The runs next to a block count too, since they absorb its outer one-qubit gates."""
        blocks, anchors = self.blocks, self.skeleton.anchors
        before, after = self.turns[blocks.before[chosen]], self.turns[blocks.after[chosen]]
        inner = np.flatnonzero(blocks.inner >= 0)
        rotations = np.bincount(blocks.owners, is_non_clifford(anchors))
        rotations += np.bincount(
            blocks.inner[inner], rotation_counts(self.turns[inner]), len(rotations)
        )
        old = rotation_counts(np.hstack([before, after])).sum(axis=1) + rotations[chosen]
        new = rotation_counts(np.hstack([forms.before @ before, after @ forms.after])).sum(axis=1)
        new += (~is_quarter(forms.angles, ANGLE_NOISE)).sum(axis=1)
        saved_pairs = (blocks.last - blocks.first + 1)[chosen] - np.count_nonzero(forms.angles, 1)
        phases = np.bincount(blocks.owners, np.abs(entangling_phases(anchors)))[chosen]
        saves_phase = np.abs(forms.angles).sum(axis=1) / 2 < phases - 1e-9
        return (saved_pairs > 0) | (new < old) | ((saved_pairs == 0) & (new == old) & saves_phase)

    def _orders(self) -> Ints:
        """Open each block with a rotation that commutes with the gates before it, and close it
        with one that can commute with those after it. Unused directions come first."""
        previous, following = self.skeleton.previous, self.skeleton.following
        used = self.angles != 0
        orders = np.argsort(used, axis=1, kind="stable")
        previous[self.after] = following[self.before] = orders[:, 2:]
        several = np.flatnonzero(used.sum(axis=1) > 1)
        before, after = self.before[several], self.after[several]
        welcome = np.arange(4) == following[:, None]  # The last column answers NO_DIRECTION.
        welcome[before, :3] = used[several, None]
        entering = images(self.turns[before.ravel()]).reshape(-1, 2, 3).tolist()
        leaving = images(self.turns[after.ravel()]).reshape(-1, 2, 3)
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
