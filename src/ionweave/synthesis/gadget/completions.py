"""SU(4) blocks in left-handed form, each closed by CNOTs that take over part of its phase."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import CONTROLLED, GATE, Gates, X, Z
from ionweave.passes.blocks.collection import PAULI_PAIRS, Blocks, Matrices, blocked
from ionweave.passes.blocks.handedness import left_handed_blocks
from ionweave.passes.blocks.one_qubit_runs import interleaved
from ionweave.passes.blocks.weyl import weyl_angles
from ionweave.synthesis.gadget.spelling import is_cnot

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


def telling_rules(gates: Gates, qubits: int) -> list[Rule]:
    """The rules, without those that complete every block of this list as an earlier one does."""
    angles = _angles_left(Blocks(blocked(gates, qubits), qubits))[1]
    outcomes: dict[bytes, Rule] = {}
    for rule in get_args(Rule):
        outcomes.setdefault(_choices(angles, rule).tobytes(), rule)
    return list(outcomes.values())


def _angles_left(blocks: Blocks) -> tuple[Ints, Floats, Ints]:
    """The blocks that have a choice, which a lone CNOT or a symbolic gate has not; for each
    distinct matrix U and each completion C, the sizes of C⁻¹·U's angles; and each block's U."""
    ends = blocks.one_qubit_runs.delimiters.take(blocks.last)
    settled = (ends["symbol"] != 0) | (is_cnot(ends) & (blocks.first == blocks.last))
    chosen = np.flatnonzero(~settled)
    matrices, which = blocks.matrices(chosen)
    rests = (_UNDOING @ matrices[:, None]).reshape(-1, 4, 4)
    return chosen, np.abs(weyl_angles(rests)).reshape(-1, len(COMPLETIONS), 3), which


def _choices(angles: Floats, rule: Rule) -> Ints:
    """Rows of `COMPLETIONS`. Ties go to the fewest CNOTs."""
    costs, counts = np.round(angles.sum(axis=2), 9), np.count_nonzero(angles, axis=2)
    if rule == "phase":
        return costs.argmin(axis=1)
    fewest = counts.min(axis=1)
    pays = fewest < counts[:, 0] if rule == "rotations" else fewest == 0
    return np.where(pays, (costs + 10 * counts).argmin(axis=1), 0)


def completed(gates: Gates, qubits: int, rule: Rule) -> Rewrite:
    """Every block U becomes C⁻¹·U in left-handed form, followed by the CNOTs of C."""
    before = blocked(gates, qubits)
    blocks = Blocks(before, qubits)
    one_qubit_runs = blocks.one_qubit_runs
    delimiters, ends = one_qubit_runs.delimiters.copy(), one_qubit_runs.delimiters.take(blocks.last)
    chosen, angles, which = _angles_left(blocks)
    words = COMPLETIONS[_choices(angles, rule)[which]]

    # While the blocks are decomposed, block b's own group is 4b and its CNOTs have the next three.
    delimiters["group"] *= 4
    rows, columns = np.nonzero(words)
    cnots, owners = np.zeros(len(rows), GATE), chosen[rows]
    cnots["kind"], cnots["group"] = CONTROLLED, 4 * ends["group"][owners]
    cnots["qubit0"], cnots["qubit1"] = ends["qubit0"][owners], ends["qubit1"][owners]
    cnots["axis0"] = words[rows, columns]
    cnots["axis1"] = X + Z - cnots["axis0"]
    undoing, places = cnots[::-1].copy(), 2 * blocks.last[owners] + 1
    cnots["group"] += columns + 1
    padded = interleaved(
        [
            (one_qubit_runs.singles, one_qubit_runs.single_runs),
            (delimiters, 2 * np.arange(len(delimiters)) + 1),
            (undoing, places[::-1]),
            (cnots, places),
        ]
    )
    after = left_handed_blocks(padded, qubits)
    after["group"] //= 4
    return Rewrite(before, after)
