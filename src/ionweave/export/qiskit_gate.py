"""The multiqubit gate as a Qiskit gate."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.circuit import Gate, ParameterExpression, QuantumCircuit
from qiskit.circuit.exceptions import CircuitError

from ionweave.errors import InputError
from ionweave.export.runnable import Axis, check_axis
from ionweave.ir.arrays import Floats

Pair = tuple[int, int]

_MATRIX_QUBITS = 10


class MultiqubitGate(Gate):
    """exp(i · Σ_{i<j} θ_ij Z_i Z_j), or the same with X_i X_j.

    Its name is `mq` (`mq_x` along X), and its definition is one `rzz(-2θ)` or `rxx(-2θ)` a pair.
    `params` holds only the angles that were given as parameter expressions, which keeps the box
    small in a drawing.

    Args:
        thetas: a symmetric matrix with a zero diagonal, or a mapping from pairs to angles.
        num_qubits: for a mapping, the gate's width. By default it ends at the last coupled qubit.
        axis: `"z"`, or `"x"` for the Mølmer–Sørensen form.
        label: the text to draw in the box.
    """

    def __init__(
        self,
        thetas: ArrayLike | Mapping[Pair, Any],
        num_qubits: int | None = None,
        axis: Axis = "z",
        label: str | None = None,
    ) -> None:
        check_axis(axis)
        couplings, needed = _from_pairs(thetas) if isinstance(thetas, Mapping) else _dense(thetas)
        if num_qubits is not None and num_qubits < needed:
            raise InputError(f"these couplings need {needed} qubits, not {num_qubits}")
        unbound = {p: a for p, a in couplings.items() if isinstance(a, ParameterExpression)}
        self._fixed = {pair: angle for pair, angle in couplings.items() if pair not in unbound}
        self._parameter_pairs = tuple(unbound)
        self.axis = axis
        name = "mq" if axis == "z" else "mq_x"
        super().__init__(name, num_qubits or needed, list(unbound.values()), label)

    @property
    def couplings(self) -> dict[Pair, Any]:
        """θ for each coupled pair i < j."""
        return self._fixed | dict(zip(self._parameter_pairs, self.params, strict=True))

    @property
    def thetas(self) -> Floats:
        """The dense symmetric θ matrix."""
        matrix = np.zeros((self.num_qubits, self.num_qubits))
        for (i, j), theta in self.couplings.items():
            matrix[i, j] = matrix[j, i] = float(theta)
        return matrix

    def inverse(self, annotated: bool = False) -> "MultiqubitGate":
        negated = {pair: -theta for pair, theta in self.couplings.items()}
        return MultiqubitGate(negated, self.num_qubits, self.axis)

    def _define(self) -> None:
        self.definition = QuantumCircuit(self.num_qubits)
        rotate = self.definition.rzz if self.axis == "z" else self.definition.rxx
        for (i, j), theta in self.couplings.items():
            rotate(-2 * theta, i, j)

    def to_matrix(self) -> NDArray[Any]:
        """Refused above 10 qubits, which makes `Statevector` apply the definition instead.

        `Operator(gate)` and `numpy.asarray(gate)` give the matrix at any width.
        """
        if self.num_qubits > _MATRIX_QUBITS:
            raise CircuitError(f"above {_MATRIX_QUBITS} qubits, use numpy.asarray(gate)")
        return self.__array__(complex)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("the matrix is computed on request, so it is always a copy")
        states = np.arange(1 << self.num_qubits)
        signs = 1 - 2 * (states[:, None] >> np.arange(self.num_qubits) & 1)
        phases = np.exp(0.5j * ((signs @ self.thetas) * signs).sum(axis=1))
        if self.axis == "z":
            return np.asarray(np.diag(phases), dtype)
        hadamards = 1.0 - 2.0 * (np.bitwise_count(states[:, None] & states) & 1)
        return np.asarray((hadamards * phases) @ hadamards / len(states), dtype)


def _from_pairs(thetas: Mapping[Pair, Any]) -> tuple[dict[Pair, Any], int]:
    couplings: dict[Pair, Any] = {}
    for pair, theta in thetas.items():
        is_pair = isinstance(pair, tuple) and len(pair) == len(set(pair)) == 2
        if not is_pair or not all(isinstance(qubit, Integral) and qubit >= 0 for qubit in pair):
            raise InputError(f"a coupling needs two different qubit numbers, not {pair!r}")
        if not isinstance(theta, ParameterExpression):
            if not isinstance(theta, Real) or not np.isfinite(float(theta)):
                raise InputError(f"the angle of {pair} must be a finite number, not {theta!r}")
            theta = float(theta)
        if (min(pair), max(pair)) in couplings:
            raise InputError(f"the pair {pair} is given in both orders, but counts only once")
        couplings[int(min(pair)), int(max(pair))] = theta
    return couplings, max((j + 1 for _, j in couplings), default=2)


def _dense(thetas: Any) -> tuple[dict[Pair, Any], int]:
    matrix = np.asarray(thetas)
    if matrix.dtype.kind not in "fiu" or matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise InputError("thetas must be a matrix of finite real numbers, or a mapping of pairs")
    is_square = matrix.shape[0] == matrix.shape[1]
    if not is_square or not np.allclose(matrix, matrix.T, 0, 1e-12) or matrix.diagonal().any():
        raise InputError("the θ matrix must be symmetric, with a zero diagonal")
    pairs = np.argwhere(np.triu(matrix)).tolist()
    return {(i, j): float(matrix[i, j]) for i, j in pairs}, len(matrix)
