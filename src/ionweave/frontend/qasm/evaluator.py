"""Evaluates expressions in a scope."""

from collections import ChainMap
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import Angle, as_angle
from ionweave.frontend.conditions import Word
from ionweave.frontend.memory import Held, Memory
from ionweave.frontend.qasm import values
from ionweave.frontend.qasm.scalars import FixedAngle, bits_of, converted, number, tested, whole
from ionweave.frontend.qasm.scanner import quoted
from ionweave.frontend.qasm.syntax import (
    Cast,
    Chain,
    For,
    Index,
    Invocation,
    Listed,
    Measurement,
    Node,
    Slice,
    Type,
    Unary,
    Unreal,
    children,
)
from ionweave.frontend.qasm.values import CONSTANTS, Wires

# From a name to `Wires`, a `Variable`, or a value that cannot change.
Scope: TypeAlias = ChainMap[str, Any]

_WHOLE_TYPES = ("bit", "bool", "int", "uint")
_REAL_OPERATORS = ("+", "-", "*", "/", "%", "**", "++")


@dataclass
class Variable:
    type: Type
    held: Held | None
    side: int  # Of a branch, where it was declared.


class Evaluator:
    def __init__(self, memory: Memory, invoke: Callable[[Invocation, Scope, bool], Any]) -> None:
        self.memory, self.builder = memory, memory.builder
        self._invoke = invoke

    def angle(self, node: Node, scope: Scope) -> Angle:
        return as_angle(number(self.value(node, scope, real=True)))

    def whole(self, node: Node, scope: Scope) -> int:
        return node if type(node) is int else whole(self.value(node, scope))

    def value(self, node: Node, scope: Scope, real: bool = False) -> Any:
        """`real` says that the value is used as a real number, where `1/2` is a half."""
        value = self.reference(node, scope, real)
        if isinstance(value, Wires) and not value.quantum:
            return self.memory.read(value.bits)
        return value

    def rounds(self, loop: For, scope: Scope) -> Generator[Any, None, None]:
        """The values of a loop's variable."""
        kind = loop.type or Type("")
        items = self.value(loop.items, scope, real=kind.name not in _WHOLE_TYPES)
        if isinstance(items, Word):
            items = [Word((bit,)) for bit in items.bits]
        if not isinstance(items, range | list):
            raise InputError("a loop runs over a range, a set, an array or bits")
        start = self.memory.hold(None)
        for item in self.builder.rounds(items):
            item = self.memory.recall(start._replace(value=item))
            yield self.converted(item, kind, scope) if loop.type else item

    def wires(self, node: Node, scope: Scope, quantum: bool) -> Wires:
        wires = self.reference(node, scope)
        if not isinstance(wires, Wires) or wires.quantum != quantum:
            raise InputError(f"{_title(node)} is not a {'qubit' if quantum else 'classical bit'}")
        return wires

    def reference(self, node: Node, scope: Scope, real: bool = False) -> Any:
        """Like `value`, but clbits stay `Wires`."""
        kind = type(node)
        if kind is str:
            return self._named(node, scope)
        if kind is Index:
            return self._indexed(node, scope)
        if kind is Chain:
            return self._chain(node, scope, real)
        if kind is Unary:
            real = real and node.symbol in _REAL_OPERATORS
            return values.unary(node.symbol, self.value(node.operand, scope, real))
        if kind is Cast:
            value = self.value(node.operand, scope, real and node.type.name not in _WHOLE_TYPES)
            return self.converted(value, node.type, scope)
        if kind is Listed:
            return [self.value(item, scope, real) for item in node.items]
        if kind is Measurement:
            qubits = self.wires(node.qubits, scope, quantum=True).bits
            clbits = self.memory.new_scratch(len(qubits))
            self.measure(qubits, clbits)
            return self.memory.read(clbits)
        if kind is Invocation:
            return self._invoke(node, scope, real)
        if kind is Unreal:
            raise InputError(f"expected a real number but found {quoted(node.text)}")
        if kind is Slice:
            if node.start is None or node.stop is None:
                raise InputError("a loop's range needs both ends")
            return self._range(node, scope, None)
        return node

    def typed(self, node: Node, kind: Type, scope: Scope, type_scope: Scope | None = None) -> Any:
        value = self.value(node, scope, (kind.element or kind).name not in _WHOLE_TYPES)
        return self.converted(value, kind, scope if type_scope is None else type_scope)

    def converted(self, value: Any, kind: Type, scope: Scope) -> Any:
        if kind.element is None:
            width = self.size(kind, scope)
            limits.check(width or 0, limits.CLBITS, "bits in a type")
            self.builder.spend((width or 0) // 64)
            return converted(value, kind.name, width)
        lengths = kind.size.items
        if not (
            lengths and isinstance(value, list) and len(value) == self.whole(lengths[0], scope)
        ):
            raise InputError("an array's value does not have its declared shape")
        self.builder.spend(len(value))
        inner = kind._replace(size=Listed(lengths[1:])) if lengths[1:] else kind.element
        return [self.converted(item, inner, scope) for item in value]

    def size(self, kind: Type, scope: Scope) -> int | None:
        if kind.size is None:
            return None
        size = self.whole(kind.size, scope)
        if size < (0 if kind.name in ("qubit", "bit") else 1):
            raise InputError("a size must be positive")
        return size

    def measure(self, qubits: Sequence[int], clbits: Sequence[int]) -> None:
        if len(qubits) != len(clbits):
            raise InputError(f"cannot measure {len(qubits)} qubits into {len(clbits)} bits")
        self.builder.spend(len(qubits))
        for qubit, clbit in zip(qubits, clbits, strict=True):
            self.memory.measure(qubit, clbit)

    def _named(self, name: str, scope: Scope) -> Any:
        for level in scope.maps:
            if (value := level.get(name)) is not None:
                if not isinstance(value, Variable):
                    return value
                if value.held is None:
                    raise InputError(f"{quoted(name)} is used before it has a value")
                return self.memory.recall(value.held)
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name[0] == "$":
            if self.builder.quantum_registers:
                raise InputError("physical qubits cannot be mixed with declared ones")
            qubit = int(name[1:20])
            self.builder.new_qubits(max(0, qubit + 1 - self.builder.qubits))
            return Wires(True, (qubit,), True)
        if name.lower() in ("nan", "inf", "infinity"):
            as_angle(float(name))
        raise InputError(f"{quoted(name)} is not declared")

    def _chain(self, node: Chain, scope: Scope, real: bool) -> Any:
        get = self.reference if node.rest[0][0] == "++" else self.value
        # What is compared or shifted is not itself used as a real number.
        last = (
            max(
                (k for k, link in enumerate(node.rest, 1) if link[0] not in _REAL_OPERATORS),
                default=0,
            )
            if real
            else 0
        )
        wanted, left = real, get(node.first, scope, real and not last)
        for place, (symbol, operand) in enumerate(node.rest, 1):
            real = wanted and place > last
            if symbol in ("&&", "||"):
                if tested(left) is (symbol == "||"):
                    left = symbol == "||"
                    continue
                size, right = self.builder.size, get(operand, scope)
                if self.builder.size > size and not isinstance(tested(left), bool):
                    raise InputError(f"the right side of '{symbol}' must not act on qubits")
            else:
                held = self.memory.hold(left)  # The right side might measure into its bits.
                right = get(operand, scope, real)
                left = self.memory.recall(held)
            if real and symbol == "/":
                a, b = number(left), number(right)
                if isinstance(a, int) and isinstance(b, int) and b and a % b:
                    if not _is_literal(Chain(node.first, node.rest[:place])):
                        raise InputError(
                            "dividing whole-number variables is ambiguous here: write float(a) / b "
                            "to keep the fraction, or int(a / b) to drop it"
                        )
                    left = as_angle(a)
            left = values.binary(symbol, left, right)
        return left

    def _indexed(self, node: Index, scope: Scope) -> Any:
        return self._part(self.reference(node.target, scope), node.indices, node.target, scope)

    def _part(self, target: Any, indices: Sequence[Node], name: Node, scope: Scope) -> Any:
        if isinstance(target, int | FixedAngle):
            target = bits_of(target)
        if not isinstance(target, Wires | Word | list) or getattr(target, "single", False):
            raise InputError(f"{_title(name)} cannot be indexed")
        index, *inner = indices
        if inner and not isinstance(target, list):
            raise InputError(f"{_title(name)} is given too many indices")
        items: Sequence[Any] = target if isinstance(target, list) else target.bits
        single = not isinstance(index, Slice | Listed)
        if single:
            places: Sequence[int] = (self.whole(index, scope),)
        elif isinstance(index, Slice):
            places = self._range(index, scope, len(items))
        else:
            places = [self.whole(item, scope) for item in index.items]
        lowest = 0 if isinstance(places, range) else -len(items)
        for place in (*places[:1], *places[-1:]) if isinstance(places, range) else places:
            if not lowest <= place < len(items):
                shown = f"index {place}" if abs(place) < 10**18 else "an index"
                raise InputError(f"{shown} is outside {_title(name)}, of size {len(items)}")
        self.builder.spend(len(places) if inner else len(places) // 16)
        chosen = [items[place] for place in places]
        if isinstance(target, Wires) and (chosen or target.quantum):
            return Wires(target.quantum, chosen, single)
        if not isinstance(target, list):
            if not chosen:
                raise InputError(f"the range selects no bit of {_title(name)}")
            return Word(tuple(chosen))
        if inner:
            chosen = [self._part(item, inner, name, scope) for item in chosen]
        return chosen[0] if single else chosen

    def _range(self, node: Slice, scope: Scope, length: int | None) -> range:
        """Ranges include both ends. In a register, negative ends count from the back."""
        step = 1 if node.step is None else self.whole(node.step, scope)
        if step == 0:
            raise InputError("a range's step must not be zero")
        ends = []
        for end, at_front in ((node.start, step > 0), (node.stop, step < 0)):
            place = (0 if at_front else -1) if end is None else self.whole(end, scope)
            ends.append(place + length if length is not None and place < 0 else place)
        return range(ends[0], ends[1] + (1 if step > 0 else -1), step)


def _is_literal(node: Node) -> bool:
    if isinstance(node, Chain | Unary):
        return all(map(_is_literal, children(node)))
    return isinstance(node, int | float)


def _title(node: Node) -> str:
    while isinstance(node, Index):
        node = node.target
    return quoted(node) if isinstance(node, str) else "this value"
