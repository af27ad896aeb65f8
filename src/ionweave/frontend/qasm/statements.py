"""Runs statements: all that is known before the circuit runs is worked out here."""

from collections import ChainMap
from contextlib import closing
from functools import partial
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Symbolic
from ionweave.frontend.builder import Builder
from ionweave.frontend.conditions import Word
from ionweave.frontend.memory import PYTKET_SCRATCH, Arm, Memory
from ionweave.frontend.qasm.braket_statements import BraketStatements
from ionweave.frontend.qasm.evaluator import Evaluator, Scope, Variable
from ionweave.frontend.qasm.gates import GateTable
from ionweave.frontend.qasm.guarded import only_sets_bits, run_guarded
from ionweave.frontend.qasm.scalars import FixedAngle, Overflow, converted, tested
from ionweave.frontend.qasm.scanner import quoted
from ionweave.frontend.qasm.syntax import (
    Assignment,
    Block,
    Declaration,
    Directive,
    For,
    GateCall,
    GateDefinition,
    If,
    Invocation,
    MatrixCall,
    Measurement,
    Node,
    Statement,
    Subroutine,
    Type,
    While,
)
from ionweave.frontend.qasm.tallies import Tally
from ionweave.frontend.qasm.values import (
    BIT_FUNCTIONS,
    FUNCTION_NAMES,
    Wires,
    binary,
    function_value,
)


class _Jump(Exception):
    """A break, continue or return, on its way to the loop or subroutine that it leaves."""

    def __init__(self, keyword: str, value: Any) -> None:
        self.keyword, self.value = keyword, value


def _is_measured(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_is_measured, value))
    return isinstance(value, Tally) or (isinstance(value, Word) and value.number() is None)


class Executor:
    def __init__(self, builder: Builder, u_phase: str) -> None:
        self.builder, self.memory = builder, Memory(builder)
        self.evaluator = Evaluator(self.memory, self._invoke)
        self.gates = GateTable(self.evaluator, u_phase)
        self.globals: Scope = ChainMap()
        self.assignments: dict[int, Statement] = {}  # The last one to each declared clbit.
        self.subroutines: dict[str, tuple[Subroutine, int]] = {}  # With the steps of one call.
        self._exits: dict[str, int] = {}  # For each kind of jump, the side that it would land in.
        self._result: Type | None = None
        self._statement: Statement
        self._depth = 0
        self._braket = BraketStatements(self.gates)

    def run(self, statement: Statement, scope: Scope) -> None:
        action, self._statement = statement.action, statement
        try:
            if self._depth:
                self.builder.spend(statement.weight)
            match action:
                case GateCall("measure_ff" | "cc_prx") if action.name not in self.gates.known:
                    self._braket.feed_forward(action, scope)
                case GateCall():
                    self.gates.call(action, scope)
                case Assignment():
                    self._assign(action.target, action.value, scope)
                case Declaration():
                    self._declare(action, scope)
                case Directive():
                    self._directive(action, scope)
                case If():
                    self._branch(action, scope)
                case For() | While():
                    self._loop(action, scope)
                case GateDefinition() | Subroutine():
                    self._define(action, scope)
                case Invocation() | Measurement():
                    self.evaluator.value(action, scope)
                case MatrixCall():
                    self._braket.apply_matrix(action, scope)
        except InputError as error:
            raise statement.source.located(error, statement.position) from None

    def _block(self, block: Block, scope: Scope, names: dict[str, Any] | None = None) -> None:
        limits.check_nesting(self._depth + 1, "blocks and subroutine calls are")
        scope = scope.new_child(names)
        self._depth += 1
        try:
            for statement in block:
                self.run(statement, scope)
        finally:
            self._depth -= 1

    def _define(self, definition: GateDefinition | Subroutine, scope: Scope) -> None:
        if self._depth:
            raise InputError("gates and subroutines must be defined outside all blocks")
        if isinstance(definition, GateDefinition):
            self.gates.define(definition, scope)
            return
        if definition.name in self.subroutines or definition.name in FUNCTION_NAMES:
            raise InputError(f"subroutine {quoted(definition.name)} is already defined")
        if definition.name in definition.calls:
            raise InputError(f"subroutine {quoted(definition.name)} calls itself")
        called = [self.subroutines[name] for name in definition.calls if name in self.subroutines]
        self.subroutines[definition.name] = definition, 1 + sum(steps for _, steps in called)

    def _declare(self, declaration: Declaration, scope: Scope) -> None:
        qualifier, kind, name, node = declaration
        if name in scope.maps[0] or (name in ("pi", "π") or name[0] == "$"):
            raise InputError(f"{quoted(name)} is already declared")
        if self._depth and (kind.name == "qubit" or qualifier == "input"):
            raise InputError("qubits and inputs must be declared outside all blocks")
        value: Any
        if qualifier == "let":
            if not isinstance(value := self.evaluator.reference(node, scope), Wires):
                raise InputError("'let' names qubits or bits")
        elif qualifier == "input":
            if kind.name not in ("float", "angle") or node is not None:
                raise InputError("only a float or an angle with no value can be an input")
            self.builder.parameters.append(name)
            value = Symbolic(name)
        elif qualifier == "const":
            value = self.evaluator.typed(node, kind, scope)
            if _is_measured(value):
                raise InputError("a constant cannot depend on measured bits")
        elif kind.name in ("qubit", "bit"):
            value = self._wires(kind, name, scope)
        else:
            value = Variable(kind, None, self.memory.side)
        scope[name] = value
        if node is not None and qualifier in ("", "output"):
            self._assign(name, node, scope)

    def _wires(self, kind: Type, name: str, scope: Scope) -> Wires:
        size = self.evaluator.size(kind, scope)
        count = 1 if size is None else size
        if kind.name == "qubit":
            if self.builder.qubits and not self.builder.quantum_registers:
                raise InputError("physical qubits cannot be mixed with declared ones")
            return Wires(True, self.builder.new_qubits(count, name), size is None)
        if self._depth or name.startswith(PYTKET_SCRATCH):
            return Wires(False, self.memory.new_scratch(count), size is None)
        return Wires(False, self.builder.new_clbits(count, name), size is None)

    def _assign(self, target: Node, node: Node, scope: Scope) -> None:
        statement = self._statement
        if isinstance(target, str) and isinstance(variable := scope.get(target), Variable):
            self.memory.require_home(variable.side)
            variable.held = self.memory.hold(self.evaluator.typed(node, variable.type, scope))
            return
        if isinstance(node, Measurement):
            qubits = self.evaluator.wires(node.qubits, scope, quantum=True).bits
            self.evaluator.measure(qubits, self.evaluator.wires(target, scope, quantum=False).bits)
            return
        wires = self.evaluator.reference(target, scope)
        if not isinstance(wires, Wires) or wires.quantum:
            raise InputError("only bits and whole variables can be assigned")
        before = self.memory.scratch
        value = self.evaluator.value(node, scope)
        sized = isinstance(node, Invocation | Word) and isinstance(value, Word)
        if sized and len(value.bits) != len(wires.bits):
            raise InputError(f"cannot assign {len(value.bits)} bits to {len(wires.bits)}")
        if isinstance(value, Tally | Overflow | FixedAngle):
            value = converted(value, "bit", len(wires.bits))
        self.memory.assign(wires.bits, value, range(-self.memory.scratch, -before))
        self.assignments.update({clbit: statement for clbit in wires.bits if clbit >= 0})

    def _directive(self, directive: Directive, scope: Scope) -> None:
        keyword, nodes = directive
        if keyword == "include":
            raise InputError("'include' must stand outside all blocks")
        if keyword in ("break", "continue", "return"):
            if keyword not in self._exits:
                raise InputError(f"there is nothing for '{keyword}' to leave")
            if self._exits[keyword] != self.memory.side:
                raise InputError(f"'{keyword}' under a condition on measured bits is not supported")
            result = self._result if keyword == "return" else None
            if len(nodes) != (result is not None):
                raise InputError(f"'{keyword}' needs {'one' if result else 'no'} value here")
            raise _Jump(keyword, result and self.evaluator.typed(nodes[0], result, scope))
        operands = [
            self.evaluator.wires(node, scope, quantum=True).bits
            for node in nodes
            if keyword != "barrier" or not self._is_bits(node, scope)  # pytket lists bits too.
        ]
        qubits = (qubit for operand in operands for qubit in operand)
        if keyword == "barrier":
            self.builder.barrier(qubits if nodes else range(self.builder.qubits))
        elif keyword == "reset":
            self.builder.spend(sum(map(len, operands)))
            for qubit in qubits:
                self.builder.reset(qubit)

    def _is_bits(self, node: Node, scope: Scope) -> bool:
        wires = self.evaluator.reference(node, scope)
        return isinstance(wires, Wires) and not wires.quantum

    def _branch(self, branch: If, scope: Scope) -> None:
        target = None if branch.target is None else self.evaluator.value(branch.target, scope)
        arms: list[Arm] = []
        size = self.builder.size
        for node, block in branch.arms:
            value = self.evaluator.value(node, scope)
            if self.builder.size > size and any(test is not False for test, _ in arms):
                raise InputError("the condition of an 'else if' must not act on qubits")
            size = self.builder.size
            test = tested(value if target is None else binary("==", target, value))
            arms.append((test, partial(self._block, block, scope)))
            if test is True:
                break
        blocks = [*(block for _, block in branch.arms[: len(arms)]), branch.default]
        tests = [test for test, _ in arms]
        measured = not all(isinstance(test, bool) for test in tests)
        if measured and any(blocks) and all(only_sets_bits(block, scope) for block in blocks):
            run_guarded(self.evaluator, tests, blocks, scope, self.assignments)
        else:
            self.memory.select(arms, partial(self._block, branch.default, scope))

    def _loop(self, loop: For | While, scope: Scope) -> None:
        outer = self._exits
        self._exits = outer | dict.fromkeys(("break", "continue"), self.memory.side)
        try:
            if isinstance(loop, For):
                kind = loop.type or Type("int")
                with closing(self.evaluator.rounds(loop, scope)) as rounds:
                    for item in rounds:
                        counter = Variable(kind, self.memory.hold(item), self.memory.side)
                        if not self._round(loop.body, scope, {loop.name: counter}):
                            break
                return
            start = self.builder.steps
            while self._holds(loop.condition, scope) and self._round(loop.body, scope, None):
                self.builder.spend(1)
                limits.check(self.builder.steps - start, limits.WHILE_STEPS, "steps in a 'while'")
        finally:
            self._exits = outer

    def _holds(self, condition: Node, scope: Scope) -> bool:
        test = tested(self.evaluator.value(condition, scope))
        if not isinstance(test, bool):
            raise InputError(
                "a 'while' loop on measured bits is not supported: loops need fixed bounds"
            )
        return test

    def _round(self, body: Block, scope: Scope, names: dict[str, Any] | None) -> bool:
        """Run a loop's body, and say whether the loop goes on."""
        try:
            self._block(body, scope, names)
        except _Jump as jump:
            if jump.keyword == "return":
                raise
            return jump.keyword == "continue"
        return True

    def _invoke(self, call: Invocation, scope: Scope, real: bool) -> Any:
        if call.name not in self.subroutines:
            real = real and call.name not in BIT_FUNCTIONS
            arguments = [self.evaluator.value(node, scope, real) for node in call.arguments]
            if (value := function_value(call.name, arguments)) is not None:
                return value
            if call.name in self.gates.known:
                raise InputError(f"gate {quoted(call.name)} is given no qubits")
            raise InputError(f"{quoted(call.name)} is not defined with {len(arguments)} arguments")
        subroutine, steps = self.subroutines[call.name]
        self.builder.expect(steps)
        if len(call.arguments) != len(subroutine.parameters):
            raise InputError(f"{quoted(call.name)} takes {len(subroutine.parameters)} arguments")
        names = {
            name: self._argument(node, kind, scope)
            for (kind, name), node in zip(subroutine.parameters, call.arguments, strict=True)
        }
        outer = self._exits, self._result
        self._exits, self._result = {"return": self.memory.side}, subroutine.result
        try:
            self._block(subroutine.body, self.globals, names)
        except _Jump as jump:
            return jump.value
        finally:
            self._exits, self._result = outer
        if subroutine.result:
            raise InputError(f"{quoted(call.name)} ends without returning its value")
        return None

    def _argument(self, node: Node, kind: Type, scope: Scope) -> Any:
        """Qubits are passed by reference, and classical values are copied."""
        if kind.name == "qubit":
            size = self.evaluator.size(kind, self.globals)
            qubits = self.evaluator.wires(node, scope, quantum=True).bits
            if len(qubits) != (1 if size is None else size):
                raise InputError(f"an argument has {len(qubits)} qubits where {size or 1} are due")
            return Wires(True, qubits, size is None)
        value = self.evaluator.typed(node, kind, scope, self.globals)
        if kind.name != "bit":
            return Variable(kind, self.memory.hold(value), self.memory.side)
        clbits = self.memory.new_scratch(len(value.bits))
        self.memory.assign(clbits, value)
        return Wires(False, clbits, kind.size is None)
