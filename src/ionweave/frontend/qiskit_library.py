"""What the gates of Qiskit's library compute. A subclass may mean anything, and is not matched."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit.circuit import library as qk

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle
from ionweave.frontend.definitions import asking
from ionweave.frontend.marks import UNIT_QUBITS
from ionweave.frontend.qiskit_evolution import recognize_evolution
from ionweave.ir.gates import AXIS_NAMES, PAULIS
from ionweave.ir.library import (
    Arithmetic,
    Comparison,
    Diagonal,
    Isometry,
    LibraryGate,
    Multiplexer,
    Unit,
)


def recognize(operation: Any, angle: Callable[[Any], Angle]) -> LibraryGate | None:
    """Say what an operation computes, given that its definition is the one of its class.

    `angle` reads a number or a parameter expression.
    """
    kind = getattr(operation, "base_class", None)
    gate: LibraryGate | None
    if kind is qk.PauliEvolutionGate:
        gate = recognize_evolution(operation, angle)
    else:
        gate = _RECOGNIZERS[kind](operation) if kind in _RECOGNIZERS else None
    return gate or as_unit(operation)


def is_known(operation: Any) -> bool:
    """Whether `recognize` would go by the operation's class."""
    return getattr(operation, "base_class", None) in _RECOGNIZERS


def as_unit(operation: Any) -> Unit | None:
    """Take an operation by its definition alone, and note it if its width makes that useful."""
    return Unit() if operation.num_qubits in UNIT_QUBITS else None


def _adder(gate: Any, carry_in: int) -> Arithmetic:
    width = gate.num_state_qubits
    terms = [(1, (0,))] * carry_in + [(1 << k, (carry_in + k,)) for k in range(width)]
    return Arithmetic(tuple(range(carry_in + width, gate.num_qubits)), tuple(terms))


def _multiplier(gate: Any) -> Arithmetic:
    width = gate.num_state_qubits
    terms = [(1 << i + j, (i, width + j)) for i in range(width) for j in range(width)]
    return Arithmetic(tuple(range(2 * width, gate.num_qubits)), tuple(terms))


def _weighted_sum(gate: Any) -> Arithmetic:
    width, weights = gate.num_state_qubits, gate.params
    if len(weights) != width or not all(
        isinstance(weight, int | float) and weight >= 0 and weight % 1 == 0 for weight in weights
    ):
        raise InputError("a weighted sum needs one whole, non-negative weight for each qubit")
    terms = tuple((int(weight), (k,)) for k, weight in enumerate(weights))
    return Arithmetic(tuple(range(width, gate.num_qubits)), terms)


def _comparison(gate: Any) -> Comparison | None:
    return Comparison(int(gate.value), bool(gate.geq)) if gate.value % 1 == 0 else None


def _diagonal(gate: Any) -> Diagonal | None:
    entries = _numbers(gate.params)
    return None if entries is None else Diagonal(np.angle(entries))


def _multiplexed_rotation(gate: Any) -> Multiplexer | None:
    if (angles := _numbers(gate.params)) is None:
        return None
    halves, axis = angles.real[:, None, None] / 2, PAULIS[AXIS_NAMES.index(gate.rot_axes)]
    return Multiplexer(np.cos(halves) * np.eye(2) - 1j * np.sin(halves) * axis)


def _multiplexer(gate: Any) -> Multiplexer | None:
    if gate.up_to_diagonal:
        return None
    choices = np.arange(1 << gate.num_qubits - 1)
    simplified, used = gate.simp_contr
    if simplified:  # Only the controls that matter are listed, counted from the last.
        places = sorted(gate.num_qubits - 1 - control for control in used)
        choices = sum(((choices >> place & 1) << k for k, place in enumerate(places)), 0 * choices)
    return Multiplexer(np.array(gate.params, complex)[choices])


def _state(gate: Any) -> Isometry | None:
    """For an inverted gate too, the state that it is the inverse for."""
    if gate._from_label or len(gate.params) != 1 << gate.num_qubits:
        return None  # Labels and numbers give product states, which cost nothing.
    state = _numbers(gate.params)
    return None if state is None else Isometry((state / np.linalg.norm(state))[:, None])


def _isometry(gate: Any) -> Isometry | None:
    with asking("Qiskit"):
        left, _, right = np.linalg.svd(np.array(gate.params[0], complex), full_matrices=False)
    return Isometry(np.pad(left @ right, [(0, (1 << gate.num_qubits) - len(left)), (0, 0)]))


def _numbers(values: Any) -> Any:
    try:
        return np.array(values, complex)
    except (TypeError, ValueError, RuntimeError):  # Unbound parameters.
        return None


SUMS: dict[Any, Callable[[Any], Arithmetic]] = {
    qk.ModularAdderGate: lambda gate: _adder(gate, 0),
    qk.HalfAdderGate: lambda gate: _adder(gate, 0),
    qk.FullAdderGate: lambda gate: _adder(gate, 1),
    qk.MultiplierGate: _multiplier,
    qk.WeightedSumGate: _weighted_sum,
}
_RECOGNIZERS: dict[Any, Callable[[Any], LibraryGate | None]] = {
    **SUMS,
    qk.IntegerComparatorGate: _comparison,
    qk.DiagonalGate: _diagonal,
    qk.UCGate: _multiplexer,
    qk.StatePreparation: _state,
    qk.Isometry: _isometry,
    **dict.fromkeys(
        (qk.UCPauliRotGate, qk.UCRXGate, qk.UCRYGate, qk.UCRZGate), _multiplexed_rotation
    ),
    **dict.fromkeys((qk.PhaseOracleGate, qk.BitFlipOracleGate), lambda gate: Unit()),
}
