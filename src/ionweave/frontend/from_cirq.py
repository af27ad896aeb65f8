"""Lowers a Cirq circuit. Qubit k is `sorted(circuit.all_qubits())[k]`.

Each measurement makes a register named by its key, whose bit k is the k-th qubit measured.
"""

from collections.abc import Sequence
from functools import partial, reduce
from math import pi
from typing import Any

import cirq
import numpy as np
import sympy

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.cirq_gates import add_gate
from ionweave.frontend.conditions import Test, Word, all_of, combined, negation, truth, xor
from ionweave.frontend.definitions import add_dense, asking
from ionweave.frontend.from_sympy import parameter_names
from ionweave.frontend.memory import Memory
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.powers import FEW_REPEATS, REPEATED_QUBITS
from ionweave.frontend.standard import root
from ionweave.ir.gates import X
from ionweave.ir.library import Isometry

_NOT_UNITARY = cirq.MeasurementGate | cirq.ResetChannel | cirq.StatePreparationChannel
_LOGIC = {sympy.And: "&&", sympy.Or: "||", sympy.Xor: "^"}


def read_cirq(circuit: cirq.AbstractCircuit, builder: Builder) -> None:
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise InputError("qudits are not supported")
    reader = _Reader(builder, dict(zip(qubits, builder.new_qubits(len(qubits), "q"), strict=True)))
    builder.expect(sum(map(_loop_steps, circuit.all_operations())))
    for number, moment in enumerate(circuit):
        try:
            for operation in moment:
                reader.lower(operation, builder)
        except InputError as error:
            raise InputError(f"moment {number}: {error.cause}") from None
    # Some of Cirq's gates do not list their symbols.
    builder.parameters += parameter_names({*cirq.parameter_names(circuit), *builder.symbols()})


def _loop_steps(operation: Any) -> int:
    """Loops that are too long together are refused before the first one runs."""
    loop = operation.untagged
    if not isinstance(loop, cirq.CircuitOperation) or not isinstance(loop.repetitions, int):
        return 0
    count = abs(loop.repetitions)
    return 0 if _is_power(loop, count) else count * (1 + len(loop.circuit))


def _is_power(loop: cirq.CircuitOperation, count: int) -> bool:
    """Say whether this many rounds of a subcircuit are better read as a power of one round."""
    if count <= FEW_REPEATS or len(loop.qubits) > REPEATED_QUBITS or cirq.is_measurement(loop):
        return False
    return cirq.has_unitary(loop.replace(repetitions=1, repetition_ids=None))


class _Reader:
    def __init__(self, builder: Builder, index: dict[cirq.Qid, int]) -> None:
        self.builder, self.memory, self._index = builder, Memory(builder), index
        self._records: dict[str, list[range]] = {}
        self._seen: dict[int, Any] = {}  # Kept alive, so that their ids stay their own.

    def lower(self, operation: Any, sink: Sink, depth: int = 0) -> None:
        limits.check_nesting(depth, "subcircuits and decompositions are")
        self.builder.spend(depth > 0)
        operation = operation.untagged
        gate, qubits = operation.gate, [self._index[qubit] for qubit in operation.qubits]
        inner = partial(self.lower, depth=depth + 1)
        classical = isinstance(operation, cirq.ClassicallyControlledOperation)
        if sink is not self.builder and (classical or isinstance(gate, _NOT_UNITARY)):
            raise InputError("a measurement, reset or condition cannot be controlled")
        if classical:
            test = all_of(map(self._test, sorted(operation.classical_controls, key=repr)))
            body = partial(inner, operation.without_classical_controls(), sink)
            self.memory.select([(test, body)])
        elif isinstance(operation, cirq.CircuitOperation):
            self._subcircuit(operation, sink, depth + 1)
        elif isinstance(gate, cirq.MeasurementGate):
            self._measure(gate, qubits)
        elif isinstance(gate, cirq.ResetChannel):
            self.builder.reset(*qubits)
        elif isinstance(gate, cirq.StatePreparationChannel):
            for qubit in qubits:
                self.builder.reset(qubit)
            add_dense(sink, Isometry(np.array(gate.state, complex)[:, None]), qubits[::-1], None)
        elif isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return
        elif (controls := _controls(operation)) is not None:
            steps, (target, choices) = Steps(), controls
            inner(target, steps)
            for values in choices:  # At most one of them holds.
                chosen = Steps()
                steps.play(chosen)
                chosen.control(qubits[: len(values)], values)
                chosen.play(sink)
        elif sink is self.builder and gate is not None:
            self._seen[id(gate)] = gate
            self.builder.reusing(
                id(gate), qubits, partial(add_gate, operation, qubits, sink, inner)
            )
        else:
            add_gate(operation, qubits, sink, inner)

    def _subcircuit(self, operation: cirq.CircuitOperation, sink: Sink, depth: int) -> None:
        count = operation.repetitions
        if operation.repeat_until is not None or cirq.is_parameterized(count):
            raise InputError("a subcircuit needs a fixed number of repetitions")
        if not (rounds := range(abs(int(count)))):
            return
        if operation.use_repetition_ids and cirq.is_measurement(operation):
            self.builder.expect(non_unitaries=rounds.stop)
            rounds = range(1)  # Each round has keys of its own, which Cirq spells out.
        else:
            operation = operation.replace(repetitions=1 if count > 0 else -1, repetition_ids=None)
        with asking("Cirq"):
            parts = list(operation.mapped_circuit().all_operations())
        if _is_power(operation, len(rounds)):
            steps = Steps()
            for part in parts:
                self.lower(part, steps, depth)
            steps.power(float(len(rounds)), [self._index[qubit] for qubit in operation.qubits])
            steps.play(sink)
            return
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
        elif isinstance(node, sympy.Mod) and node.args[1] == 2:
            terms = sympy.Add.make_args(node.args[0])
            return Word((reduce(xor, (self._value(term).bits[0] for term in terms)),))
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
