"""Parses one statement at a time, so that a long file never becomes a tree."""

import re

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.qasm.braket import matrix_entries
from ionweave.frontend.qasm.expression_parser import TYPES, ExpressionParser
from ionweave.frontend.qasm.scanner import PLAIN_CALL, plain_angles, quoted
from ionweave.frontend.qasm.syntax import (
    Assignment,
    Block,
    Chain,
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
    Source,
    Statement,
    Subroutine,
    Type,
    While,
)

_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_UPDATES = ("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "**=")
_UNSUPPORTED = {
    **dict.fromkeys(("defcal", "defcalgrammar", "cal"), "pulse-level code cannot be compiled"),
    "extern": "outside functions cannot be run",
    "end": "a circuit cannot stop early",
    "complex": "values must be real",
}
_TERMS_A_STEP = 8
_UNITARY = re.compile(r"#?\s*pragma\s+braket\s+unitary\s*\(([^()]*)\)")


class Parser(ExpressionParser):
    def __init__(self, source: Source, version: int) -> None:
        super().__init__(source, version)
        self._nesting = self._statements = 0

    def header(self) -> bool:
        """Read the version line, if there is one."""
        self.seek(0)
        if not self.accept("OPENQASM"):
            return False
        if self.kind != "number" or not re.fullmatch(r"[23](\.[0-9]+)?", self.token):
            raise self.unexpected("version 2 or 3")
        self.version = int(self.advance()[0])
        self.expect(";")
        return True

    def statement(self) -> Statement:
        if not self._nesting:
            self._statements, self.calls = 0, []
        position, terms = self.start, self.terms
        self._nesting += 1
        self._statements += 1
        try:
            limits.check_nesting(self._nesting - 1, "blocks are")
            limits.check(self._statements, limits.STATEMENTS, "statements in one block")
            special = KEYWORDS[self.version].get(self.token)
            action = special(self) if special else self._plain_call() or self._named()
        except InputError as error:
            raise self.source.located(error, position) from None
        self._nesting -= 1
        weight, self.terms = 1 + (self.terms - terms) // _TERMS_A_STEP, terms
        return Statement(action, self.source, position, weight)

    def _block(self) -> Block:
        if not self.accept("{"):
            return [self.statement()]
        block = []
        while not self.accept("}"):
            if self.kind == "end":
                raise self.unexpected("'}'")
            block.append(self.statement())
        return block

    def _braced(self) -> Block:
        if self.token != "{":
            raise self.unexpected("'{'")
        return self._block()

    def _ended(self, action: Node) -> Node:
        self.expect(";")
        return action

    def _parenthesized(self) -> Node:
        self.expect("(")
        node = self.expression()
        self.expect(")")
        return node

    def _plain_call(self) -> GateCall | None:
        """A shortcut for the long bodies of gates."""
        if self.kind == "name" and (match := PLAIN_CALL.match(self.source.text, self.start)):
            angles = plain_angles(match[2]) if match[2] else ()
            operands = tuple(map(str.strip, match[3].split(",")))
            if angles is not None and all(map(str.isidentifier, operands)):
                self.seek(match.end())
                return GateCall(match[1], angles, operands)
        return None

    def _named(self) -> Node:
        """A gate call, a subroutine call or an assignment."""
        if self.kind != "name":
            raise self.unexpected("a statement")
        start = self.done
        name = self.advance()
        if self.token != "[" and self.token not in _UPDATES:
            return self._call(name, ())
        self.seek(start)
        target = self.operand()
        if self.token not in _UPDATES:
            if self.kind == "name":
                raise InputError(f"{quoted(name)} is not a type in OpenQASM {self.version}")
            raise self.unexpected("'='")
        symbol, value = self.advance()[:-1], self.expression()
        return self._ended(
            Assignment(target, Chain(target, [(symbol, value)]) if symbol else value)
        )

    def _call(self, name: str, modifiers: tuple[tuple[str, Node], ...]) -> Node:
        angles = self.separated(self.angle, ")") if self.accept("(") else []
        operands = self.separated(self.operand, ";")
        if operands or modifiers or name == "gphase" or self.version == 2:
            return GateCall(name, tuple(angles), tuple(operands), modifiers)
        self.calls.append(name)
        return Invocation(name, angles)

    def _modified(self) -> Node:
        modifiers = []
        while self.token in _MODIFIERS:
            keyword = self.advance()
            takes_argument = keyword == "pow" or (keyword != "inv" and self.token == "(")
            modifiers.append((keyword, self._parenthesized() if takes_argument else None))
            limits.check(len(modifiers), limits.TERMS, "modifiers")
            self.expect("@")
        return self._call(self.name(), tuple(modifiers))

    def _register(self) -> Node:
        kind = "qubit" if self.advance() == "qreg" else "bit"
        name = self.name()
        return self._ended(Declaration("", Type(kind, self.size()), name))

    def _declaration(self) -> Node:
        qualifier = "" if self.token in TYPES else self.advance()
        kind, name = Type("") if qualifier == "let" else self.type(), self.name()
        value = self.expression() if self.accept("=") else None
        if value is None and qualifier in ("const", "let"):
            raise self.unexpected("'='")
        return self._ended(Declaration(qualifier, kind, name, value))

    def _gate(self) -> Node:
        opaque, name = self.advance() == "opaque", self.name()
        angles = self.separated(self.name, ")") if self.accept("(") else []
        qubits = [self.name()]
        while self.accept(",") and self.kind == "name":
            qubits.append(self.name())
            limits.check(len(qubits), limits.QUBITS, "qubits")
        return GateDefinition(name, angles, qubits, self._ended(None) if opaque else self._braced())

    def _subroutine(self) -> Node:
        self.advance()
        name = self.name()
        self.expect("(")
        parameters = self.separated(self._parameter, ")")
        result = self.type() if self.accept("->") else None
        return Subroutine(name, parameters, result, self._braced(), self.calls)

    def _parameter(self) -> tuple[Type, str]:
        if self.token in ("qreg", "creg"):
            kind, name = "qubit" if self.advance() == "qreg" else "bit", self.name()
            return Type(kind, self.size()), name
        self.accept("readonly")
        return self.type(), self.name()

    def _measure(self) -> Node:
        self.advance()
        measurement = Measurement(self.operand())
        if self.version == 2 and self.token != "->":
            raise self.unexpected("'->'")
        target = self.operand() if self.accept("->") else None
        return self._ended(measurement if target is None else Assignment(target, measurement))

    def _directive(self) -> Node:
        keyword = self.advance()
        item = self.expression if keyword == "return" else self.operand
        operands = self.separated(item, ";")
        if keyword == "reset" and not operands:
            raise InputError("'reset' needs a qubit")
        return Directive(keyword, operands)

    def _include(self) -> Node:
        self.advance()
        if self.kind != "string":
            raise self.unexpected("a file name in straight quotes")
        return self._ended(Directive("include", [self.advance()[1:-1]]))

    def _if(self) -> Node:
        arms = []
        while self.accept("if"):
            arms.append((self._parenthesized(), self._block()))
            if self.version == 2 or not self.accept("else"):
                return If(arms, [])
        return If(arms, self._block())

    def _switch(self) -> Node:
        self.advance()
        target, cases = self._parenthesized(), []
        self.expect("{")
        while self.accept("case"):
            labels = [self.expression()]
            while self.accept(",") and self.token != "{":
                labels.append(self.expression())
            body = self._braced()
            cases += [(label, body) for label in labels]
        default = self._braced() if self.accept("default") else []
        self.expect("}")
        return If(cases, default, target)

    def _for(self) -> Node:
        self.advance()
        kind = self.type() if self.token in TYPES else None
        name = self.name()
        self.expect("in")
        if self.accept("["):
            items = self.index()
            self.expect("]")
        else:
            items = self.expression()
        return For(kind, name, items, self._block())

    def _while(self) -> Node:
        self.advance()
        return While(self._parenthesized(), self._block())

    def _box(self) -> Node:
        if self.accept("box") and self.accept("["):
            self._skip_to("]")
        return If([], self._braced())

    def _timing(self) -> Node:
        """Delays and durations do not change what a circuit computes."""
        if self.advance() == "delay":
            self.expect("[")
            self._skip_to("]")
            return Directive("delay", self.separated(self.operand, ";"))
        return self._skip_to(";")

    def _skip_to(self, closing: str) -> None:
        depth = 0
        while depth or not self.accept(closing):
            if self.kind == "end":
                raise self.unexpected(f"'{closing}'")
            token = self.advance()
            depth += (token in ("[", "{")) - (token in ("]", "}"))

    def _pragma(self) -> Node:
        if match := _UNITARY.match(self.source.text, self.start):
            self.seek(match.end())
            operands = [self.operand()]
            while self.accept(","):
                operands.append(self.operand())
            return MatrixCall(matrix_entries(match[1]), operands)
        line = self.rest_of_line()
        if not re.match(r"#?\s*pragma\b|@\w", line):
            raise InputError(f"expected a statement but found {quoted(line)}")
        if re.match(r"#?\s*pragma\s+braket\s+(unitary|noise)", line):
            raise InputError("this pragma acts on qubits, and is not supported")
        return None

    def _empty(self) -> None:
        self.advance()

    def _refused(self) -> None:
        if self.token == "OPENQASM":
            raise InputError("the version line must come first, and only once")
        raise InputError(f"'{self.token}' is not supported: {_UNSUPPORTED[self.token]}")


_VERSION_2 = {
    **dict.fromkeys(("qreg", "creg"), Parser._register),
    **dict.fromkeys(("gate", "opaque"), Parser._gate),
    **dict.fromkeys(("reset", "barrier"), Parser._directive),
    "measure": Parser._measure,
    "include": Parser._include,
    "if": Parser._if,
    ";": Parser._empty,
    "OPENQASM": Parser._refused,
}
_VERSION_3 = {
    **dict.fromkeys((*TYPES, "const", "input", "output", "let"), Parser._declaration),
    **dict.fromkeys(_MODIFIERS, Parser._modified),
    **dict.fromkeys(("return", "break", "continue"), Parser._directive),
    **dict.fromkeys(("delay", "duration", "stretch"), Parser._timing),
    **dict.fromkeys(("pragma", "#", "@"), Parser._pragma),
    **dict.fromkeys(("box", "{"), Parser._box),
    **dict.fromkeys(_UNSUPPORTED, Parser._refused),
    "def": Parser._subroutine,
    "switch": Parser._switch,
    "for": Parser._for,
    "while": Parser._while,
}
KEYWORDS = {2: _VERSION_2, 3: _VERSION_2 | _VERSION_3}
