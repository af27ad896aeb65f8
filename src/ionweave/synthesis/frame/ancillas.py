"""Let ancillas hold the parities that a layer of rotations has no room for.

An ancilla starts in 0, so its Z is +1 throughout and any rotation may be multiplied by it.
Commuting rotations can all sit on qubits of their own only if they are independent, and the
parities of a Toffoli gate are not. Giving each dependent one another ancilla's Z makes them so.
"""

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Ints
from ionweave.synthesis.frame.problem import depths_of


def crowded_rotations(axes: Axes, least_weight: int) -> Ints:
    """Layer by layer, those of that weight or more that depend on lighter ones of their layer."""
    weights, depths = np.count_nonzero(axes, axis=1), depths_of(axes)
    order, crowded = np.lexsort((weights, depths)), []
    for layer in np.split(order, np.flatnonzero(np.diff(depths[order])) + 1):
        _, independent = gf2.row_reduce(np.hstack([axes[layer] & 1, axes[layer] >> 1]).T)
        dependent = np.delete(layer, independent)
        crowded.append(dependent[weights[dependent] >= least_weight])
    return np.concatenate(crowded)
