"""Sparse first gates: couplings that pull the images of Paulis back onto their own qubits."""

import numpy as np

from ionweave.synthesis.clifford.blocks import (
    AXES,
    IMAGE,
    Blocks,
    Layer,
    off_diagonal,
    without_first,
)

# _HOLDS[block, a, c] is 1 if the block turns axis a into axis c.
_HOLDS = (IMAGE[:, AXES, None] == AXES).astype(np.float32)

# _SAVES[block, a, c] is the weight saved when the two axes other than a are multiplied by c.
_MATCHES = _HOLDS + _HOLDS.sum(axis=2, keepdims=True) - 1
_SAVES = _MATCHES.sum(axis=1, keepdims=True) - _MATCHES

_WEIGHTS = _HOLDS.sum(axis=(1, 2))


def spread(blocks: Blocks) -> float:
    """The total weight of every qubit's X, Y and Z images on other qubits."""
    return float(_WEIGHTS.take(off_diagonal(blocks)).sum())


def thinning_layer(blocks: Blocks, rounds: int, rng: np.random.Generator) -> Layer:
    """A first gate that lowers `spread`. Each round adds the best couplings on disjoint pairs."""
    size = len(blocks)
    axes, graph = np.full(size, AXES[0]), np.zeros_like(blocks)
    usable = np.ones((size, 3), np.float32)
    for _ in range(rounds):
        saves = _SAVES[blocks.T]
        saves[np.arange(size), np.arange(size)] = 0
        saves, holds = (
            table.transpose(0, 2, 1, 3).reshape(3 * size, -1) for table in (saves, _HOLDS[blocks.T])
        )
        halves = (saves * usable.reshape(-1, 1)) @ (holds * usable.reshape(-1, 1)).T
        gains = halves + halves.T
        rows, columns = np.nonzero(gains > 0)
        ranking = np.argsort(rng.random(len(rows)) - gains[rows, columns])[: 8 * size]
        added, busy = np.zeros_like(graph), set()
        for row, column in zip(rows[ranking].tolist(), columns[ranking].tolist(), strict=True):
            i, j = row // 3, column // 3
            if i != j and i not in busy and j not in busy:
                busy |= {i, j}
                added[i, j] = added[j, i] = 1
                axes[i], axes[j] = AXES[row % 3], AXES[column % 3]
        if not busy:
            break
        usable[list(busy)] = axes[list(busy), None] == AXES
        graph ^= added
        blocks = without_first(blocks, Layer(axes, added))
    return Layer(axes, graph)
