"""Lowers the Qiskit operations that are neither standard gates nor measurements or control flow."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle
from ionweave.frontend.arithmetic import add_comparison, add_sum
from ionweave.frontend.builder import Builder
from ionweave.frontend.compound import add_matrix, add_permutation, add_phase, add_targets
from ionweave.frontend.definitions import (
    CHECKED_QUBITS,
    Dense,
    act_alike,
    add_dense,
    add_if_multiplexer,
    add_spectral,
    asking,
)
from ionweave.frontend.matrices import check_width
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.powers import FEW_REPEATS, REPEATED_QUBITS
from ionweave.frontend.qiskit_controls import follows_its_base
from ionweave.frontend.qiskit_definitions import (
    defines_itself,
    has_matrix,
    is_one_step_repeated,
    is_unchanged,
    without_stored_definition,
)
from ionweave.frontend.qiskit_evolution import add_evolution, is_plain_chain
from ionweave.frontend.qiskit_inverses import find_original, is_inverted_multiplexer
from ionweave.frontend.qiskit_library import as_unit, is_known, recognize
from ionweave.ir.library import Arithmetic, Comparison, Evolution, Matrix

_COMPARED_QUBITS = 8  # Up to here, even a library gate's definition is held to its matrix.
# Qiskit defines the first with ancillas, and in some releases the second at the wrong width.
_FOURIER_SUMS = (library.WeightedSumGate, library.MultiplierGate)


class Operations:
    """`lower` reads a circuit onto some qubits and clbits, and `angle` reads a parameter."""

    def __init__(
        self,
        lower: Callable[[Any, Sequence[int], Sequence[int], Sink], None],
        angle: Callable[[Any], Angle],
    ) -> None:
        self.lower, self.angle = lower, angle
        self._answers: dict[tuple[Any, int], tuple[Any, Any]] = {}

    def add(self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink) -> None:
        kind = getattr(operation, "base_class", None)
        if operation.num_qubits != len(qubits):  # A QPY file can lose a gate's width.
            raise InputError(
                f"'{operation.name}' takes {operation.num_qubits} qubits, not {len(qubits)}"
            )
        if isinstance(operation, qk.AnnotatedOperation):
            self._modified(operation.base_op, operation.modifiers, qubits, sink)
        elif isinstance(operation, qk.ControlledGate) and self._once(self._follows, operation):
            self._controlled(operation, qubits, sink)
        elif original := self._once(find_original, operation):
            self._modified(
                original.gate, [qk.InverseModifier()] * original.is_inverted, qubits, sink
            )
        elif is_inverted_multiplexer(operation):
            add_if_multiplexer(sink, qubits, partial(self._define, operation, qubits))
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

    def _once(self, question: Callable[[Any], Any], operation: Any) -> Any:
        """Remember the answer. The operation is kept alive, so that its id stays its own."""
        if (key := (question, id(operation))) not in self._answers:
            self._answers[key] = operation, question(operation)
        return self._answers[key][1]

    def _follows(self, gate: Any) -> bool:
        return follows_its_base(gate, self._agrees_with_base)

    def _agrees_with_base(self, gate: Any) -> bool:
        qubits = range(gate.num_qubits)
        if gate.num_qubits > CHECKED_QUBITS or _is_unbound(gate):
            return False
        return act_alike(
            partial(self._define, gate, qubits), partial(self._controlled, gate, qubits), qubits
        )

    def _controlled(self, gate: Any, qubits: Sequence[int], sink: Sink) -> None:
        if gate.base_class is library.MCMTGate:
            add_targets(sink, partial(self._steps, gate.base_gate), qubits, _control_values(gate))
        else:
            control = qk.ControlModifier(gate.num_ctrl_qubits, gate.ctrl_state)
            self._modified(gate.base_gate, [control], qubits, sink)

    def _library(
        self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink
    ) -> None:
        if has_matrix(operation):
            operation = without_stored_definition(operation)
        is_changed = is_known(operation) and not self._once(is_unchanged, operation)
        gate = as_unit(operation) if is_changed else recognize(operation, self.angle)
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
                entries = _matrix_if_any(operation)
            if np.shape(entries) == (1 << len(qubits),) * 2:
                matrix = Matrix(np.asarray(entries, complex))
                add_dense(sink, matrix, qubits, partial(self._define, operation, qubits))
                return
        elif has_matrix(operation) and not defines_itself(operation):  # noqa: SIM102
            if operation.name.endswith("_reverse"):
                raise InputError(
                    f"reverse_ops() has changed the definition of '{operation.name}' but not its "
                    "matrix, and the two cannot be compared: append the definition itself"
                )
        with asking("Qiskit"):
            definition = getattr(operation, "definition", None)
        if definition is None:
            _add_as_matrix(operation, qubits, sink)
        elif _is_long_repeat(definition):
            first = definition.data[0]
            on = [qubits[definition.find_bit(qubit).index] for qubit in first.qubits]
            self._modified(first.operation, [qk.PowerModifier(len(definition))], on, sink)
            add_phase(sink, self.angle(definition.global_phase))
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
            # `DiagonalGate.inverse(annotated=True)` gives the class in place of an instance.
            if modifier is qk.InverseModifier or isinstance(modifier, qk.InverseModifier):
                steps.invert()
            elif isinstance(modifier, qk.PowerModifier):
                steps.power(self.angle(modifier.power), qubits[first:])
            elif isinstance(modifier, qk.ControlModifier):
                last, first = first, first - modifier.num_ctrl_qubits
                steps.control(qubits[first:last], _control_values(modifier))
            else:
                raise InputError(f"the modifier {modifier!r} is not an inverse, power or control")
        steps.play(sink)


def _add_as_matrix(operation: Any, qubits: Sequence[int], sink: Sink) -> None:
    if not has_matrix(operation):
        raise InputError(f"'{operation.name}' is opaque: it has no definition or matrix")
    if _is_unbound(operation):
        raise InputError(f"'{operation.name}' needs a definition, or bound parameters")
    check_width(len(qubits))
    with asking("Qiskit"):
        matrix = operation.to_matrix()
    add_matrix(sink, matrix, qubits)


def _is_long_repeat(definition: Any) -> bool:
    """Whether it is one small, bound gate many times over, as `repeat()` and `power()` make it."""
    if len(definition) <= FEW_REPEATS or definition.num_qubits > REPEATED_QUBITS:
        return False
    if definition.parameters or not isinstance(definition.data[0].operation, qk.Gate):
        return False
    return is_one_step_repeated(definition)


def _can_be_compared(operation: Any) -> bool:
    """An evolution's matrix is not its product formula, and ours are the standard gates."""
    is_tested = type(operation).__module__.startswith(("qiskit.", "ionweave."))
    return (
        0 < operation.num_qubits <= (_COMPARED_QUBITS if is_tested else limits.MATRIX_QUBITS)
        and isinstance(operation, qk.Instruction)
        and has_matrix(operation)
        and not isinstance(operation, library.PauliEvolutionGate)
        and getattr(operation, "_standard_gate", None) is None
        and not _is_unbound(operation)
    )


def _matrix_if_any(operation: Any) -> Any:
    """By raising Qiskit's own error, a gate tells `Operator` to use its definition."""
    with suppress(QiskitError):
        return operation.to_matrix()
    return None


def _control_values(control: Any) -> list[int]:
    return [control.ctrl_state >> k & 1 for k in range(control.num_ctrl_qubits)]


def _is_unbound(operation: Any) -> bool:
    return any(getattr(value, "parameters", None) for value in operation.params)
