"""Swaps as labels: where the qubits may end permuted, a swap only renames them for what follows.

A two-qubit block with Weyl angles φ_k has the angles π/2 − |φ_k| once a swap is added to it. So a
written swap vanishes, two opposite CNOTs become one, and a generic block may need less power.
"""

from itertools import pairwise

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.gates import QUARTER_TURN, Gates, gate_list, joined, on_qubits
from ionweave.ir.permutation import permute, swap
from ionweave.passes.blocks import resynthesize
from ionweave.passes.blocks.collection import Blocks, blocked
from ionweave.passes.blocks.weyl import weyl_angles
from ionweave.task import Task, Variant

_ROUNDOFF = 1e-9


def relabel(task: Task) -> Variant | None:
    """The task with a swap added to each block that is cheaper for it."""
    if not task.permute:
        return None
    gates = blocked(task.gates, task.qubits)
    mirrored = _cheaper_mirrored(gates, task)
    if not len(mirrored):
        return None
    ends = np.searchsorted(gates["group"], mirrored["group"], side="right").tolist()
    places, parts = np.arange(task.qubits), []
    pairs = mirrored[["qubit0", "qubit1"]].tolist()
    for (start, end), (a, b) in zip(pairwise([0, *ends]), pairs, strict=True):
        parts.append(on_qubits(joined([gates[start:end], gate_list(swap(a, b))]), places))
        places[[a, b]] = places[[b, a]]
    parts.append(on_qubits(gates[ends[-1] :], places))
    moved = Variant(task).after(permute(task.gates, places.tolist()))
    return moved.after(resynthesize(joined(parts), task.qubits))


def _cheaper_mirrored(gates: Gates, task: Task) -> Gates:
    """The first gate of each block that a swap leaves with fewer couplings, or weaker ones."""
    blocks = Blocks(gates, task.qubits)
    firsts = blocks.one_qubit_runs.delimiters[blocks.first]
    may_move = firsts["qubit1"] < task.qubits - task.records
    chosen: Ints = np.flatnonzero((blocks.last > blocks.first) & may_move)
    if not len(chosen):
        return firsts[:0]
    matrices, which = blocks.matrices(chosen)
    angles = np.abs(weyl_angles(matrices))
    mirrored = QUARTER_TURN - angles
    saved = (angles > _ROUNDOFF).sum(axis=1) - (mirrored > _ROUNDOFF).sum(axis=1)
    is_weaker = mirrored.sum(axis=1) < angles.sum(axis=1) - _ROUNDOFF
    return firsts[chosen[((saved > 0) | ((saved == 0) & is_weaker))[which]]]
