"""Cirq's gates: those with an exact short form here, and checked decompositions of the rest."""

from collections.abc import Callable, Sequence
from functools import partial
from math import pi
from typing import Any

import cirq
import numpy as np

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic, expression_of, names_in
from ionweave.frontend.compound import add_controlled, add_matrix, add_phase
from ionweave.frontend.definitions import add_dense, add_spectral, asking, phase_between, probe
from ionweave.frontend.from_sympy import angle_of, half_turns, phase_of
from ionweave.frontend.marks import UNIT_QUBITS
from ionweave.frontend.matrices import applied, check_width
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.standard import STANDARD, Rows, inverted
from ionweave.frontend.tables import diagonal_rows
from ionweave.ir.expression import evaluate
from ionweave.ir.gates import X, Y, rotation
from ionweave.ir.library import Diagonal, Matrix, Unit

# Each of these to the power t is our rotation by π·t, times exp(iπ·t/2).
_ROTATIONS = {
    "XPowGate": "rx",
    "YPowGate": "ry",
    "ZPowGate": "rz",
    "XXPowGate": "rxx",
    "YYPowGate": "ryy",
    "ZZPowGate": "rzz",
}
_FIRST_POWERS = {
    "XPowGate": "x",
    "YPowGate": "y",
    "ZPowGate": "z",
    "HPowGate": "h",
    "CXPowGate": "cx",
    "CYPowGate": "cy",
    "CZPowGate": "cz",
    "SwapPowGate": "swap",
    "ISwapPowGate": "iswap",
    "CCXPowGate": "ccx",
    "CCZPowGate": "ccz",
}
# Each of these is a phase on the all-ones state, once this rotation has turned its last qubit.
_PHASES = {
    controls + axis + "PowGate": frame
    for controls in ("C", "CC")
    for axis, frame in {"X": (Y, -pi / 2), "Y": (X, pi / 2), "Z": None}.items()
}
_DIAGONALS = cirq.DiagonalGate | cirq.TwoQubitDiagonalGate | cirq.ThreeQubitDiagonalGate
_TRIAL_VALUES = (0.37, -2.9, 5.3)  # Far enough apart to show a phase that is wrapped.
_AGREEMENT = 1e-9

Lower = Callable[[Any, Sink], None]


def add_gate(operation: Any, qubits: Sequence[int], sink: Sink, lower: Lower) -> None:
    """`lower` reads an operation of a decomposition."""
    gate = operation.gate
    if type(gate).__module__.startswith("cirq.") and _add_known(gate, qubits, sink):
        return
    with asking("Cirq"):
        unbound, matrix = cirq.is_parameterized(operation), None
        small = len(qubits) <= 2 or isinstance(gate, cirq.MatrixGate)
        if not unbound and (small or _has_own_matrix(operation)):
            check_width(len(qubits))
            matrix = cirq.unitary(operation, None)
    define = partial(_decompose, operation, lower)
    if matrix is not None and small:
        add_matrix(sink, matrix, qubits[::-1])
        return
    if matrix is not None:
        body = partial(add_dense, sink, Matrix(matrix), qubits[::-1], define)
    elif unbound and _has_own_matrix(operation):
        body = partial(_add_unbound, operation, qubits, sink, define)
    else:
        body = partial(define, sink)
    sink.mark(Unit() if len(qubits) in UNIT_QUBITS else None, qubits, body)


def _decompose(operation: Any, lower: Lower, sink: Sink) -> None:
    with asking("Cirq"):
        parts = cirq.decompose_once(operation, None)
    # A decomposition with ancillas of its own is of no use here.
    if parts is None or not all(q in operation.qubits for p in parts for q in p.qubits):
        with asking("Cirq"):
            unitary = cirq.has_unitary(operation)
        if not unitary:
            name = type(operation.gate or operation).__name__
            raise InputError(
                f"{name} has no unitary and no decomposition, so it cannot be compiled"
            )
        check_width(len(operation.qubits))
        with asking("Cirq"):
            parts = [cirq.MatrixGate(cirq.unitary(operation)).on(*operation.qubits)]
    for part in parts:
        lower(part, sink)


def _has_own_matrix(operation: Any) -> bool:
    """Any other gate's matrix comes from its decomposition, and can check nothing."""
    source = operation.gate or operation
    own = hasattr(source, "_unitary_") or hasattr(source, "_apply_unitary_")
    return own and len(operation.qubits) <= limits.MATRIX_QUBITS


def _add_unbound(
    operation: Any, qubits: Sequence[int], sink: Sink, define: Callable[[Sink], None]
) -> None:
    """By its decomposition, if that has the gate's matrix at some values of the symbols."""
    gate, steps = operation.gate, Steps()
    name = type(gate or operation).__name__
    try:
        define(steps)
        if _agrees(operation, steps.plain_rows(), qubits, with_phase=isinstance(sink, Steps)):
            steps.play(sink)
            return
        raise InputError(f"the decomposition of {name} is not its matrix: resolve its parameters")
    except InputError:
        if not isinstance(gate, cirq.EigenGate):
            raise
    with asking("Cirq"):
        rates, vectors = np.linalg.eigh(sum(turn * part for turn, part in gate._eigen_components()))
    add_spectral(sink, rates + gate.global_shift, vectors, half_turns(gate.exponent), qubits[::-1])


def _agrees(operation: Any, rows: Rows, qubits: Sequence[int], with_phase: bool) -> bool:
    angles = [expression_of(row[7]) for row in rows]
    names = sorted(names_in(angles).union(cirq.parameter_names(operation)))
    state = probe(1 << len(qubits))
    for start in _TRIAL_VALUES:
        values = {name: start + 0.21 * k for k, name in enumerate(names)}
        try:
            bound = [(*row[:7], evaluate(a, values)) for row, a in zip(rows, angles, strict=True)]
        except (ValueError, ArithmeticError):  # Outside the domain of an angle.
            continue
        with asking("Cirq"):
            wanted = cirq.unitary(_resolved(operation, values)) @ state
        turn = phase_between(applied(bound, qubits[::-1], state), wanted, _AGREEMENT)
        if turn is None or (with_phase and abs(turn) > _AGREEMENT):
            return False
    return True


def _resolved(value: Any, values: dict[str, float]) -> Any:
    """Given no values at all, Cirq would leave SymPy's constants unresolved."""
    with asking("Cirq"):
        return cirq.resolve_parameters(value, values or {"": 0.0})


def _add_known(gate: Any, qubits: Sequence[int], sink: Sink) -> bool:
    """Add a gate of Cirq's own that has an exact short form; say whether it was one."""
    if isinstance(gate, cirq.PhasedISwapPowGate):
        twist = half_turns(gate.phase_exponent)
        frame = [
            *STANDARD["rz"].recipe(twist, qubits[0]),
            *STANDARD["rz"].recipe(-twist, qubits[1]),
        ]
        sink.rows(frame)
        # With symbols, the gate is what Cirq resolves it to, and that may lose the shift.
        shift = _resolved(gate, dict.fromkeys(cirq.parameter_names(gate), 1.0)).global_shift
        _add_power(cirq.ISwapPowGate(exponent=gate.exponent, global_shift=shift), qubits, sink)
        sink.rows(inverted(frame))
    elif isinstance(gate, cirq.PhasedXZGate) and cirq.is_parameterized(gate):
        axis = gate.axis_phase_exponent
        for part in (cirq.Z**-axis, cirq.X**gate.x_exponent, cirq.Z ** (axis + gate.z_exponent)):
            _add_power(part, qubits, sink)
    elif isinstance(gate, cirq.EigenGate):
        return _add_power(gate, qubits, sink)
    elif isinstance(gate, cirq.CSwapGate):
        sink.gate(STANDARD["cswap"], (), qubits)
    elif isinstance(gate, _DIAGONALS):
        phases = [*map(angle_of, gate.diag_angles_radians)]
        if Symbolic in map(type, phases):
            sink.rows(diagonal_rows(np.array(phases, object), qubits[::-1]))
        elif len(qubits) == 2:
            return False  # As a matrix, it takes one coupling.
        else:
            add_dense(sink, Diagonal(np.array(phases)), qubits[::-1], None)
    elif isinstance(gate, cirq.GlobalPhaseGate):
        if isinstance(sink, Steps):
            add_phase(sink, phase_of(gate.coefficient))
    elif isinstance(gate, cirq.BaseDensePauliString):
        add_phase(sink, phase_of(gate.coefficient))
        for pauli, qubit in zip(gate.pauli_mask, qubits, strict=True):
            sink.gate(STANDARD[("id", "x", "y", "z")[pauli]], (), [qubit])
    else:
        if isinstance(gate, cirq.PauliStringPhasorGate) and 0 in gate.dense_pauli_string.pauli_mask:
            raise InputError(
                "Cirq runs an identity in a PauliStringPhasor as Z, against its documentation: "
                "leave those qubits out"
            )
        return False
    return True


def _add_power(gate: cirq.EigenGate, qubits: Sequence[int], sink: Sink) -> bool:
    known = {*_ROTATIONS, *_FIRST_POWERS, *_PHASES}
    kind = next((k.__name__ for k in type(gate).__mro__ if k.__name__ in known), "")
    angle, shift = half_turns(gate.exponent), gate.global_shift
    if angle == pi and kind in _FIRST_POWERS:
        sink.gate(STANDARD[_FIRST_POWERS[kind]], (), qubits)
    elif kind in _ROTATIONS:
        sink.gate(STANDARD[_ROTATIONS[kind]], [angle], qubits)
        shift += 0.5
    elif kind in _PHASES:
        frame = [rotation(turn[0], qubits[-1], turn[1])] if (turn := _PHASES[kind]) else []
        sink.rows(frame)
        name, angles = ("z", []) if angle == pi else ("p", [angle])
        add_controlled(sink, name, angles, qubits, [1] * (len(qubits) - 1))
        sink.rows(inverted(frame))
    elif kind == "ISwapPowGate":
        for name in ("rxx", "ryy"):
            sink.gate(STANDARD[name], [-angle / 2], qubits)
    else:
        return False
    add_phase(sink, angle * shift)
    return True
