"""A file's own gates, and calls of any gate."""

from collections import ChainMap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import LARGEST, Angle, Symbolic
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.qasm import bqskit, braket, ionq, quantinuum
from ionweave.frontend.qasm.evaluator import Evaluator, Scope, Variable
from ionweave.frontend.qasm.library import GATES
from ionweave.frontend.qasm.scalars import real
from ionweave.frontend.qasm.scanner import quoted
from ionweave.frontend.qasm.syntax import (
    Block,
    Directive,
    For,
    GateCall,
    GateDefinition,
    Invocation,
    Node,
    Unreal,
    children,
)
from ionweave.frontend.qasm.u_phase import UPhase
from ionweave.frontend.qasm.values import CONSTANTS, FUNCTION_NAMES, Wires
from ionweave.frontend.standard import Standard

_BARRIER = Standard("barrier", 0, 0, list)
_RESET = Standard("reset", 0, 1, list)  # Qiskit writes `initialize` as a gate that resets.


class _Use(NamedTuple):
    """A call in a gate's body. With no `scope`, its angles are numbers and it has no modifiers."""

    gate: "Gate"
    angles: Sequence[Node]
    slots: tuple[int, ...]
    scope: Scope | None = None
    modifiers: Sequence[tuple[str, Node]] = ()


@dataclass(eq=False)
class OwnGate:
    """`size` and `steps` are the least that one call expands to."""

    name: str
    angle_names: Collection[str]
    angles: int
    qubits: int
    body: list[_Use] | None
    size: int = 0
    steps: int = 1
    depth: int = 1
    reads: set[str] = field(default_factory=set)  # The names in its body's expressions.
    called: bool = False


Gate: TypeAlias = Standard | OwnGate


class GateTable:
    """`extra` holds the gates of a dialect, which move to `known` as they are first used."""

    def __init__(self, evaluator: Evaluator, u_phase: str) -> None:
        self.evaluator, self.builder = evaluator, evaluator.builder
        self.known: dict[str, Gate] = dict(GATES)
        self.extra = braket.GATES
        self.u_phase, self.ionq = UPhase(u_phase), ionq.IonQGates()
        self.used_extra = self.written_by_qiskit = False
        self._defining = ""

    def define(self, definition: GateDefinition, scope: Scope) -> None:
        name, angles, qubits, block = definition
        earlier = self.known.get(name)
        if len({*angles, *qubits}) < len(angles) + len(qubits):
            raise InputError(f"gate {quoted(name)} gives two of its arguments the same name")
        if block is None and name == "delay":  # How Qiskit writes its delays.
            return
        if block is None and name in ionq.NAMES and not isinstance(earlier, OwnGate):
            self.ionq.opaque.add(name)
            return
        self.written_by_qiskit |= qubits[0] == "_gate_q_0"
        gate = OwnGate(name, dict.fromkeys(angles), len(angles), len(qubits), None)
        if block is not None:
            self._defining = name
            slots = {qubit: slot for slot, qubit in enumerate(qubits)}
            gate.body = list(self._uses(block, slots, scope.new_child(), gate))
            self._defining = ""
        if not isinstance(earlier, OwnGate):
            self.known[name] = gate
        elif not (bqskit.REPEATED_DEFINITIONS.fullmatch(name) and _is_same(earlier, gate)):
            raise InputError(f"gate {quoted(name)} is already defined")

    def call(self, call: GateCall, scope: Scope) -> None:
        """Apply a gate, once for each place of the registers among its operands."""
        operands = [self.evaluator.wires(node, scope, quantum=True) for node in call.operands]
        gate = self._checked(call, scope)
        angles = [self.evaluator.angle(node, scope) for node in _read_angles(gate, call)]
        lengths = {len(operand.bits) for operand in operands if not operand.single}
        if len(lengths) > 1:
            raise InputError(f"{quoted(call.name)} is applied to registers of different sizes")
        count = max(lengths, default=1)
        columns = [wires.bits for wires in operands]
        plain = not call.modifiers and Symbolic not in map(type, angles)
        distinct = len(columns) == 1 or len(set().union(*columns)) == sum(map(len, columns))
        if count > 1 and plain and distinct and isinstance(gate, Standard) and gate.qubits:
            self.builder.broadcast(gate, angles, columns)
            return
        for place in self.builder.rounds(range(count)) if count > 1 else range(count):
            qubits = tuple(wires.bits[0 if wires.single else place] for wires in operands)
            check_distinct(call.name, qubits)
            if call.modifiers:
                self._modified(_Use(gate, angles, qubits, scope, call.modifiers), self.builder)
            else:
                self.apply(gate, angles, qubits, self.builder)

    def apply(self, gate: Gate, angles: Sequence[Angle], qubits: Sequence[int], sink: Sink) -> None:
        if gate is _BARRIER:
            if sink is self.builder:
                self.builder.barrier(qubits)
        elif gate is _RESET:
            if sink is not self.builder:
                raise InputError("a gate that resets a qubit cannot take a modifier")
            self.builder.reset(qubits[0])
        elif isinstance(gate, Standard):
            gate = gate if sink is self.builder else self.u_phase.gathered(gate, angles)
            sink.gate(gate, angles, qubits[: gate.qubits])
        elif sink is self.builder:
            self.builder.expect(gate.steps, gate.size)
            body = partial(self._expand, gate, angles, qubits, sink)
            self.builder.reusing((gate, *angles), qubits, body)
        else:
            limits.check(gate.steps, limits.STATEMENTS, "gates under one modifier")
            self._expand(gate, angles, qubits, sink)

    def _expand(
        self, gate: OwnGate, angles: Sequence[Angle], qubits: Sequence[int], sink: Sink
    ) -> None:
        if gate.body is None:
            raise InputError(f"gate {quoted(gate.name)} is opaque: it has no definition to compile")
        self.builder.spend(len(gate.body))
        gate.called = True
        bound = dict(zip(gate.angle_names, angles, strict=True))
        for inner, nodes, slots, scope, modifiers in gate.body:
            on = [qubits[slot] for slot in slots]
            if scope is not None:
                scope = ChainMap(scope.maps[0], bound, *scope.maps[1:])
                nodes = [self.evaluator.angle(node, scope) for node in nodes]
            if modifiers:
                self._modified(_Use(inner, nodes, tuple(on), scope, modifiers), sink)
            else:
                self.apply(inner, nodes, on, sink)

    def _modified(self, use: _Use, sink: Sink) -> None:
        """For a use whose angles are evaluated and whose slots are qubits."""
        assert use.scope is not None
        qubits, steps, phase = use.slots, Steps(), self.u_phase
        outer_gap, phase.gap = phase.gap, 0.0
        first = sum(self._controls(modifier, use.scope) for modifier in use.modifiers)
        self.apply(use.gate, use.angles, qubits[first:], steps)
        for keyword, argument in reversed(use.modifiers):
            self.builder.spend(1 + len(steps.steps))
            if keyword == "inv":
                phase.gap *= -1
                steps.invert()
            elif keyword == "pow":
                exponent = self.evaluator.angle(argument, use.scope)
                phase.power(exponent, steps, qubits[first:])
                steps.power(exponent, qubits[first:])
            else:
                phase.control()
                last, first = first, first - self._controls((keyword, argument), use.scope)
                steps.control(qubits[first:last], [keyword == "ctrl"] * (last - first))
        phase.gap += outer_gap
        steps.play(sink)

    def _controls(self, modifier: tuple[str, Node], scope: Scope) -> int:
        keyword, argument = modifier
        if not keyword.endswith("ctrl"):
            return 0
        count = 1 if argument is None else self.evaluator.whole(argument, scope)
        if not 0 < count <= limits.QUBITS:
            raise InputError(f"'{keyword}' needs between 1 and {limits.QUBITS:,} controls")
        return count

    def _checked(self, call: GateCall, scope: Scope) -> Gate:
        if call.name == self._defining:
            raise InputError(f"gate {quoted(call.name)} calls itself")
        if call.name not in self.known and self.ionq.is_meant(call.name, bool(self.extra)):
            self.known[call.name], self.used_extra = self.ionq.gate(call.name), True
        elif call.name not in self.known and call.name in self.extra:
            self.known[call.name], self.used_extra = self.extra[call.name], True
        if (gate := self.known.get(call.name)) is None:
            if call.name not in quantinuum.DISPUTED:
                bqskit.refuse_multiplexer(call.name)
                raise InputError(f"gate {quoted(call.name)} is not defined")
            quantinuum.require_undisputed(call.name, self._literal_angles(call))
            gate = GATES[call.name]
        if isinstance(gate, Standard) and len(call.angles) == 2:
            gate = ionq.FULL_MS.get(gate, gate)
        if gate is bqskit.GATES["diag"]:
            gate = bqskit.diagonal_gate(max(len(call.angles).bit_length(), 1))
        qubits = gate.qubits + sum(self._controls(modifier, scope) for modifier in call.modifiers)
        if not gate.qubits:  # A global phase may name the qubits that it is on.
            qubits = max(qubits, len(call.operands))
        for noun, wanted, found in (
            ("angle", gate.angles, len(call.angles)),
            ("qubit", qubits, len(call.operands)),
        ):
            if wanted != found:
                plural = "" if wanted == 1 else "s"
                raise InputError(f"{quoted(call.name)} takes {wanted} {noun}{plural}, not {found}")
        return gate

    def _literal_angles(self, call: GateCall) -> list[float]:
        """None, if one of them is not made of numbers alone."""
        try:
            for node in call.angles:
                check_fixed(node, (), ChainMap())
        except InputError:
            return []
        return [real(self.evaluator.angle(node, ChainMap())) for node in call.angles]

    def _uses(
        self, block: Block, slots: dict[str, int], scope: Scope, owner: OwnGate
    ) -> Iterator[_Use]:
        """The calls of a body, with its loops unrolled. Adds their totals to the owner."""
        for action, source, position, weight in block:
            try:
                self.builder.spend(weight)
                if isinstance(action, GateCall):
                    gate, on = self._checked(action, scope), _slots(action.operands, slots)
                    check_distinct(action.name, on)
                    owner.size += gate.size
                    owner.steps += weight + getattr(gate, "steps", 0)
                    owner.depth = max(owner.depth, 1 + getattr(gate, "depth", 0))
                    limits.check_nesting(owner.depth, "gate definitions are")
                    angles = _read_angles(gate, action)
                    plain = not action.modifiers and all(map(_is_plain, angles))
                    for node in () if plain else (*angles, *(m[1] for m in action.modifiers)):
                        owner.reads |= check_fixed(node, owner.angle_names, scope)
                    yield _Use(gate, angles, on, None if plain else scope, action.modifiers)
                elif isinstance(action, Directive) and action.keyword == "barrier":
                    yield _Use(_BARRIER, (), _slots(action.operands or list(slots), slots))
                elif isinstance(action, Directive) and action.keyword == "reset":
                    yield from (_Use(_RESET, (), (s,)) for s in _slots(action.operands, slots))
                elif isinstance(action, For):
                    check_fixed(action.items, (), scope)
                    for item in self.evaluator.rounds(action, scope):
                        inner = ChainMap({**scope.maps[0], action.name: item}, *scope.maps[1:])
                        yield from self._uses(action.body, slots, inner, owner)
                elif action is not None:
                    raise InputError(
                        "a gate's body can hold only gates, barriers, resets and loops"
                    )
            except InputError as error:
                raise source.located(error, position) from None


def _is_same(first: OwnGate, second: OwnGate) -> bool:
    shapes = [(list(gate.angle_names), gate.qubits, gate.body) for gate in (first, second)]
    return shapes[0] == shapes[1]


def _is_plain(node: Node) -> bool:
    return type(node) is float and abs(node) < LARGEST


def _read_angles(gate: Gate, call: GateCall) -> Sequence[Node]:
    """Qiskit passes `initialize` its amplitudes or labels, which the definition never reads."""
    if isinstance(gate, Standard):
        return call.angles
    return [
        0.0 if name not in gate.reads and (type(node) is Unreal or node in ("r", "l")) else node
        for name, node in zip(gate.angle_names, call.angles, strict=True)
    ]


def check_fixed(node: Node, angles: Collection[str], scope: Scope) -> set[str]:
    """The names that an expression reads. In a gate's body, none may be a variable."""
    if isinstance(node, str):
        if node not in angles and node not in scope and node not in CONSTANTS:
            raise InputError(f"{quoted(node)} is not declared")
        if node not in angles and isinstance(scope.get(node), Variable | Wires):
            raise InputError(f"a gate's body cannot read {quoted(node)}, which is not a constant")
        return {node}
    if isinstance(node, Invocation) and node.name not in FUNCTION_NAMES:
        raise InputError(f"{quoted(node.name)} is not a built-in function")
    return {name for child in children(node) for name in check_fixed(child, angles, scope)}


def _slots(operands: Sequence[Node], slots: dict[str, int]) -> tuple[int, ...]:
    for operand in operands:
        if not isinstance(operand, str):
            raise InputError("a gate's qubits cannot be indexed")
        if operand not in slots:
            raise InputError(f"{quoted(operand)} is not one of this gate's qubits")
    return tuple(slots[operand] for operand in operands)


def check_distinct(name: str, qubits: Sequence[int]) -> None:
    if len(set(qubits)) < len(qubits):
        raise InputError(f"repeated operand: {quoted(name)} is given the same qubit twice")
