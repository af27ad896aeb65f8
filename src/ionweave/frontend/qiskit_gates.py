"""Lowers the Qiskit operations that are neither standard gates nor measurements or control flow."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.quantum_info import Clifford

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle
from ionweave.frontend.arithmetic import add_comparison, add_sum
from ionweave.frontend.builder import Builder
from ionweave.frontend.compound import add_matrix, add_permutation, add_targets
from ionweave.frontend.definitions import Dense, add_dense, add_spectral, asking
from ionweave.frontend.marks import FACTOR_QUBITS
from ionweave.frontend.matrices import check_width
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.qiskit_evolution import add_evolution, is_plain_chain
from ionweave.frontend.qiskit_library import SUMS, recognize
from ionweave.frontend.qiskit_synthesis import QISKIT_STANDARD
from ionweave.ir.library import Arithmetic, Comparison, Evolution, Matrix

_COMPARED_QUBITS = 8  # Up to here, a gate's definition is held to its matrix.
# Qiskit defines the first with ancillas, and in some releases the second at the wrong width.
_FOURIER_SUMS = (library.WeightedSumGate, library.MultiplierGate)


class Operations(NamedTuple):
    """`lower` reads a circuit onto some qubits and clbits, and `angle` reads a parameter."""

    lower: Callable[[Any, Sequence[int], Sequence[int], Sink], None]
    angle: Callable[[Any], Angle]

    def add(self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink) -> None:
        kind = getattr(operation, "base_class", None)
        if isinstance(operation, qk.AnnotatedOperation):
            self._modified(operation.base_op, operation.modifiers, qubits, sink)
        elif kind is library.MCMTGate and _lists_its_angles(operation):
            values = _control_values(operation)
            add_targets(sink, partial(self._steps, operation.base_gate), qubits, values)
        elif _follows_its_base(operation):
            control = qk.ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)
            self._modified(operation.base_gate, [control], qubits, sink)
        elif kind is library.HamiltonianGate:
            check_width(len(qubits))
            energies, vectors = np.linalg.eigh(operation.params[0])
            time = self.angle(operation.params[1])
            if isinstance(time, float):
                add_matrix(sink, vectors * np.exp(-1j * time * energies) @ vectors.conj().T, qubits)
            else:
                add_spectral(sink, -energies, vectors, time, qubits)
        elif isinstance(operation, library.PermutationGate):
            add_permutation(sink, {qubits[k]: qubits[to] for to, k in enumerate(operation.pattern)})
        elif isinstance(operation, Clifford):
            self.lower(operation.to_circuit(), qubits, clbits, sink)
        elif isinstance(operation, library.UnitaryGate):  # Its own definition is approximate.
            _add_as_matrix(operation, qubits, sink)
        else:
            self._library(operation, qubits, clbits, sink)

    def _library(
        self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink
    ) -> None:
        gate = recognize(operation, self.angle)
        body: Callable[[], object] = partial(self._defined, operation, qubits, clbits, sink)
        if isinstance(gate, Dense):
            inverse = isinstance(operation, library.StatePreparation) and operation._inverse
            forward = library.StatePreparation(operation.params) if inverse else operation
            add_dense(sink, gate, qubits, partial(self._define, forward, qubits), inverse=inverse)
            return
        if isinstance(gate, Comparison):  # Qiskit's definition has exponential length.
            body = partial(add_comparison, sink, gate, qubits)
        elif isinstance(gate, Arithmetic) and isinstance(operation, _FOURIER_SUMS):
            body = partial(add_sum, sink, gate, qubits)
        elif isinstance(gate, Evolution) and isinstance(sink, Builder):  # noqa: SIM102
            if is_plain_chain(operation.synthesis, sink):
                body = partial(add_evolution, sink, operation, qubits, self.angle)
        sink.mark(gate, qubits, body)

    def _defined(
        self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink
    ) -> None:
        if _can_be_compared(operation):
            with asking("Qiskit"):
                matrix = Matrix(np.asarray(operation.to_matrix(), complex))
            if matrix.entries.shape == (1 << len(qubits),) * 2:
                add_dense(sink, matrix, qubits, partial(self._define, operation, qubits))
                return
        with asking("Qiskit"):
            definition = getattr(operation, "definition", None)
        if definition is None:
            _add_as_matrix(operation, qubits, sink)
        else:  # A gate may have ancillas that its definition does not need.
            self.lower(definition, qubits[: definition.num_qubits], clbits, sink)

    def _define(self, operation: Any, qubits: Sequence[int], steps: Steps) -> None:
        with asking("Qiskit"):
            definition = operation.definition
        if definition is None:
            raise InputError(f"'{operation.name}' has no definition")
        self.lower(definition, qubits[: definition.num_qubits], (), steps)

    def _steps(self, operation: Any, qubits: Sequence[int]) -> Steps:
        if operation.num_clbits:
            raise InputError(f"'{operation.name}' cannot be controlled, inverted or raised")
        steps, alone = Steps(), qk.QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits, copy=False)
        self.lower(alone, qubits, (), steps)
        return steps

    def _modified(self, base: Any, modifiers: list[Any], qubits: Sequence[int], sink: Sink) -> None:
        first = len(qubits) - base.num_qubits
        steps = self._steps(base, qubits[first:])
        for modifier in modifiers:
            if isinstance(modifier, qk.InverseModifier):
                steps.invert()
            elif isinstance(modifier, qk.PowerModifier):
                steps.power(self.angle(modifier.power), qubits[first:])
            else:
                last, first = first, first - modifier.num_ctrl_qubits
                steps.control(qubits[first:last], _control_values(modifier))
        steps.play(sink)


def _add_as_matrix(operation: Any, qubits: Sequence[int], sink: Sink) -> None:
    if not _has_matrix(operation):
        raise InputError(f"'{operation.name}' is opaque: it has no definition or matrix")
    if _is_unbound(operation):
        raise InputError(f"'{operation.name}' needs a definition, or bound parameters")
    check_width(len(qubits))
    with asking("Qiskit"):
        matrix = operation.to_matrix()
    add_matrix(sink, matrix, qubits)


def _can_be_compared(operation: Any) -> bool:
    """An evolution's matrix is not its product formula, and ours are the standard gates."""
    return (
        0 < operation.num_qubits <= _COMPARED_QUBITS
        and isinstance(operation, qk.Gate)
        and _has_matrix(operation)
        and not isinstance(operation, library.PauliEvolutionGate)
        and getattr(operation, "_standard_gate", None) is None
        and not _is_unbound(operation)
    )


def _follows_its_base(gate: Any) -> bool:
    """Whether a gate is just its `base_gate` under its controls, and best lowered as that."""
    if not isinstance(gate, qk.ControlledGate) or (base := gate.base_gate) is None:
        return False
    if not gate.base_class.__module__.startswith("qiskit."):
        return False
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:  # It has ancillas.
        return False
    if isinstance(base, library.UnitaryGate) or base.base_class in SUMS:
        return True
    if isinstance(base, library.StatePreparation):  # In a QPY file the base forgets its inversion.
        return ("_dg" in gate.name) == base._inverse
    if gate.num_ctrl_qubits < 2 or not _lists_its_angles(gate):
        return False
    return base.num_qubits <= FACTOR_QUBITS


def _lists_its_angles(gate: Any) -> bool:
    if (standard := getattr(gate.base_gate, "_standard_gate", None)) is not None:
        # A controlled CUGate lists a phase that its base lacks.
        return len(gate.params) == QISKIT_STANDARD[standard.name].angles
    # Binding a parameter does not reach the definition of the base.
    return not gate.params or isinstance(gate.base_gate, library.UnitaryGate)


def _control_values(control: Any) -> list[int]:
    return [control.ctrl_state >> k & 1 for k in range(control.num_ctrl_qubits)]


def _has_matrix(operation: Any) -> bool:
    own = getattr(type(operation), "to_matrix", qk.Gate.to_matrix) is not qk.Gate.to_matrix
    return own or hasattr(operation, "__array__")


def _is_unbound(operation: Any) -> bool:
    return any(getattr(value, "parameters", None) for value in operation.params)
