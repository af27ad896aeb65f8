"""Two-qubit blocks: finding them through commutation, and multiplying them out."""

import math

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import CONTROLLED, NO_AXIS, PAULIS, Gates, is_pair
from ionweave.kernels import kernel
from ionweave.passes.blocks.one_qubit_runs import OneQubitRuns

Matrices = NDArray[np.complex128]

# Indexed by axis. In a block's matrix the lower qubit is the first tensor factor.
PAULI_PAIRS = np.einsum("pab,qcd->pqacbd", PAULIS, PAULIS).reshape(4, 4, 4, 4)


def blocked(gates: Gates, qubits: int) -> Gates:
    """The list reordered so that each block is one `group` of neighbouring gates.

    A two-qubit gate moves back past the gates that it commutes with, and joins the last block on
    its pair if it gets that far. One-qubit gates go with the block before them.
    """
    plain = np.flatnonzero(is_pair(gates) & (gates["symbol"] == 0))
    first, second = (gates[name][plain].astype(np.int64) for name in ("qubit0", "qubit1"))
    pairs = np.minimum(first, second) * qubits + np.maximum(first, second)
    order = np.argsort(pairs, kind="stable")
    repeats = np.flatnonzero(np.diff(pairs[order]) == 0)
    partners = np.full(len(gates), -1)
    partners[plain[order[repeats + 1]]] = plain[order[repeats]]
    result = gates.copy()
    _join_blocks(result, partners, qubits)
    return result.take(np.argsort(result["group"], kind="stable"))


class Blocks:
    """The blocks of a list whose delimiters' groups rise. Each starts and ends at one.

    Attributes:
        owners: the block of each delimiter.
        first, last: each block's first and last delimiter.
        before, after: the runs that lead to and from its two sides.
        inner: the block within which each run lies, or -1.
    """

    def __init__(self, gates: Gates, qubits: int) -> None:
        self.one_qubit_runs = OneQubitRuns(gates, qubits)
        groups = self.one_qubit_runs.delimiters["group"]
        starts = np.diff(groups, prepend=groups[:1] - 1) != 0
        self.owners = np.cumsum(starts) - 1
        self.first = np.flatnonzero(starts)
        self.last = self.first + np.bincount(self.owners) - 1
        self.before = 2 * self.first[:, None] + np.arange(2)
        self.after = self.one_qubit_runs.after[self.last]
        self.inner = np.full(len(self.one_qubit_runs.qubits), -1)
        self.inner[: 2 * len(groups)] = np.repeat(np.where(starts, -1, self.owners), 2)

    def matrices(self, chosen: Ints) -> tuple[Matrices, Ints]:
        """The distinct matrices of the `chosen` blocks, and which of them each one has."""
        one_qubit_runs = self.one_qubit_runs
        delimiters, singles, runs = (
            one_qubit_runs.delimiters,
            one_qubit_runs.singles,
            one_qubit_runs.single_runs,
        )
        slots = np.full(len(self.first) + 1, -1)
        slots[chosen] = np.arange(len(chosen))
        owners = slots[np.concatenate([self.inner[runs], self.owners])]
        places = np.concatenate([runs, 2 * np.arange(len(delimiters)) + 1])
        order = np.flatnonzero(owners >= 0)
        order = order[np.argsort(places[order], kind="stable")]
        lower = np.concatenate([singles["axis0"] * (1 - runs % 2), delimiters["axis0"]])
        upper = np.concatenate([singles["axis0"] * (runs % 2), delimiters["axis1"]])
        angles = np.concatenate([singles["angle"], delimiters["angle"]])
        controlled = np.concatenate([singles["kind"], delimiters["kind"]]) == CONTROLLED
        matrices = np.tile(np.eye(4, dtype=complex), (len(chosen), 1, 1))
        columns = (column[order] for column in (owners, lower, upper, controlled, angles))
        _multiply_blocks(matrices, PAULI_PAIRS, *columns)
        rows = matrices.reshape(-1, 16).view("V256").ravel()
        _, distinct, which = np.unique(rows, return_index=True, return_inverse=True)
        return matrices[distinct], which


@kernel
def _join_blocks(gates: Gates, partners: Ints, qubits: int) -> None:
    """Set each gate's group. `partners[k]` is the last plain gate on gate k's pair, or -1.

    On qubit q, `latest[q]` is the last block, and all gates of the blocks after `since[q]` act
    along `axes[q]`.
    """
    latest, since = np.zeros(qubits, np.int64), np.zeros(qubits, np.int64)
    axes, blocks = np.zeros(qubits, np.int64), 0
    for k in range(len(gates)):
        gate, sides = gates[k], 1 if gates[k]["axis1"] == NO_AXIS else 2
        block = gates[partners[k]]["group"] if partners[k] >= 0 else -1
        if sides == 1 and gate["symbol"] == 0:
            block = latest[gate["qubit0"]]
        for side in range(sides):
            qubit = gate["qubit1"] if side else gate["qubit0"]
            axis = gate["axis1"] if side else gate["axis0"]
            if latest[qubit] != block and (axes[qubit] != axis or since[qubit] > block):
                block = -1
        if block < 0:
            blocks += 1
            block = blocks
        gate["group"] = block
        for side in range(sides):
            qubit = gate["qubit1"] if side else gate["qubit0"]
            axis = gate["axis1"] if side else gate["axis0"]
            if axes[qubit] != axis:
                axes[qubit], since[qubit] = axis, latest[qubit]
            latest[qubit] = max(latest[qubit], block)


@kernel
def _multiply_blocks(
    matrices: Matrices,
    paulis: Matrices,
    owners: Ints,
    lower: Ints,
    upper: Ints,
    controlled: Flags,
    angles: Floats,
) -> None:
    """Apply gate k, with axes `lower[k]` and `upper[k]`, to `matrices[owners[k]]`."""
    gate, column = np.zeros((4, 4), np.complex128), np.zeros(4, np.complex128)
    for k in range(len(owners)):
        p, q = lower[k], upper[k]
        cos, sin = complex(math.cos(angles[k] / 2), 0.0), complex(0.0, -math.sin(angles[k] / 2))
        for i in range(4):
            for j in range(4):
                one, both = paulis[0, 0, i, j], paulis[p, q, i, j]
                if controlled[k]:
                    gate[i, j] = 0.5 * (one + paulis[p, 0, i, j] + paulis[0, q, i, j] - both)
                else:
                    gate[i, j] = cos * one + sin * both
        for j in range(4):
            for i in range(4):
                column[i] = matrices[owners[k], i, j]
            for i in range(4):
                total = 0j
                for m in range(4):
                    total += gate[i, m] * column[m]
                matrices[owners[k], i, j] = total
