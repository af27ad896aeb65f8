"""Frames as Stim tableaus. A module of its own, as Stim is too slow to import for every compile."""

import stim

from ionweave.algebra.pauli import Paulis, axes_of, negative

# Stim deadlocks if two threads make its first NumPy call at once. Imports run one at a time.
stim.PauliString(1).to_numpy()


def tableau_of(frame: Paulis) -> stim.Tableau:
    """The frame's Clifford U."""
    axes, signs = axes_of(frame, len(frame) // 2), negative(frame)
    x, z = axes & 1 == 1, axes > 1
    return stim.Tableau.from_numpy(
        x2x=x[::2].copy(),
        x2z=z[::2].copy(),
        z2x=x[1::2].copy(),
        z2z=z[1::2].copy(),
        x_signs=signs[::2].copy(),
        z_signs=signs[1::2].copy(),
    ).inverse()
