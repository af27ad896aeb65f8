"""SU(4) blocks in left-handed form, each closed by CNOTs that take over part of its phase."""

from typing import Literal, TypeAlias

import numpy as np

from ionweave.frontend.forms.blocks import PAULI_PAIRS, Blocks, Matrices, blocked
from ionweave.frontend.forms.handedness import left_handed_blocks
from ionweave.frontend.forms.skeleton import interleaved
from ionweave.frontend.forms.turns import Ints
from ionweave.frontend.forms.weyl import weyl_angles
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import CONTROLLED, GATE, Gates, X, Z, is_pair

# A block takes the completion that leaves the least phase. Each CNOT widens other gadgets, so the
# stricter rules take one only if it saves a ZZ rotation, or only if it saves them all.
Rule: TypeAlias = Literal["phase", "rotations", "whole"]

# The lower qubit's axis in each CNOT, in time order: nothing, one CNOT, two, and the swap.
COMPLETIONS = np.array([[0, 0, 0], [Z, 0, 0], [X, 0, 0], [Z, X, 0], [X, Z, 0], [Z, X, Z]])


def _undoing(word: Ints) -> Matrices:
    result = PAULI_PAIRS[0, 0]
    for axis in word[word != 0]:
        terms = PAULI_PAIRS[np.ix_([0, axis], [0, X + Z - axis])]
        result = result @ (terms.sum(axis=(0, 1)) / 2 - terms[1, 1])
    return result


_UNDOING = np.array([_undoing(word) for word in COMPLETIONS])


def best_completions(matrices: Matrices, rule: Rule) -> Ints:
    """For each block U, the row of `COMPLETIONS` whose C leaves the cheapest C⁻¹·U."""
    rests = (_UNDOING @ matrices[:, None]).reshape(-1, 4, 4)
    angles = np.abs(weyl_angles(rests)).reshape(-1, len(COMPLETIONS), 3)
    costs = np.round(angles.sum(axis=2), 9)
    if rule == "rotations":
        counts = np.count_nonzero(angles, axis=2)
        costs += 10 * counts
        costs[counts[:, 0] == counts.min(axis=1), 0] = -1
    if rule == "whole":
        costs[costs.all(axis=1), 0] = -1
    return costs.argmin(axis=1)


def completed(gates: Gates, qubits: int, rule: Rule) -> Rewrite:
    """Every block U becomes C⁻¹·U in left-handed form, followed by the CNOTs of C."""
    before = blocked(gates, qubits)
    blocks = Blocks(before, qubits)
    skeleton = blocks.skeleton
    anchors, ends = skeleton.anchors.copy(), skeleton.anchors.take(blocks.last)
    plain = np.flatnonzero(is_pair(ends) & (ends["symbol"] == 0))
    matrices, which = blocks.matrices(plain)
    words = COMPLETIONS[best_completions(matrices, rule)[which]]

    # While the blocks are decomposed, block b's own group is 4b and its CNOTs have the next three.
    anchors["group"] *= 4
    rows, columns = np.nonzero(words)
    cnots, owners = np.zeros(len(rows), GATE), plain[rows]
    cnots["kind"], cnots["group"] = CONTROLLED, 4 * ends["group"][owners]
    cnots["qubit0"], cnots["qubit1"] = ends["qubit0"][owners], ends["qubit1"][owners]
    cnots["axis0"] = words[rows, columns]
    cnots["axis1"] = X + Z - cnots["axis0"]
    undoing, places = cnots[::-1].copy(), 2 * blocks.last[owners] + 1
    cnots["group"] += columns + 1
    padded = interleaved(
        [
            (skeleton.singles, skeleton.single_runs),
            (anchors, 2 * np.arange(len(anchors)) + 1),
            (undoing, places[::-1]),
            (cnots, places),
        ]
    )
    after = left_handed_blocks(padded, qubits)
    after["group"] //= 4
    return Rewrite(before, after)
