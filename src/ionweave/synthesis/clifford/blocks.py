"""A Clifford without its signs, laid out so that one-qubit Cliffords are a change of axes.

`blocks[j, i]` says what becomes of qubit i's Paulis on qubit j: the axis of X_i's image in bits 0
and 1, and of Z_i's in bits 2 and 3. Only the diagonal is filled if all gates act on one qubit.

A form is a list of `Layer`s in time order which, followed by one-qubit gates, makes the Clifford.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.ir.gates import X, Y, Z

Blocks: TypeAlias = NDArray[np.uint8]

AXES = np.array([X, Z, Y], np.uint8)

# IMAGE[block, axis] is what the block makes of the axis.
IMAGE = np.array([[0, b & 3, b >> 2, (b & 3) ^ (b >> 2)] for b in range(16)], np.uint8)
ANTICOMMUTES = np.array([[0 != p != q != 0 for q in range(4)] for p in range(4)], np.uint8)

# PAIRING[block, p, q] is 1 if the image of p anticommutes with q.
PAIRING = ANTICOMMUTES[IMAGE]


class Layer(NamedTuple):
    """One multiqubit gate: a controlled gate along `axes` for each edge of the symmetric graph."""

    axes: Axes
    graph: Bits


Form: TypeAlias = list[Layer]


def blocks_of(tableau: stim.Tableau) -> Blocks:
    """The tableau without its signs."""
    x_to_x, x_to_z, z_to_x, z_to_z = (part.view(np.uint8) for part in tableau.to_numpy()[:4])
    return np.ascontiguousarray((x_to_x | x_to_z << 1 | z_to_x << 2 | z_to_z << 3).T)


def off_diagonal(matrix: NDArray[np.uint8]) -> NDArray[np.uint8]:
    result = matrix.copy()
    np.fill_diagonal(result, 0)
    return result


def other_axes(axes: Axes) -> Axes:
    """An axis that anticommutes with each one given."""
    return axes % 3 + 1


def pairing(blocks: Blocks, inputs: Axes, outputs: Axes) -> Bits:
    """Entry (j, i) is 1 if the image of `inputs[i]` anticommutes with `outputs[j]`."""
    return PAIRING.take(blocks << 4 | inputs << 2 | outputs[:, None])


def without_first(blocks: Blocks, layer: Layer) -> Blocks:
    """What is left to do once `layer` has run."""
    images = IMAGE.take(blocks << 2 | layer.axes)
    gained = gf2.product(images & 1, layer.graph) | gf2.product(images >> 1, layer.graph) << 1
    return blocks ^ gained * (ANTICOMMUTES[X, layer.axes] | ANTICOMMUTES[Z, layer.axes] << 2)


def steady_axes(blocks: Blocks) -> Axes:
    """For each qubit an axis whose image stays on that qubit, or 0 if there is none."""
    spread = off_diagonal(blocks)
    axes = np.zeros(len(blocks), np.uint8)
    for axis in (Y, X, Z):
        axes[~IMAGE[:, axis].take(spread).any(axis=0)] = axis
    return axes


def only_layer(blocks: Blocks) -> Layer:
    """The one gate of a Clifford in which every qubit has a steady axis."""
    return Layer(steady_axes(blocks), (off_diagonal(blocks) != 0).view(np.uint8))


def complete(blocks: Blocks, form: Form) -> Form:
    """`form`, which lacks only its last gate, with that gate and without empty ones."""
    for layer in form:
        blocks = without_first(blocks, layer)
    return [layer for layer in [*form, only_layer(blocks)] if layer.graph.any()]


def invert(blocks: Blocks) -> Blocks:
    """The blocks of the inverse: transposed, each with its X→X and Z→Z bits exchanged."""
    return np.ascontiguousarray((blocks & 6 | blocks >> 3 | (blocks & 1) << 3).T)


def reverse_form(blocks: Blocks, form: Form) -> Form:
    """A form of the inverse, from a form of `blocks`."""
    for layer in form:
        blocks = without_first(blocks, layer)
    return [Layer(IMAGE[blocks.diagonal(), axes], graph) for axes, graph in reversed(form)]


def connected_sets(matrix: NDArray[np.uint8]) -> list[NDArray[np.intp]]:
    """The sets of two or more indices that the matrix's off-diagonal entries tie together."""
    linked = off_diagonal(matrix | matrix.T) != 0
    unvisited, sets = linked.any(axis=0), []
    while unvisited.any():
        before, frontier = unvisited.copy(), np.array([unvisited.argmax()])
        while len(frontier):
            unvisited[frontier] = False
            frontier = np.flatnonzero(linked[frontier].any(axis=0) & unvisited)
        sets.append(np.flatnonzero(before & ~unvisited))
    return sets
