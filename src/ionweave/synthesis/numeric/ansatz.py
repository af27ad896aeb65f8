"""The circuits that are fitted: Ising layers between one-qubit gates.

With L layers the circuit is W = G_L·D_L ··· G_1·D_1·G_0·D_0. G_k is a one-qubit gate on each
active qubit, and D_k = exp(i·Σ θ·Z⊗Z) over layer k's pairs. D_0 is a diagonal that the caller
spells, or moves into a neighbour.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes, Floats, Ints
from ionweave.ir.gates import GateRow, Gates, Z, gate_list, pair_rotation
from ionweave.noise.costs import folded
from ionweave.synthesis.numeric.spelling import one_qubit_rows


class Shape(NamedTuple):
    """The kind of target: an array of 2^controls blocks, each 2^active × 2^inputs.

    The controls are the highest qubits, and choose the block. D_0 has a phase for each block, or
    with `up_to_diagonal` for each column. A layer couples at most `reach` qubits.
    """

    active: int
    inputs: int
    controls: int
    reach: int
    up_to_diagonal: bool = False

    @property
    def qubits(self) -> int:
        return self.active + self.controls

    @property
    def freedom(self) -> int:
        """The real dimension of the set of such targets."""
        rows, columns = 1 << self.active, 1 << self.inputs
        return (2 * rows - columns) * columns << self.controls

    @property
    def turned(self) -> int:
        """How many qubits get a one-qubit gate after a layer. A control needs room in it too."""
        return min(self.active, self.reach - bool(self.controls))

    @property
    def layer_parameters(self) -> int:
        return self.turned * (self.turned + 3) // 2 + self.turned * (self.reach - self.turned)

    @property
    def fewest_layers(self) -> int:
        """No fewer layers have the parameters for a generic target."""
        return self.layers_for(self.freedom)

    def layers_for(self, parameters: float) -> int:
        """The fewest layers that, with the one-qubit gates and phases, have this many."""
        phases = 1 << self.inputs + self.controls
        if not self.up_to_diagonal:
            phases = (1 << self.controls) + self.inputs
        return max(1, math.ceil((parameters - 2 * self.active - phases) / self.layer_parameters))


class Point(NamedTuple):
    """`turns[k, q]` is G_k on qubit q, `thetas[k - 1]` D_k's angles, `phases` those of D_0."""

    turns: Complexes
    thetas: Floats
    phases: Floats


@dataclass(frozen=True)
class Ansatz:
    """A shape with a number of layers.

    A step has D_0's phases, then X and Y angles for G_0, then for each layer its θs and the X and
    Y angles of the gates that follow. These turn the gates from where they are, so there is no
    gimbal lock, and the Z angles, which would commute back to the layer before, are not needed.
    """

    shape: Shape
    layers: int

    @cached_property
    def members(self) -> Ints:
        """Each layer's qubits, the turned ones first. Where not all fit, those that met least."""
        active, qubits, reach = self.shape.active, self.shape.qubits, self.shape.reach
        if reach == qubits:
            return np.tile(np.arange(qubits), (self.layers, 1))
        moving = self.shape.turned
        met, members = np.zeros((qubits, qubits)), np.zeros((self.layers, reach), np.int64)
        for layer in range(self.layers):
            chosen: list[int] = []
            for place in range(reach):
                pool = range(active if place < moving else qubits)
                load = met[chosen].sum(axis=0) * qubits * reach + met.diagonal()
                chosen.append(min((q for q in pool if q not in chosen), key=load.__getitem__))
            met[np.ix_(chosen, chosen)] += 1 + layer / 1024  # Older meetings weigh less.
            members[layer] = sorted(chosen[:moving]) + sorted(chosen[moving:])
        return members

    @cached_property
    def turned(self) -> Ints:
        """The qubits that get a one-qubit gate after each layer."""
        return self.members[:, : self.shape.turned]

    @cached_property
    def places(self) -> Ints:
        """A layer's pairs, as places among its members."""
        pairs = combinations(range(self.shape.reach), 2)
        return np.array([pair for pair in pairs if pair[0] < self.turned.shape[1]])

    @cached_property
    def qubit_signs(self) -> Floats:
        """Row q is the diagonal of Z on qubit q."""
        qubits = self.shape.qubits
        return 1.0 - 2 * (np.arange(1 << qubits) >> np.arange(qubits)[:, None] & 1)

    @cached_property
    def pair_signs(self) -> Floats:
        """The diagonal of Z⊗Z, for each layer and pair."""
        return self.qubit_signs[self.members[:, self.places]].prod(axis=2)

    @cached_property
    def phase_signs(self) -> Floats:
        """The diagonals that D_0's phases multiply."""
        size = 1 << self.shape.qubits
        if self.shape.up_to_diagonal:
            is_input = np.arange(size) % (1 << self.shape.active) < 1 << self.shape.inputs
            return np.eye(size)[is_input] * np.sqrt(is_input.sum())
        blocks = 1 << self.shape.controls
        by_block = np.repeat(np.eye(blocks), size // blocks, axis=1) * math.sqrt(blocks)
        return np.vstack([by_block, self.qubit_signs[: self.shape.active]])

    @cached_property
    def theta_places(self) -> Ints:
        """Where each θ lies in a step."""
        first = len(self.phase_signs) + 2 * self.shape.active
        return np.arange(first, self.size).reshape(self.layers, -1)[:, : len(self.places)]

    @property
    def size(self) -> int:
        """The length of a step."""
        first = len(self.phase_signs) + 2 * self.shape.active
        return first + self.layers * self.shape.layer_parameters

    def start(self, rng: np.random.Generator, spread: float) -> Point:
        """Haar-random one-qubit gates, and θs with this standard deviation."""
        quaternions = rng.normal(size=(self.layers + 1, self.shape.active, 4))
        quaternions /= np.linalg.norm(quaternions, axis=2, keepdims=True)
        turns = _su2(*np.moveaxis(quaternions.view(complex), 2, 0))
        thetas = rng.normal(scale=spread, size=self.theta_places.shape)
        return Point(turns, thetas, np.zeros(len(self.phase_signs)))

    def moved(self, point: Point, step: Floats) -> Point:
        phases, active = len(point.phases), self.shape.active
        layers = step[phases + 2 * active :].reshape(self.layers, -1)
        tilts = np.zeros((self.layers + 1, active), complex)
        tilts[0] = step[phases : phases + 2 * active].view(complex)
        later = np.ascontiguousarray(layers[:, len(self.places) :]).view(complex)
        tilts[np.arange(1, self.layers + 1)[:, None], self.turned] = later
        sizes = np.abs(tilts)
        turns = point.turns @ _su2(np.cos(sizes), 1j * tilts * np.sinc(sizes / np.pi))
        thetas = point.thetas + layers[:, : len(self.places)]
        return Point(turns, thetas, point.phases + step[:phases])

    def deepened(self, point: Point, rng: np.random.Generator) -> tuple["Ansatz", Point]:
        """The same circuit with one more layer, of zero angles about random axes."""
        deeper = Ansatz(self.shape, self.layers + 1)
        axes = deeper.start(rng, 0.0).turns[:1]
        last = point.turns[-1:] @ axes.conj().swapaxes(2, 3)
        turns = np.concatenate([point.turns[:-1], axes, last])
        return deeper, Point(turns, np.pad(point.thetas, ((0, 1), (0, 0))), point.phases)

    def diagonals(self, point: Point) -> Complexes:
        """Row k is the diagonal of D_k."""
        later = (point.thetas[:, None] @ self.pair_signs)[:, 0]
        return np.exp(1j * np.vstack([point.phases @ self.phase_signs, later]))

    def couplings(self, point: Point) -> Floats:
        """Each layer's symmetric matrix of folded θs, over its members."""
        matrices = np.zeros((self.layers, self.shape.reach, self.shape.reach))
        matrices[:, self.places[:, 0], self.places[:, 1]] = folded(point.thetas)
        return matrices + matrices.swapaxes(1, 2)

    def gates(self, point: Point) -> Gates:
        """The scheduled list of all but D_0."""
        rows: list[GateRow] = []
        waiting, pairs = point.turns[0].copy(), self.members[:, self.places].tolist()

        def flush(qubits: list[int]) -> None:
            for qubit in qubits:
                rows.extend(one_qubit_rows(waiting[qubit], qubit))
                waiting[qubit] = np.eye(2)

        for layer in range(self.layers):
            flush([q for q in self.members[layer].tolist() if q < self.shape.active])
            for (low, high), theta in zip(pairs[layer], point.thetas[layer], strict=True):
                rows.append(pair_rotation(Z, low, Z, high, -2 * theta, group=layer))
            waiting = point.turns[layer + 1] @ waiting
        flush(list(range(self.shape.active)))
        return gate_list(rows)


def _su2(upper: Complexes, lower: Complexes) -> Complexes:
    """The matrices of determinant 1 with this first column."""
    matrices = np.empty((*lower.shape, 2, 2), complex)
    matrices[..., 0, 0], matrices[..., 0, 1] = upper, -lower.conj()
    matrices[..., 1, 0], matrices[..., 1, 1] = lower, upper.conj()
    return matrices
