"""Parses expressions and types."""

import re
from collections.abc import Callable
from typing import TypeVar

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.conditions import Word
from ionweave.frontend.qasm.scanner import Scanner, quoted
from ionweave.frontend.qasm.syntax import (
    Cast,
    Chain,
    Index,
    Invocation,
    Listed,
    Measurement,
    Node,
    Slice,
    Source,
    Type,
    Unary,
    Unreal,
)

Item = TypeVar("Item")

TYPES = frozenset({"bit", "bool", "int", "uint", "float", "angle", "qubit", "array"})
_LEVELS = ("++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "", "**")
_PRECEDENCE = {symbol: level for level, row in enumerate(_LEVELS) for symbol in row.split()}
_UNARY = _LEVELS.index("")
_COMPLEX = r"[-+]?(?:[0-9.]|pi\b)(?:[-+*/.0-9e]|pi)*+j"
_UNREAL = re.compile(rf"(?:[-+]|{_COMPLEX}|\({_COMPLEX}\))(?=[,)])")


class ExpressionParser(Scanner):
    """`version` is 2 or 3. OpenQASM 2 has fewer keywords, and its angles have `^` for powers."""

    def __init__(self, source: Source, version: int) -> None:
        super().__init__(source)
        self.version = version
        self.terms = 0
        self.calls: list[str] = []
        self._depth = self._most_terms = 0
        self._in_angle = False

    def separated(self, item: Callable[[], Item], closing: str) -> list[Item]:
        """Items with commas between them, and the token that closes the list."""
        items = []
        while not self.accept(closing):
            items.append(item())
            limits.check(len(items), limits.STATEMENTS, "items in a list")
            if not self.accept(","):
                self.expect(closing)
                break
        return items

    def angle(self) -> Node:
        if match := _UNREAL.match(self.source.text, self.start):
            self.seek(match.end())
            return Unreal(match[0])
        self._in_angle = True
        node = self.expression()
        self._in_angle = False
        return node

    def expression(self, level: int = 0) -> Node:
        if not self._depth:
            self._most_terms = self.terms + limits.TERMS
        self._depth += 1
        limits.check_nesting(self._depth, "an expression is")
        opened = 0  # Some tools put every step of a long sum in parentheses: ((a ^ b) ^ c).
        while self.accept("("):
            opened += 1
            limits.check(opened, limits.TERMS, "terms in one expression")
        node = self._term()
        for _ in range(opened):
            node = self._continued(node, 0)
            self.expect(")")
            node = self._indexed(node)
        node = self._continued(node, level)
        self._depth -= 1
        return node

    def operand(self) -> Node:
        return self._indexed(self.name())

    def index(self) -> Node:
        """One index, or a range."""
        parts = [None if self.token == ":" else self.expression()]
        while len(parts) < 3 and self.accept(":"):
            parts.append(None if self.token in (":", "]", ",") else self.expression())
        if len(parts) == 1:
            return parts[0]
        return Slice(*parts) if len(parts) == 3 else Slice(parts[0], None, parts[1])

    def type(self) -> Type:
        if self.token not in TYPES:
            raise self.unexpected("a type such as qubit, bit, int or float")
        name = self.advance()
        if name == "array":
            self.expect("[")
            if self.token in ("array", "qubit"):
                raise self.unexpected("a number type")
            element = self.type()
            self.expect(",")
            return Type(name, Listed(self.separated(self.expression, "]")), element)
        return Type(name, self.size())

    def size(self) -> Node:
        if not self.accept("["):
            return None
        size = self.expression()
        self.expect("]")
        return size

    def _continued(self, first: Node, level: int) -> Node:
        """With the operators that follow, of this level or a tighter one."""
        rest = []
        while _PRECEDENCE.get(symbol := self._symbol(), -1) >= level:
            self.advance()
            rest.append((symbol, self.expression(min(_PRECEDENCE[symbol] + 1, _UNARY))))
        if not rest:
            return first
        if type(first) is Chain and (first.rest[0][0] == "++") == (rest[0][0] == "++"):
            first.rest.extend(rest)
            return first
        return Chain(first, rest)

    def _symbol(self) -> str:
        if self.token != "^" or not self._in_angle:
            return self.token
        if self.version == 2:
            return "**"
        raise InputError("'^' is XOR in OpenQASM 3: write a power as '**'")

    def _term(self) -> Node:
        self.terms += 1
        if self.terms > self._most_terms:
            limits.check(limits.TERMS + 1, limits.TERMS, "terms in one expression")
        if self.kind == "number":
            return self.number()
        if self.token in ("-", "+", "!", "~"):
            return Unary(self.advance(), self.expression(_UNARY))
        if self.accept("{"):
            return Listed(self.separated(self.expression, "}"))
        if self.kind == "string":
            text = self.advance()[1:-1]
            if not (digits := text.replace("_", "")) or digits.strip("01"):
                raise InputError(f"{quoted(text)} is not a string of bits")
            limits.check(len(digits), limits.CLBITS, "bits in a string")
            return Word(tuple(digit == "1" for digit in reversed(digits)))
        if self.kind != "name":
            raise self.unexpected("a value")
        if self.version == 3 and self.token in TYPES:
            kind = self.type()
            self.expect("(")
            node = Cast(kind, self.expression())
            self.expect(")")
            return self._indexed(node)
        name = self.advance()
        if name == "measure":
            return Measurement(self.operand())
        if self.accept("("):
            self.calls.append(name)
            return self._indexed(Invocation(name, self.separated(self.expression, ")")))
        return self._indexed(name)

    def _indexed(self, node: Node) -> Node:
        depth = 0
        while self.accept("["):
            if self.token == "]":
                raise self.unexpected("an index")
            node = Index(node, self.separated(self.index, "]"))
            depth += len(node.indices)
            limits.check_nesting(depth, "indices are")
        return node
