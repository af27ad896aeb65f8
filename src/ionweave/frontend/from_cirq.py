"""Lowers a Cirq circuit. Qubit k is `sorted(circuit.all_qubits())[k]`.

Each measurement makes a register named by its key, whose bit k is the k-th qubit measured.
"""

from collections.abc import Sequence
from functools import partial, reduce
from math import pi
from typing import Any

import cirq
import sympy

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.conditions import Test, Word, all_of, combined, negation, truth
from ionweave.frontend.from_sympy import half_turns, parameter_names
from ionweave.frontend.matrices import check_width
from ionweave.frontend.memory import Memory
from ionweave.frontend.modifiers import Sink, Steps, add_matrix, add_phase
from ionweave.frontend.standard import STANDARD, root
from ionweave.ir.gates import X

# Each of these to the power t is our rotation by π·t, times exp(iπ·t/2).
_ROTATIONS = {
    cirq.XPowGate: "rx",
    cirq.YPowGate: "ry",
    cirq.ZPowGate: "rz",
    cirq.XXPowGate: "rxx",
    cirq.YYPowGate: "ryy",
    cirq.ZZPowGate: "rzz",
}
_FIRST_POWERS = {
    cirq.HPowGate: "h",
    cirq.CXPowGate: "cx",
    cirq.CZPowGate: "cz",
    cirq.SwapPowGate: "swap",
    cirq.ISwapPowGate: "iswap",
    cirq.CCXPowGate: "ccx",
    cirq.CCZPowGate: "ccz",
}
_LOGIC = {sympy.And: "&&", sympy.Or: "||", sympy.Xor: "^"}
_EXACT_UNDER_CONTROL = 6  # Qubits. A decomposition may drop the global phase; a matrix cannot.


def read_cirq(circuit: cirq.AbstractCircuit, builder: Builder) -> None:
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise InputError("qudits are not supported")
    reader = _Reader(builder, dict(zip(qubits, builder.new_qubits(len(qubits), "q"), strict=True)))
    builder.parameters += parameter_names(cirq.parameter_names(circuit))
    for number, moment in enumerate(circuit):
        try:
            for operation in moment:
                reader.lower(operation, builder)
        except InputError as error:
            raise InputError(f"moment {number}: {error.cause}") from None


class _Reader:
    def __init__(self, builder: Builder, index: dict[cirq.Qid, int]) -> None:
        self.builder, self.memory, self._index = builder, Memory(builder), index
        self._records: dict[str, list[range]] = {}

    def lower(self, operation: Any, sink: Sink, depth: int = 0) -> None:
        limits.check_nesting(depth, "subcircuits and decompositions are")
        self.builder.spend(depth > 0)
        operation = operation.untagged
        gate, qubits = operation.gate, [self._index[qubit] for qubit in operation.qubits]
        inner = partial(self.lower, depth=depth + 1)
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            test = all_of(map(self._test, operation.classical_controls))
            body = partial(inner, operation.without_classical_controls(), sink)
            self.memory.select([(test, body)])
        elif isinstance(operation, cirq.CircuitOperation):
            self._subcircuit(operation, sink, depth + 1)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, qubits)
        elif isinstance(gate, cirq.ResetChannel):
            self.builder.reset(*qubits)
        elif isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return
        elif (controls := _controls(operation)) is not None:
            steps, (target, choices) = Steps(), controls
            inner(target, steps)
            for values in choices:  # At most one of them holds.
                chosen = Steps(*steps.steps)
                chosen.control(qubits[: len(values)], values)
                chosen.play(sink)
        elif not _known(gate, qubits, sink):
            self._general(operation, qubits, sink, depth + 1)

    def _general(self, operation: Any, qubits: Sequence[int], sink: Sink, depth: int) -> None:
        widest = 2 if sink is self.builder else _EXACT_UNDER_CONTROL
        as_matrix = isinstance(operation.gate, cirq.MatrixGate) or len(qubits) <= widest
        if not (as_matrix and cirq.has_unitary(operation)):
            parts = cirq.decompose_once(operation, None)
            # A decomposition with ancillas of its own is of no use here.
            if parts is not None and all(q in operation.qubits for p in parts for q in p.qubits):
                for part in parts:
                    self.lower(part, sink, depth)
                return
        if not cirq.has_unitary(operation):
            name = type(operation.gate or operation).__name__
            raise InputError(
                f"{name} has no unitary and no decomposition, so it cannot be compiled"
            )
        check_width(len(qubits))
        add_matrix(sink, cirq.unitary(operation), qubits[::-1])

    def _subcircuit(self, operation: cirq.CircuitOperation, sink: Sink, depth: int) -> None:
        count = operation.repetitions
        if operation.repeat_until is not None or cirq.is_parameterized(count):
            raise InputError("a subcircuit needs a fixed number of repetitions")
        rounds = range(abs(int(count)))
        if operation.use_repetition_ids and cirq.is_measurement(operation):
            self.builder.expect(fences=rounds.stop)
            rounds = range(1)  # Each round has keys of its own, which Cirq spells out.
        else:
            operation = operation.replace(repetitions=1 if count > 0 else -1, repetition_ids=None)
        parts = list(operation.mapped_circuit().all_operations()) if rounds else []
        for _ in self.builder.rounds(rounds):
            for part in parts:
                self.lower(part, sink, depth)

    def _measure(self, gate: cirq.MeasurementGate, qubits: Sequence[int]) -> None:
        if gate.confusion_map:
            raise InputError("a measurement with a confusion map is noise, and cannot be compiled")
        records = self._records.setdefault(gate.key, [])
        name = f"{gate.key}#{len(records) + 1}" if records else gate.key
        records.append(self.builder.new_clbits(len(qubits), name))
        for qubit, clbit, flip in zip(qubits, records[-1], gate.full_invert_mask(), strict=True):
            flips = root(X, pi, qubit) if flip else []
            self.builder.rows(flips)
            self.memory.measure(qubit, clbit)
            self.builder.rows(flips)

    def _test(self, condition: cirq.Condition) -> Test:
        if isinstance(condition, cirq.SympyCondition):
            return truth(self._value(condition.expr))
        if isinstance(condition, cirq.KeyCondition):
            return truth(self._record(str(condition.key), condition.index))
        if not isinstance(condition, cirq.BitMaskKeyCondition):
            raise InputError(f"the condition {condition} is not supported")
        value = self._record(str(condition.key), condition.index)
        if condition.bitmask is not None:
            value = combined("&", value, int(condition.bitmask))
        symbol = "==" if condition.equal_target else "!="
        return truth(combined(symbol, value, int(condition.target_value)))

    def _record(self, key: str, index: int = -1) -> Word:
        """Cirq reads the first qubit measured as the highest bit."""
        records = self._records.get(key, [])
        if not -len(records) <= index < len(records):
            raise InputError(f"a condition reads the key {key!r} before it is measured")
        return self.memory.read(records[index][::-1])

    def _value(self, node: Any) -> Word:
        if node.is_Integer or node in (sympy.true, sympy.false):
            return Word.of(int(node) if node.is_Integer else bool(node))
        if isinstance(node, sympy.Indexed) and node.indices[0].is_Integer:
            bits = self._record(str(node.base)).bits[::-1]
            if -len(bits) <= node.indices[0] < len(bits):
                return Word((bits[node.indices[0]],))
        elif node.is_Symbol:
            return self._record(node.name)
        elif node.is_Relational:
            return combined(node.rel_op, self._value(node.lhs), self._value(node.rhs))
        elif isinstance(node, sympy.Not):
            return Word((negation(truth(self._value(node.args[0]))),))
        elif type(node) in _LOGIC:
            tests = (Word((truth(self._value(argument)),)) for argument in node.args)
            return reduce(partial(combined, _LOGIC[type(node)]), tests)
        raise InputError(f"the condition {node} is not supported")


def _controls(operation: Any) -> tuple[Any, Any] | None:
    """The operation under the controls, and the values of the controls that let it act."""
    if isinstance(operation, cirq.ControlledOperation):
        return operation.sub_operation, operation.control_values.expand()
    if isinstance(gate := operation.gate, cirq.ControlledGate):
        target = gate.sub_gate.on(*operation.qubits[gate.num_controls() :])
        return target, gate.control_values.expand()
    return None


def _known(gate: Any, qubits: Sequence[int], sink: Sink) -> bool:
    """Add a gate of Cirq's own that has an exact short form; say whether it was one."""
    if not type(gate).__module__.startswith("cirq."):
        return False
    if isinstance(gate, cirq.EigenGate):
        return _power(gate, qubits, sink)
    return isinstance(gate, cirq.GlobalPhaseGate) and isinstance(sink, Builder)


def _power(gate: cirq.EigenGate, qubits: Sequence[int], sink: Sink) -> bool:
    kind = next((k for k in type(gate).__mro__ if k in _ROTATIONS or k in _FIRST_POWERS), None)
    if kind is None:
        return False
    angle, shift = half_turns(gate.exponent), gate.global_shift
    if angle == pi and kind in _FIRST_POWERS:
        sink.gate(STANDARD[_FIRST_POWERS[kind]], (), qubits)
    elif angle == pi and kind in _ROTATIONS and len(qubits) == 1:
        sink.gate(STANDARD[_ROTATIONS[kind][1]], (), qubits)
    elif kind in _ROTATIONS:
        sink.gate(STANDARD[_ROTATIONS[kind]], [angle], qubits)
        shift += 0.5
    elif kind is cirq.CZPowGate:
        sink.gate(STANDARD["cp"], [angle], qubits)
    else:
        return False
    add_phase(sink, angle * shift)
    return True
