"""Tells from a program which global phase of `U` it means."""

from contextlib import suppress

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.angles import Symbolic
from ionweave.frontend.matrices import matrix_of
from ionweave.frontend.modifiers import Steps
from ionweave.frontend.qasm import braket
from ionweave.frontend.qasm.gates import GateTable, OwnGate
from ionweave.frontend.qasm.library import GATES
from ionweave.frontend.qasm.u_phase import (
    QISKIT,
    SHOWN_QISKIT,
    SPEC,
    U,
    UPhase,
    is_turns,
    matrix_of_steps,
)

_ANGLES = (0.7, 1.9, -0.4, 1.1)  # A definition is tried at these.
_MOST_QUBITS, _MOST_STEPS = 3, 100  # A larger definition is not examined.


def find_conventions(table: GateTable, text: str, has_include: bool) -> set[str]:
    """The conventions that a program, once it has been read, shows signs of."""
    by_braket = not has_include and (table.used_extra or braket.has_its_layout(text))
    shown = {QISKIT} if by_braket or table.written_by_qiskit else set()
    for gate in table.known.values():
        if not isinstance(gate, OwnGate) or not any(use.gate is U for use in gate.body or ()):
            continue
        if gate.name == "CX" and not gate.called:  # At odds with the rest of stdgates.inc.
            continue
        if (
            gate.qubits <= _MOST_QUBITS
            and gate.steps <= _MOST_STEPS
            and gate.angles <= len(_ANGLES)
        ):
            with suppress(InputError):  # Its body need not make sense at these angles.
                shown |= _shown_by(table, gate)
    return shown


def _shown_by(table: GateTable, gate: OwnGate) -> set[str]:
    """A definition of a well-known gate may be right under one convention alone.

    Any other shows the specification's if its `gphase` takes that exp(iθ/2) away again.
    """
    steps = {SPEC: _expanded(table, gate, SPEC), QISKIT: _expanded(table, gate, SHOWN_QISKIT)}
    known, qubits = GATES.get(gate.name) or braket.GATES.get(gate.name), range(gate.qubits)
    if known and (known.angles, known.qubits) == (gate.angles, gate.qubits):
        meant = matrix_of(known.recipe(*_ANGLES[: gate.angles], *qubits), qubits)
        found = {choice: matrix_of_steps(steps[choice], qubits) for choice in steps}
        right = {c for c, m in found.items() if m is not None and np.allclose(m, meant, 0, 1e-6)}
        if right:
            return right if len(right) == 1 else set()
    gap = correction = 0.0
    for step in steps[SPEC].steps:
        if step.gate is U or step.gate is GATES["gphase"]:
            if isinstance(angle := step.angles[0], Symbolic):
                return set()
            angle = -angle if step.inverse else angle
            gap += angle / 2 if step.gate is U else 0
            correction += 0 if step.gate is U else angle
    return {SPEC} if is_turns(gap + correction) and not is_turns(gap) else set()


def _expanded(table: GateTable, gate: OwnGate, choice: str) -> Steps:
    steps, actual, table.u_phase = Steps(), table.u_phase, UPhase(choice)
    try:
        table.apply(gate, _ANGLES[: gate.angles], range(gate.qubits), steps)
    finally:
        table.u_phase = actual
    return steps
