"""Lowers a Qiskit circuit. A gate is known by its class or its definition, never by its name."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from qiskit import circuit as qk
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import LARGEST
from ionweave.frontend.builder import Builder
from ionweave.frontend.compound import add_phase
from ionweave.frontend.conditions import Word, combined, truth
from ionweave.frontend.memory import Memory
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.qiskit_gates import Operations
from ionweave.frontend.qiskit_synthesis import QISKIT_STANDARD
from ionweave.frontend.qiskit_values import angle_of, classical_value
from ionweave.frontend.write_back import write_back
from ionweave.ir.circuit import Register


def read_qiskit(circuit: qk.QuantumCircuit, builder: Builder) -> None:
    qubits, clbits = builder.new_qubits(circuit.num_qubits), builder.new_clbits(circuit.num_clbits)
    for registers, ours in (
        (circuit.qregs, builder.quantum_registers),
        (circuit.cregs, builder.classical_registers),
    ):
        for register in registers:
            bits = tuple(circuit.find_bit(bit).index for bit in register)
            ours.append(Register(register.name, bits))
    if circuit.num_input_vars:
        raise InputError("classical input variables are not supported: use Parameters for angles")
    if circuit.has_control_flow_op():  # Loops that are too long together are refused at once.
        loops = (step.operation for step in circuit.data if step.is_control_flow())
        builder.expect(sum(_loop_steps(loop) for loop in loops if isinstance(loop, qk.ForLoopOp)))
    reader = _Reader(builder)
    reader.lower(circuit, qubits, clbits, builder)
    write_back(reader.memory)
    # A definition can hold a parameter that its gate does not list.
    listed = [p for p in circuit.parameters if p in reader.unbound or p not in reader.counters]
    names = [p.name for p in listed] + sorted(p.name for p in reader.unbound)
    builder.parameters += dict.fromkeys(names)


def _loop_steps(loop: Any) -> int:
    items, _, block = loop.params
    return len(items[: limits.STEPS + 1]) * (2 + len(block.data))


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder, self.memory = builder, Memory(builder)
        self.counters: set[Any] = set()
        self.unbound: set[Any] = set()
        self._loop_values: dict[Any, float] = {}
        self._variables: dict[Any, Sequence[int]] = {}
        self._operations = Operations(self.lower, self._angle)
        self._seen: dict[int, Any] = {}  # Kept alive, so that their ids stay their own.
        self._depth = 0

    def lower(self, circuit: Any, qubits: Sequence[int], clbits: Sequence[int], sink: Sink) -> None:
        if (circuit.num_qubits, circuit.num_clbits) != (len(qubits), len(clbits)):
            raise InputError("a definition has another width than its instruction")
        limits.check_nesting(self._depth, "gate definitions and blocks are")
        if self._depth:
            self.builder.spend(1 + len(circuit.data))
        self._depth += 1
        index = dict(zip(circuit.qubits + circuit.clbits, [*qubits, *clbits], strict=True))
        for variable in circuit.iter_declared_vars():
            self._variables[variable] = self.memory.new_scratch(getattr(variable.type, "width", 1))
        if isinstance(sink, Steps):
            add_phase(sink, self._angle(circuit.global_phase))
        place = index.__getitem__
        numeric = sink.numeric if isinstance(sink, Builder) else None
        for number, step in enumerate(circuit.data):
            try:
                if not step.is_standard_gate():
                    self._instruction(step, index, sink)
                    continue
                gate, angles = QISKIT_STANDARD[step.name], step.params
                for angle in angles:
                    if type(angle) is not float or not -LARGEST < angle < LARGEST:
                        break
                else:
                    if numeric:
                        numeric(gate, [*angles, *map(place, step.qubits)])
                        continue
                sink.gate(gate, [*map(self._angle, angles)], [*map(place, step.qubits)])
            except (InputError, QiskitError) as error:
                cause = error.cause if isinstance(error, InputError) else error.message
                where = f"instruction {number} ({step.name}): "
                self._depth -= 1
                raise InputError(cause if self._depth else where + cause) from None
        self._depth -= 1

    def _angle(self, value: Any) -> Any:
        if isinstance(value, qk.ParameterExpression):
            self.unbound |= value.parameters - self._loop_values.keys()
        return angle_of(value, self._loop_values)

    def _instruction(self, step: Any, index: Mapping[Any, int], sink: Sink) -> None:
        operation = step.operation
        qubits, clbits = [index[q] for q in step.qubits], [index[c] for c in step.clbits]
        if isinstance(operation, qk.Barrier):
            if sink is self.builder:
                self.builder.barrier(qubits)
        elif isinstance(operation, qk.BreakLoopOp | qk.ContinueLoopOp):
            raise InputError(f"'{operation.name}' is not supported: loops need fixed bounds")
        elif isinstance(operation, qk.Delay):
            return
        elif not isinstance(operation, qk.Measure | qk.Reset | qk.ControlFlowOp | qk.Store):
            body = partial(self._operations.add, operation, qubits, clbits, sink)
            if sink is self.builder and not clbits and not self._loop_values:
                self._seen[id(operation)] = operation
                self.builder.reusing(id(operation), qubits, body)
            else:
                body()
        elif sink is not self.builder:
            raise InputError(f"'{operation.name}' cannot be controlled, inverted or raised")
        elif isinstance(operation, qk.Measure):
            self.memory.measure(qubits[0], clbits[0])
        elif isinstance(operation, qk.Reset):
            self.builder.reset(qubits[0])
        elif isinstance(operation, qk.Store):
            value = self._value(operation.rvalue, index)
            self.memory.assign(self._target(operation.lvalue, index), value)
        else:
            self._control_flow(operation, qubits, clbits, index)

    def _control_flow(
        self, operation: Any, qubits: Sequence[int], clbits: Sequence[int], index: Mapping[Any, int]
    ) -> None:
        def body(block: Any) -> Any:
            return partial(self.lower, block, qubits, clbits, self.builder)

        if isinstance(operation, qk.IfElseOp):
            condition = operation.condition
            if isinstance(condition, tuple):
                value = combined("==", self._read(condition[0], index), int(condition[1]))
            else:
                value = self._value(condition, index)
            then, *otherwise = map(body, operation.blocks)
            self.memory.select([(truth(value), then)], *otherwise)
        elif isinstance(operation, qk.SwitchCaseOp):
            value = self._value(expr.lift(operation.target), index)
            arms = [
                (label is qk.CASE_DEFAULT or truth(combined("==", value, int(label))), body(block))
                for labels, block in operation.cases_specifier()
                for label in labels
            ]
            self.memory.select(arms)
        elif isinstance(operation, qk.ForLoopOp):
            items, counter, block = operation.params
            outer = self._loop_values
            self.counters.add(counter)
            for item in self.builder.rounds(items):
                if isinstance(counter, qk.Parameter):
                    self._loop_values = outer | {counter: item}
                elif counter is not None:
                    self._variables[counter] = self.memory.new_scratch(counter.type.width)
                    self.memory.assign(self._variables[counter], item)
                body(block)()
            self._loop_values = outer
        elif isinstance(operation, qk.BoxOp):
            body(operation.body)()
        else:
            raise InputError(f"'{operation.name}' is not supported: loops need fixed bounds")

    def _value(self, node: Any, index: Mapping[Any, int]) -> Word:
        return classical_value(node, partial(self._read, index=index))

    def _read(self, source: Any, index: Mapping[Any, int]) -> Word:
        return self.memory.read(self._clbits(source, index))

    def _clbits(self, source: Any, index: Mapping[Any, int]) -> Sequence[int]:
        if isinstance(source, expr.Var):
            return self._variables[source]
        bits = [source] if isinstance(source, qk.Clbit) else source
        if not all(bit in index for bit in bits):
            raise InputError("a condition reads a clbit that its block does not have")
        return [index[bit] for bit in bits]

    def _target(self, node: Any, index: Mapping[Any, int]) -> Sequence[int]:
        if isinstance(node, expr.Var):
            return self._clbits(node if node.standalone else node.var, index)
        clbits, place = self._target(node.target, index), self._value(node.index, index).number()
        if place is None or place >= len(clbits):
            raise InputError("'store' needs a fixed index within its register")
        return [clbits[place]]
