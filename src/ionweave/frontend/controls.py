"""Gates under any number of controls, with no clean ancilla."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import pi
from typing import TypeAlias

from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, Symbolic
from ionweave.frontend.increments import top_phase_rows
from ionweave.frontend.matrices import (
    Matrix,
    MatrixGate,
    eigensystem,
    matrix_of,
    unitary_rows,
)
from ionweave.frontend.qiskit_synthesis import rows_of
from ionweave.frontend.standard import PHASE, STANDARD, Row, Rows, Standard, cx, inverted, phase
from ionweave.frontend.tables import diagonal_rows
from ionweave.ir.gates import CONTROLLED, NO_AXIS, X, Y, Z, controlled, pair_rotation, rotation

# Given a count and the qubits in use, up to that many others, to be handed back unchanged.
Borrow: TypeAlias = Callable[[int, Sequence[int]], Sequence[int]]

# Gates that are another gate on their last qubit, controlled by the rest.
_TARGETS = {"ccx": "x", "c3x": "x", "c4x": "x", "ccz": "z", "c3sx": "sx"} | {
    "c" + name: name
    for name in ("x", "y", "z", "h", "s", "sdg", "sx", "p", "u1", "u3", "rx", "ry", "rz")
}
_NOTS = ("x", "cx", "ccx", "c3x", "c4x")  # By the number of controls.
_QUADRATIC_WINS = 64  # Up to here, Qiskit's own definitions, of quadratic length, can be shortest.
_LINEAR_PHASE = 20  # From this many qubits on, increments beat halving the angle qubit by qubit.

# The rotation (axis, angle) that takes a reflection to X.
_TO_X = {"x": (Z, 0.0), "y": (Z, -pi / 2), "z": (Y, pi / 2), "h": (Y, pi / 4)}
_NAMES = {X: "x", Y: "y", Z: "z"}


def controlled_gate(
    gate: Standard,
    angles: Sequence[Angle],
    qubits: Sequence[int],
    controls: Sequence[int],
    borrow: Borrow,
) -> Rows:
    if not controls:
        return gate.recipe(*angles, *qubits)
    if len(controls) == 1 and (known := STANDARD.get("c" + gate.name)) and gate.name != "u":
        return known.recipe(*angles, *controls, *qubits)
    if gate.name in ("swap", "cswap"):
        *more, a, b = qubits
        return cx(b, a) + _reflection("x", b, [*controls, *more, a], borrow) + cx(b, a)
    if gate.name in _TARGETS:
        gate, controls = STANDARD[_TARGETS[gate.name]], [*controls, *qubits[:-1]]
        qubits = qubits[-1:]
    if gate.name in _TO_X:
        return _reflection(gate.name, qubits[0], controls, borrow)
    if gate.name in ("p", "u1"):
        return _phase_on_ones(angles[0], [*controls, *qubits])
    if gate.name in ("sx", "sxdg"):
        frame, angle = [rotation(Y, qubits[0], -pi / 2)], pi / 2 if gate.name == "sx" else -pi / 2
        if gate.name == "sx" and len(controls) == 3:
            return STANDARD["c3sx"].recipe(*controls, *qubits)
        return frame + _phase_on_ones(angle, [*controls, *qubits]) + inverted(frame)
    if isinstance(gate, MatrixGate):
        return _controlled_matrix(gate.matrix, qubits, controls)
    rows = gate.recipe(*angles, *qubits)
    if gate.qubits == 1 and gate.size > 1 and Symbolic not in map(type, angles):
        return _controlled_matrix(matrix_of(rows, qubits), qubits, controls)
    return _controlled_rows(rows, controls, borrow)


def _controlled_matrix(matrix: Matrix, qubits: Sequence[int], controls: Sequence[int]) -> Rows:
    """In the eigenbasis, only the rotations of a diagonal need the controls."""
    phases, vectors = eigensystem(matrix)
    basis = unitary_rows(vectors, qubits)
    return inverted(basis) + _controlled_rows(diagonal_rows(phases, qubits), controls) + basis


def _controlled_rows(rows: Rows, controls: Sequence[int], borrow: Borrow | None = None) -> Rows:
    """With no `borrow`, the CNOTs are known to cancel and get no controls."""
    result: Rows = []
    for row in rows:
        kind, axis0, axis1, qubit0, qubit1, _, _, angle = row
        if kind == CONTROLLED:
            assert axis0 == Z
            more = [*controls, qubit0]
            result += _reflection(_NAMES[axis1], qubit1, more, borrow) if borrow else [row]
        elif kind != PHASE and angle != 0:
            # Conjugating by this takes P⊗Q to P alone.
            frame = [] if axis1 == NO_AXIS else [controlled(axis1, qubit1, _across(axis0), qubit0)]
            result += frame + _controlled_turn(axis0, qubit0, angle, controls) + frame
        _check_size(len(result))
    angle = sum((row[7] for row in rows if row[0] == PHASE), 0.0)
    return result + _phase_on_ones(angle, controls) if angle != 0 else result


def _phase_on_ones(angle: Angle, qubits: Sequence[int]) -> Rows:
    """A phase where all the qubits are 1."""
    _check_size(len(qubits) * 500)
    if 3 < len(qubits) <= _QUADRATIC_WINS and not isinstance(angle, Symbolic):
        from qiskit.circuit.library import MCPhaseGate

        return rows_of(MCPhaseGate(angle, len(qubits) - 1).definition, qubits)
    rows: Rows = []
    for count in reversed(range(len(qubits))):
        rows += _controlled_turn(Z, qubits[count], angle, qubits[:count])
        angle = angle / 2
        if len(qubits) >= _LINEAR_PHASE and count % 2:
            return rows + top_phase_rows(angle, qubits[:count], qubits[count], _flip_beside)
    return [*rows, phase(angle)]


def _controlled_turn(axis: int, qubit: int, angle: Angle, controls: Sequence[int]) -> Rows:
    turn: Callable[..., Row] = rotation
    pair: Callable[..., Row] = pair_rotation
    if not controls:
        return [turn(axis, qubit, angle)]
    if len(controls) == 1:
        return [turn(axis, qubit, angle / 2), pair(Z, controls[0], axis, qubit, -angle / 2)]
    # The four quarters cancel unless both halves of the controls flip the axis.
    first, second = controls[::2], controls[1::2]
    name = _NAMES[_across(axis)]
    rows = [turn(axis, qubit, angle / 4), *_reflection(name, qubit, first, lambda n, _: second[:n])]
    rows += [
        turn(axis, qubit, -angle / 4),
        *_reflection(name, qubit, second, lambda n, _: first[:n]),
    ]
    return rows * 2


def _flip_beside(target: int, controls: Sequence[int], spare: Sequence[int]) -> Rows:
    return _reflection("x", target, controls, lambda count, _: spare[:count])


def _across(axis: int) -> int:
    return Z if axis == X else X


def _reflection(name: str, target: int, controls: Sequence[int], borrow: Borrow) -> Rows:
    qubits = [*controls, target]
    spare = borrow(len(controls) - 2, qubits) if len(controls) >= len(_NOTS) else ()
    wires = [*qubits, *spare, -1]
    rows = _flip(len(controls), len(spare))
    frame = [rotation(_TO_X[name][0], target, _TO_X[name][1])] if name != "x" else []
    moved = [(*row[:3], wires[row[3]], wires[row[4]], *row[5:]) for row in rows]
    return frame + moved + inverted(frame)


@lru_cache(maxsize=64)
def _flip(controls: int, spare: int) -> Rows:
    """A multi-controlled X on the qubits: controls, target, borrowed."""
    if controls < len(_NOTS):
        return STANDARD[_NOTS[controls]].recipe(*range(controls + 1))
    from qiskit import synthesis
    from qiskit.circuit.library import MCXGate

    _check_size(controls * (100 if spare else 500))
    if spare == controls - 2:
        circuits = [synthesis.synth_mcx_n_dirty_i15(controls)]
    elif spare:
        circuits = [synthesis.synth_mcx_1_dirty_kg24(controls)]
    else:
        circuits = [synthesis.synth_mcx_noaux_hp24(controls)]
    if controls <= _QUADRATIC_WINS:
        circuits.append(MCXGate(controls).definition)
    forms = (rows_of(circuit, range(2 * controls)) for circuit in circuits)
    return min(forms, key=lambda rows: sum(row[2] != NO_AXIS for row in rows))


def _check_size(rows: int) -> None:
    limits.check(rows, limits.STATEMENTS, "gates for one multi-controlled gate")
