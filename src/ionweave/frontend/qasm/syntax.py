"""The syntax tree. An expression is a number, a name, a `Word` or one of the first group."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from ionweave.errors import InputError

Node: TypeAlias = Any


class Chain(NamedTuple):
    """Binary operators applied from left to right, flat so that long sums need no recursion."""

    first: Node
    rest: list[tuple[str, Node]]


class Unary(NamedTuple):
    symbol: str
    operand: Node


class Slice(NamedTuple):
    start: Node
    step: Node
    stop: Node


class Listed(NamedTuple):
    items: list[Node]


class Index(NamedTuple):
    """`target[a, b]`, with an index for each of an array's first dimensions."""

    target: Node
    indices: list[Node]


class Type(NamedTuple):
    name: str
    size: Node = None
    element: "Type | None" = None  # Of an array.


class Cast(NamedTuple):
    type: Type
    operand: Node


class Invocation(NamedTuple):
    name: str
    arguments: list[Node]


class Measurement(NamedTuple):
    qubits: Node


class Unreal(NamedTuple):
    """An amplitude such as `0.6j`, or a state's label such as `+`, where an angle should be."""

    text: str


def children(node: Node) -> Sequence[Node]:
    """The expressions directly inside an expression."""
    match node:
        case Chain(first, rest):
            return [first, *(operand for _, operand in rest)]
        case Listed(items) | Invocation(_, items):
            return items
        case Unary(_, operand) | Measurement(operand):
            return [operand]
        case Cast(kind, operand):
            return [kind.size, operand]
        case Index(target, indices):
            return [target, *indices]
        case Slice():
            return node
    return ()


class Source(NamedTuple):
    name: str
    text: str

    def located(self, error: InputError, position: int) -> InputError:
        if error.line is not None:
            return error
        return InputError(error.cause, self.name, self.text.count("\n", 0, position) + 1)


class Statement(NamedTuple):
    """`weight` is the work of running it once, in steps, without the statements inside it."""

    action: Node
    source: Source
    position: int
    weight: int = 1


Block: TypeAlias = list[Statement]


class GateCall(NamedTuple):
    name: str
    angles: tuple[Node, ...]
    operands: tuple[Node, ...]
    modifiers: tuple[tuple[str, Node], ...] = ()


class Directive(NamedTuple):
    """A keyword and its operands: reset, barrier, delay, include, return, break or continue."""

    keyword: str
    operands: list[Node]


class MatrixCall(NamedTuple):
    """The first operand is the highest bit of the matrix's indices."""

    entries: list[list[complex]]
    operands: list[Node]


class Declaration(NamedTuple):
    qualifier: str  # "const", "input", "output", "let" or nothing.
    type: Type
    name: str
    value: Node = None


class Assignment(NamedTuple):
    target: Node
    value: Node


class GateDefinition(NamedTuple):
    name: str
    angles: list[str]
    qubits: list[str]
    body: Block | None  # None for an opaque gate.


class Subroutine(NamedTuple):
    name: str
    parameters: list[tuple[Type, str]]
    result: Type | None
    body: Block
    calls: list[str]


class If(NamedTuple):
    """Also a `switch`, whose arms hold values for its `target`, and a block with no arms."""

    arms: list[tuple[Node, Block]]
    default: Block
    target: Node = None


class For(NamedTuple):
    type: Type | None
    name: str
    items: Node
    body: Block


class While(NamedTuple):
    condition: Node
    body: Block
