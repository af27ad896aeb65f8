"""Tells whether one of Qiskit's controlled gates is its `base_gate` under its controls.

Qiskit runs such a gate by its definition, which need not agree with the `base_gate`: either can be
changed afterwards, and `control()` goes by the names of the gates that it meets.
"""

from collections.abc import Callable
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library

from ionweave.errors import InputError
from ionweave.frontend.definitions import asking
from ionweave.frontend.marks import FACTOR_QUBITS
from ionweave.frontend.qiskit_definitions import (
    defines_itself,
    has_matrix,
    is_unchanged,
    same_definition,
)
from ionweave.frontend.qiskit_inverses import find_original
from ionweave.frontend.qiskit_library import SUMS
from ionweave.frontend.qiskit_synthesis import QISKIT_STANDARD

_DENSE = (library.UnitaryGate, library.StatePreparation)


def follows_its_base(gate: Any, agrees: Callable[[Any], bool]) -> bool:
    """Whether a controlled gate is just its base under its controls, and best lowered as that.

    `agrees` compares a controlled gate's definition with its controlled base by simulation.
    """
    if not _gains_from_its_base(gate):
        return False
    if has_matrix(gate):
        return True
    is_dense = isinstance(gate.base_gate, _DENSE)  # To simulate it is quicker than to build it.
    if is_dense and agrees(gate):
        return True
    try:
        with asking("Qiskit"):
            if _is_as_built(gate) and _is_controlled_rightly(gate.base_gate, agrees):
                return True
    except InputError:
        pass
    return not is_dense and agrees(gate)


def _gains_from_its_base(gate: Any) -> bool:
    if (base := gate.base_gate) is None or not gate.base_class.__module__.startswith("qiskit."):
        return False
    if gate.base_class is library.MCMTGate:
        return _lists_its_angles(gate)
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:  # It has ancillas.
        return False
    if isinstance(base, _DENSE) or base.base_class in SUMS or _is_inverted_sum(base):
        return True
    return gate.num_ctrl_qubits > 1 and _lists_its_angles(gate) and base.num_qubits <= FACTOR_QUBITS


def _is_inverted_sum(gate: Any) -> bool:
    original = find_original(gate)
    return original is not None and original.gate.base_class in SUMS


def _lists_its_angles(gate: Any) -> bool:
    if (standard := getattr(gate.base_gate, "_standard_gate", None)) is not None:
        # A controlled CUGate lists a phase that its base lacks.
        return len(gate.params) == QISKIT_STANDARD[standard.name].angles
    # Binding a parameter does not reach the definition of the base.
    return not gate.params or isinstance(gate.base_gate, library.UnitaryGate)


def _is_as_built(gate: Any) -> bool:
    """Whether its definition is the one that Qiskit would build from its base now."""
    if defines_itself(gate):
        return is_unchanged(gate)
    # The definition's first register holds the controls that the last `control()` added.
    registers, total = gate._definition.qregs, gate.num_ctrl_qubits
    last = registers[0].size if len(registers) == 2 and registers[0].size < total else total
    rebuilt = gate.base_gate.copy()
    for count in filter(None, (total - last, last)):
        rebuilt = rebuilt.control(count, annotated=False)
    return same_definition(gate, rebuilt)


def _is_controlled_rightly(base: Any, agrees: Callable[[Any], bool]) -> bool:
    """Whether Qiskit's `control()` reads this gate as its `Operator` does."""
    standard = getattr(base, "_standard_gate", None)
    is_known = base.name == standard.name if standard else base.base_class in (*_DENSE, *SUMS)
    if (is_known and is_unchanged(base)) or _is_inverted_sum(base):
        return True
    return agrees(qk.Gate.control(base.copy(), 1, annotated=False))
