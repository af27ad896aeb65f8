"""Where to leave the qubits, if they may end permuted, so that a final Clifford has least to do."""

import numpy as np

from ionweave.algebra.pauli import Paulis, axes_of


def nearest_places(frame: Paulis, movable: int) -> list[int] | None:
    """The permutation of the first `movable` qubits that is most like the frame's Clifford.

    Qubit q's state is best left where its X and Z already anticommute, and next best where they act
    at all. None if no qubit has to move.
    """
    if not movable:
        return None
    from scipy.optimize import linear_sum_assignment  # Slow to load.

    qubits = len(frame) // 2
    axes = axes_of(frame, qubits)[: 2 * movable, :movable]
    x, z = axes[::2], axes[1::2]
    likeness = 2 * ((x != z) & (x != 0) & (z != 0)) + (x | z != 0) + np.eye(movable) / qubits
    places = [*linear_sum_assignment(likeness, maximize=True)[1].tolist(), *range(movable, qubits)]
    return None if places == list(range(qubits)) else places
