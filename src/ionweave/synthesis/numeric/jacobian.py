"""A fit's residual and its exact derivative, both seen from the circuit's input.

A parameter with generator P, after the part W_k of the circuit, changes W by i·W·H with
H = W_k†·P·W_k. So a step should solve Σ step·H = −i·(W†·U − 1) on the target's columns. H is
Hermitian, which halves the rows of a unitary's Jacobian: the sum of its real and imaginary parts
holds all of it.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Complexes, Floats
from ionweave.synthesis.budget import Threads
from ionweave.synthesis.numeric.ansatz import Ansatz, Point

Array: TypeAlias = NDArray[Any]  # In single or double precision.

# One-qubit gates are multiplied out over this many qubits, or over a few groups of them.
_DENSE_QUBITS, _GROUP_QUBITS = 5, 4


class Linearization:
    """The circuit at one point, beside the target. `error` is ‖W†·U − 1‖² for each column."""

    def __init__(self, ansatz: Ansatz, point: Point, target: Complexes) -> None:
        self.ansatz, self.point = ansatz, point
        blocks, size, columns = target.shape
        self._diagonals = ansatz.diagonals(point).reshape(-1, blocks, size, 1)
        self._factors = _kronecker_factors(point.turns)
        self._identity = np.eye(size, columns)
        if len(self._factors) == 1:
            self._stages = self._factors[0][:, None] * self._diagonals.swapaxes(2, 3)
            pulled = target.conj().swapaxes(1, 2)
            for stage in self._stages[::-1]:
                pulled = pulled @ stage
            pulled = pulled.conj().swapaxes(1, 2)
        else:
            pulled = target
            for layer in range(ansatz.layers, -1, -1):
                pulled = self._undone(layer, pulled)
        self.difference = pulled - self._identity
        self.error = float(np.vdot(self.difference, self.difference).real) / (blocks * columns)

    @property
    def distance(self) -> float:
        """The most that the circuit and the target differ on any input, once their phases agree."""
        pulled = self.difference + self._identity
        pulled *= np.exp(-1j * np.angle(np.einsum("bij,ij->", pulled, self._identity)))
        return float(np.linalg.norm(pulled - self._identity, 2, axis=(1, 2)).max())

    def residual(self) -> Floats:
        wanted, columns = -1j * self.difference, self.difference.shape[2]
        wanted[:, :columns] += wanted[:, :columns].conj().swapaxes(1, 2)
        wanted[:, :columns] /= 2
        return _coordinates(wanted[None])[0] * self._scale

    def jacobian(self, precision: type, threads: Threads) -> Array:
        """A row for each parameter, in the coordinates of `residual`. Rows have length about 1."""
        kind = np.result_type(precision, np.complex64)
        blocks, size, columns = self.difference.shape
        states, state = [], np.broadcast_to(self._identity, self.difference.shape)
        for layer in range(self.ansatz.layers + 1):
            state = state * self._diagonals[layer]
            states.append(state.astype(kind))
            state = _applied([factor[layer] for factor in self._factors], state)
        result: Array = np.empty((self.ansatz.size, self.ansatz.shape.freedom), precision)
        rows = np.split(result, self.ansatz.theta_places[:, 0])

        def fill(layer: int) -> None:
            moved = self._generated(layer, states[layer])
            if size == columns:
                moved = (states[layer].conj().swapaxes(1, 2) @ moved).reshape(len(moved), -1)
                np.add(moved.real, moved.imag, out=rows[layer])
                return
            # Narrow columns are cheaper to carry back through the layers than W_k is to form.
            moved = moved.transpose(1, 2, 0, 3).reshape(blocks, size, -1)
            moved *= self._diagonals[layer].conj().astype(kind)
            for earlier in range(layer - 1, -1, -1):
                moved = self._undone(earlier, moved)
            moved = moved.reshape(blocks, size, -1, columns).transpose(2, 0, 1, 3)
            rows[layer][:] = _coordinates(moved)

        threads.map(fill, range(self.ansatz.layers, -1, -1))
        return result

    @property
    def _scale(self) -> float:
        return float(len(self.difference) * self.difference.shape[2]) ** -0.5

    def _generated(self, layer: int, state: Array) -> Array:
        """P·state for each of the layer's generators."""
        ansatz = self.ansatz
        signs = ansatz.pair_signs[layer - 1] if layer else ansatz.phase_signs
        turned = ansatz.turned[layer - 1] if layer else np.arange(ansatz.shape.active)
        flat, real = state.reshape(signs.shape[1], -1) * self._scale, state.real.dtype
        moved = np.empty((len(signs) + 2 * len(turned), *flat.shape), state.dtype)
        np.multiply(signs.astype(real)[:, :, None], flat.view(real), moved[: len(signs)].view(real))
        flipped = flat[np.arange(len(flat)) ^ 1 << turned[:, None]]
        moved[len(signs) :: 2] = flipped
        y_signs = (-1j * ansatz.qubit_signs[turned, :, None]).astype(state.dtype)
        np.multiply(flipped, y_signs, moved[len(signs) + 1 :: 2])
        return moved.reshape(-1, *state.shape)

    def _undone(self, layer: int, states: Array) -> Array:
        """(G·D)† of the layer, on these states."""
        adjoints = [factor[layer].conj().T.astype(states.dtype) for factor in self._factors]
        states = _applied(adjoints, states)
        states *= self._diagonals[layer].conj().astype(states.dtype)
        return states


def _kronecker_factors(turns: Complexes) -> list[Complexes]:
    """Each layer's one-qubit gates as a few matrices, for the highest qubits first."""
    qubits = turns.shape[1]
    groups = 1 if qubits <= _DENSE_QUBITS else -(-qubits // _GROUP_QUBITS)
    factors = []
    for group in np.array_split(np.arange(qubits)[::-1], groups):
        product = turns[:, group[-1]]
        for qubit in group[-2::-1]:
            product = turns[:, qubit, :, None, :, None] * product[:, None, :, None, :]
            product = product.reshape(len(turns), 2 * product.shape[2], -1)
        factors.append(product)
    return factors


def _applied(factors: list[Array], states: Array) -> Array:
    shape, outer = states.shape, len(states)
    for factor in factors:
        states = factor @ states.reshape(outer, len(factor), -1)
        outer *= len(factor)
    return states.reshape(shape)


def _coordinates(tangents: Array) -> Array:
    """Real coordinates that keep lengths, for stacks of blocks whose top square is Hermitian."""
    columns = tangents.shape[3]
    top, rest = tangents[:, :, :columns], tangents[:, :, columns:]
    parts = np.concatenate([top.real + top.imag, rest.real, rest.imag], axis=2)
    return parts.reshape(len(tangents), -1)
