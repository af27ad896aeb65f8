"""Runs of one-qubit gates, rewritten with the fewest non-Clifford rotations."""

import numpy as np

from ionweave.frontend.forms.skeleton import Skeleton, interleaved, is_anchor, is_non_clifford
from ionweave.frontend.forms.turns import rotation_counts
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import Gates


def fused(gates: Gates, qubits: int) -> Rewrite:
    """Each run is left as written unless three or fewer rotations have fewer non-Clifford angles.

    If no run changes, `after` is `before` itself.
    """
    before = numbered(gates)
    return Rewrite(before, with_fused_runs(before, qubits))


def numbered(gates: Gates) -> Gates:
    """The list with each anchor as a block of its own."""
    result = gates.copy()
    result["group"] = np.cumsum(is_anchor(gates))
    return result


def with_fused_runs(gates: Gates, qubits: int) -> Gates:
    """The anchors keep their order and their groups."""
    skeleton = Skeleton(gates, qubits)
    runs = skeleton.single_runs
    written = np.bincount(runs[is_non_clifford(skeleton.singles)], minlength=len(skeleton.qubits))
    chosen = np.flatnonzero(written > 1)
    turns = skeleton.turns(chosen)
    gains = rotation_counts(turns) < written[chosen]
    if not gains.any():
        return gates
    kept = np.ones(len(written), bool)
    kept[chosen[gains]] = False
    return interleaved(
        [
            (skeleton.singles.compress(kept[runs]), runs[kept[runs]]),
            skeleton.spelled(chosen[gains], turns[gains]),
            (skeleton.anchors, 2 * np.arange(len(skeleton.anchors)) + 1),
        ]
    )
