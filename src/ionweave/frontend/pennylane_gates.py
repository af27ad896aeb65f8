"""PennyLane's operators: those with an exact short form here, and checked decompositions.

PennyLane's matrices have an operator's first wire as their highest bit.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pennylane as qml

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import as_angle
from ionweave.frontend.compound import add_matrix, add_phase
from ionweave.frontend.definitions import add_dense, asking
from ionweave.frontend.marks import UNIT_QUBITS
from ionweave.frontend.matrices import check_width, checked_unitary
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.qasm.braket import GATES as BRAKET_GATES
from ionweave.frontend.standard import STANDARD
from ionweave.ir.library import Diagonal, Isometry, Matrix, Unit

Lower = Callable[[Any, Sink], None]
Place = Callable[[Any], list[int]]

_SAME = "S T SX RX RY RZ U1 U2 U3 CY CZ CH CRX CRY CRZ SWAP ISWAP CSWAP CCZ"
_RENAMED = {
    "Hadamard": "h",
    "PauliX": "x",
    "PauliY": "y",
    "PauliZ": "z",
    "PhaseShift": "p",
    "CNOT": "cx",
    "ControlledPhaseShift": "cp",
    "IsingXX": "rxx",
    "IsingYY": "ryy",
    "IsingZZ": "rzz",
    "Toffoli": "ccx",
}
_GATES = (
    {getattr(qml, name): STANDARD[name.lower()] for name in _SAME.split()}
    | {getattr(qml, name): STANDARD[ours] for name, ours in _RENAMED.items()}
    | {qml.IsingXY: BRAKET_GATES["xy"]}
)
_EXACTLY_DECOMPOSED = (qml.PauliRot, qml.MultiRZ)
_STATES = (qml.StatePrep, qml.AmplitudeEmbedding, qml.MottonenStatePreparation)


def add_operator(op: Any, sink: Sink, lower: Lower, place: Place) -> None:
    """`lower` reads an operator inside this one, and `place` gives the qubits of some wires."""
    kind, qubits = type(op), place(op.wires)
    is_pennylanes = kind.__module__.startswith("pennylane.")  # A subclass may mean anything.
    if kind in _GATES:
        sink.gate(_GATES[kind], [*map(as_angle, op.data)], qubits)
    elif kind is qml.GlobalPhase:
        add_phase(sink, -as_angle(op.data[0]))
    elif kind in _EXACTLY_DECOMPOSED:
        _decompose(op, lower, sink)
    elif is_pennylanes and (steps := _modified(op, lower, place)) is not None:
        steps.play(sink)
    elif kind is qml.DiagonalQubitUnitary:
        entries = _array(op.data[0])
        if entries.shape != (1 << len(qubits),) or not np.allclose(abs(entries), 1):
            raise InputError("a diagonal needs one entry of modulus 1 for each basis state")
        add_dense(sink, Diagonal(np.angle(entries)), qubits[::-1], None)
    elif kind in _STATES:
        state = _array(op.data[0]).ravel()
        if len(state) != 1 << len(qubits) or not abs(np.linalg.norm(state) - 1) < 1e-4:
            raise InputError("a state needs norm 1, and one amplitude for each basis state")
        gate = Isometry((state / np.linalg.norm(state))[:, None])
        add_dense(sink, gate, qubits[::-1], partial(_decompose, op, lower))
    else:
        _add_other(op, qubits, sink, lower)


def _modified(op: Any, lower: Lower, place: Place) -> Steps | None:
    """Record a control, an adjoint or a whole power. Any other power is left to its matrix."""
    is_whole_power = isinstance(op, qml.ops.Pow) and as_angle(op.z) % 1 == 0  # type: ignore[operator]
    if not is_whole_power and not isinstance(op, qml.ops.Controlled | qml.ops.Adjoint):
        return None
    steps = Steps()
    lower(op.base, steps)
    if is_whole_power:
        steps.power(as_angle(op.z), place(op.wires))
    elif isinstance(op, qml.ops.Adjoint):
        steps.invert()
    else:
        steps.control(place(op.control_wires), [*map(int, op.control_values)])
    return steps


def _add_other(op: Any, qubits: Sequence[int], sink: Sink, lower: Lower) -> None:
    """Where an operator has a matrix, PennyLane's simulator goes by that."""
    with asking("PennyLane"):
        has_matrix = op.has_matrix or op.has_sparse_matrix
        has_parts = op.has_decomposition and not isinstance(op, qml.QubitUnitary)
    if not has_matrix and not has_parts:
        raise InputError(f"{op.name} has no matrix and no decomposition, so it cannot be compiled")
    define = partial(_decompose, op, lower)
    body = partial(define, sink)
    if not has_parts or (has_matrix and len(qubits) <= limits.MATRIX_QUBITS):
        check_width(len(qubits))
        with asking("PennyLane"):
            entries = _array(op.matrix() if op.has_matrix else op.sparse_matrix())
        if not has_parts or len(qubits) <= 2:
            add_matrix(sink, entries, qubits[::-1])
            return
        matrix = Matrix(checked_unitary(entries, len(qubits)))
        body = partial(add_dense, sink, matrix, qubits[::-1], define)
    sink.mark(Unit() if len(qubits) in UNIT_QUBITS else None, qubits, body)


def _decompose(op: Any, lower: Lower, sink: Sink) -> None:
    with asking("PennyLane"):
        parts = op.decomposition()
    # A power of an exponential gives one operator in place of a list.
    for part in [parts] if isinstance(parts, qml.operation.Operator) else parts:
        lower(part, sink)


def _array(values: Any) -> Any:
    """Return sparse or differentiable values as a plain complex array."""
    with asking("PennyLane"):
        dense = values.toarray() if hasattr(values, "toarray") else qml.math.unwrap([values])[0]
        return np.asarray(dense, complex)
