"""The left-handed form (arXiv:2501.17246): L layers of generic blocks in 2L + 1 multiqubit gates.

For any directions u and v there is an angle τ such that a block is a rotation by τ about u⊗v
followed by only two more. In the block's own Weyl frame, cot τ = Σ u_k·v_k·cot φ_k. With u and v
the directions of the gates that came last on the two qubits, that first rotation joins their gate.
"""

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import GATE, Gates, Z
from ionweave.passes.blocks.collection import Blocks, Matrices, blocked
from ionweave.passes.blocks.fusion import with_fused_runs
from ionweave.passes.blocks.resynthesis import Draft
from ionweave.passes.blocks.so3 import AXIS_OF, DIRECTION_OF, NO_DIRECTION, snapped
from ionweave.passes.blocks.weyl import PAIRS, decomposed, interaction, pauli_coefficients


def left_handed(gates: Gates, qubits: int, basis_input: bool = False) -> Rewrite:
    """Blocks with three Weyl angles take the left-handed form, and the others the Weyl form.

    With `basis_input` the first blocks lead with Z⊗Z, which a basis state does not see.
    """
    before = blocked(gates, qubits)
    return Rewrite(before, left_handed_blocks(before, qubits, basis_input))


def left_handed_blocks(gates: Gates, qubits: int, basis_input: bool = False) -> Gates:
    """The same for a list whose groups already are its blocks."""
    draft = Draft(Blocks(gates, qubits), every_block=True)
    if basis_input:
        draft.one_qubit_runs.previous[draft.one_qubit_runs.previous == NO_DIRECTION] = DIRECTION_OF[
            Z
        ]
    sweep = _Sweep(draft)
    leading = [sweep.split(rows) for rows in sweep.levels()]
    return with_fused_runs(draft.gates(leading), qubits)


class _Sweep:
    """Splits the first rotation off each generic block of a draft, from the front to the back.

    A block's last two rotations commute, so either may come last. Their order stays `open` until
    a block that follows is split, and is then chosen to give the followers the least phase.
    """

    def __init__(self, draft: Draft) -> None:
        self.draft, self.previous = draft, draft.one_qubit_runs.previous
        count = len(draft.angles)
        self.sources = np.full(
            len(draft.so3_rotations), count
        )  # The rewritten block before each run.
        self.sources[draft.after] = np.arange(count)[:, None]
        self.open = np.append(draft.angles.all(axis=1), False)

    def levels(self) -> list[Ints]:
        """The generic blocks that follow some gate, in sets that do not depend on each other."""
        before = self.draft.before
        rows = np.flatnonzero(self.open[:-1] & (self.previous[before] != NO_DIRECTION).any(axis=1))
        depths = [0] * len(self.open)
        for row, (a, b) in zip(rows.tolist(), self.sources[before[rows]].tolist(), strict=True):
            depths[row] = max(depths[a], depths[b]) + 1
        levels = np.array(depths)[rows]
        order = np.argsort(levels, kind="stable")
        return (
            np.split(rows[order], np.flatnonzero(np.diff(levels[order])) + 1) if len(rows) else []
        )

    def split(self, rows: Ints) -> tuple[Gates, Ints]:
        """The blocks' leading rotations, and the runs that these go ahead of."""
        draft, one_qubit_runs = self.draft, self.draft.one_qubit_runs
        self._close_sources(rows)
        directions = self._arriving(rows)
        angles, rests = self._remainders(rows, directions)
        forms = decomposed(rests)
        good = forms.exact & (forms.angles[:, 1] == 0)
        rows, forms, directions = rows[good], forms.take(good), directions[good]
        before, after = draft.before[rows], draft.after[rows]
        draft.so3_rotations[before] = forms.before @ draft.so3_rotations[before]
        draft.so3_rotations[after] = draft.so3_rotations[after] @ forms.after
        draft.angles[rows], draft.orders[rows] = forms.angles, (1, 0, 2)
        self.open[rows] = forms.angles[:, 0] != 0
        self.previous[before], self.previous[after] = directions, 2
        leading = np.zeros(len(rows), GATE)
        leading["qubit0"], leading["qubit1"] = one_qubit_runs.qubits[before].T
        leading["axis0"], leading["axis1"] = AXIS_OF[directions].T
        leading["angle"] = angles[good]
        leading["group"] = one_qubit_runs.delimiters["group"][before[:, 0] // 2]
        return leading, before[:, 0]

    def _arriving(self, rows: Ints) -> Ints:
        """A qubit with no earlier gate takes the direction nearest the block's largest angle."""
        before = self.draft.before[rows]
        nearest = np.abs(self.draft.so3_rotations[before, 2]).argmax(axis=2)
        return np.where(self.previous[before] == NO_DIRECTION, nearest, self.previous[before])

    def _remainders(self, rows: Ints, directions: Ints) -> tuple[Floats, Matrices]:
        """τ, and the interaction without the leading rotation."""
        angles = self.draft.angles[rows]
        vectors = self.draft.so3_rotations[self.draft.before[rows], :, directions]
        u, v = vectors[:, 0], vectors[:, 1]
        leading = snapped(np.arctan2(1, (u * v / np.tan(angles)).sum(axis=1)))
        leading[leading > np.pi / 2] -= np.pi
        axes = (u[:, :, None] * v[:, None]).reshape(-1, 9) @ PAIRS[1:, 1:].reshape(9, 16)
        half = leading[:, None, None] / 2
        undone = np.cos(half) * np.eye(4) + 1j * np.sin(half) * axes.reshape(-1, 4, 4)
        return leading, interaction(angles) @ undone

    def _phases(self, rows: Ints, directions: Ints) -> Floats:
        """The sum of the three angles' sizes. With two Weyl angles a and b, Ũ·U has the constant
        term cos a·cos b, and the real parts of its other coefficients have the norm sin a·sin b."""
        leading, rests = self._remainders(rows, directions)
        terms = pauli_coefficients(PAIRS[2, 2] @ rests.swapaxes(1, 2) @ PAIRS[2, 2] @ rests).real
        cosines = np.abs(terms[:, 0, 0]) - np.sqrt((terms[:, 1:, 1:] ** 2).sum(axis=(1, 2)))
        return np.abs(leading) + np.arccos(np.clip(cosines, -1, 1))

    def _close_sources(self, rows: Ints) -> None:
        draft = self.draft
        sources = self.sources[draft.before[rows]]
        is_open = self.open[sources]
        if not is_open.any():
            return
        usual = self._arriving(rows)
        swapped = np.where(is_open, draft.orders[np.where(is_open, sources, 0), 1], usual)
        choices = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], bool)
        directions = np.where(choices, swapped[:, None], usual[:, None]).reshape(-1, 2)
        phases = self._phases(rows.repeat(4), directions).reshape(-1, 2, 2)
        swaps = np.array(_cheapest_swaps(np.where(is_open, sources, -1), phases), np.int64)
        draft.orders[swaps, 1:] = draft.orders[swaps, :0:-1]
        self.previous[draft.after[swaps]] = draft.orders[swaps, 2:]
        self.open[sources] = False


def _cheapest_swaps(sources: Ints, phases: Floats) -> list[int]:
    """The sources to swap so that Σ `phases[k, swap of sources[k, 0], swap of sources[k, 1]]` is
    least; -1 is no source. A source has two followers at most, so they form paths and cycles,
    and eliminating one source after another never leaves a term of more than two."""
    terms: dict[int, tuple[int, int, Floats]] = {}
    uses: dict[int, set[int]] = {}
    for k, (a, b) in enumerate(sources.tolist()):
        terms[k] = (a, b, phases[k])
        for source in (a, b):
            uses.setdefault(source, set()).add(k)
    eliminated = []
    for source in sorted(uses.keys() - {-1}):
        ends, tables = [-1, -1], [np.zeros((2, 2)), np.zeros((2, 2))]
        for side, k in enumerate(sorted(uses[source])):
            a, b, table = terms.pop(k)
            if a == b:
                tables[side] = table.diagonal()[:, None].repeat(2, axis=1)
            else:
                ends[side], tables[side] = (b, table) if a == source else (a, table.T)
                uses[ends[side]].discard(k)
        totals = np.round(tables[0][:, :, None] + tables[1][:, None, :], 9)
        key = len(sources) + source
        terms[key] = (ends[0], ends[1], totals.min(axis=0))
        for end in ends:
            uses.setdefault(end, set()).add(key)
        eliminated.append((source, ends, totals.argmin(axis=0)))
    chosen = {-1: 0}
    for source, (a, b), best in reversed(eliminated):
        chosen[source] = best[chosen[a], chosen[b]]
    return [source for source, swap in chosen.items() if swap]
