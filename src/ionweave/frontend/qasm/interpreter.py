"""Reads a whole program: its version, its includes, and its plain gate calls at full speed."""

import os
import re
from pathlib import Path

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.files import check_length, decoded, file_bytes, plain_lines
from ionweave.frontend.qasm.gates import OwnGate
from ionweave.frontend.qasm.library import INCLUDES
from ionweave.frontend.qasm.parser import KEYWORDS, Parser
from ionweave.frontend.qasm.scanner import PLAIN_CALL, plain_angles, quoted
from ionweave.frontend.qasm.statements import Executor
from ionweave.frontend.qasm.syntax import Directive, Source
from ionweave.frontend.qasm.values import Wires
from ionweave.frontend.standard import Standard

_ELEMENT = re.compile(r"\s*(\w+)\s*\[([0-9]{1,9})\]\s*")
_REMEMBERED_ANGLES = 10_000


def read_qasm(text: str, name: str, path: Path | None, builder: Builder) -> None:
    """Includes are found beside `path`, or in the working folder if there is none."""
    program = _Program(builder)
    if not program.read(Source(name, plain_lines(text)), path):
        raise InputError("holds no circuit: it is empty")
    if not builder.qubits:
        raise InputError("holds no circuit: it declares no qubits")
    for clbit, statement in program.executor.assignments.items():
        if program.executor.memory.holds(clbit):
            cause = "a program sets bits only by measuring: use 'const', 'bool' or 'int' for this"
            raise statement.source.located(InputError(cause), statement.position)


class _Elements(dict[str, int]):
    """From the text of an operand, such as `q[3]`, to its qubit or clbit."""

    def __init__(self, executor: Executor, quantum: bool) -> None:
        self._scope, self._quantum = executor.globals, quantum

    def __missing__(self, text: str) -> int:
        if match := _ELEMENT.fullmatch(text):
            wires, place = self._scope[match[1]], int(match[2])
            usable = isinstance(wires, Wires) and wires.quantum == self._quantum
            if usable and not wires.single and place < len(wires.bits):
                return self.setdefault(text, wires.bits[place])
        raise KeyError(text)


class _Program:
    def __init__(self, builder: Builder) -> None:
        self.executor = Executor(builder)
        self._version: int | None = None  # Until a version line or an include file tells.
        self._open: list[Path | None] = []
        self._length = self._includes = 0
        self._qubits = _Elements(self.executor, quantum=True)
        self._clbits = _Elements(self.executor, quantum=False)
        self._angles: dict[str | None, tuple[float, ...]] = {None: ()}

    def read(self, source: Source, path: Path | None) -> bool:
        """Run a file, and say whether it held anything."""
        self._length += len(source.text)
        check_length(self._length)
        self._open.append(path and path.resolve())
        parser = Parser(source, 3)
        if parser.header() and self._version is None:
            self._version = parser.version
        while True:
            parser.version = self._version or 3
            if (position := self._plain_calls(source, parser.done)) != parser.done:
                parser.seek(position)
            if parser.kind == "end":
                self._open.pop()
                return parser.done > 0
            statement = parser.statement()
            if isinstance(statement.action, Directive) and statement.action.keyword == "include":
                try:
                    self._include(statement.action.operands[0], path)
                except InputError as error:
                    raise source.located(error, statement.position) from None
            else:
                self.executor.run(statement, self.executor.globals)

    def _include(self, name: str, parent: Path | None) -> None:
        if name in INCLUDES:
            version, gates = INCLUDES[name]
            self._version = self._version or version
            known = self.executor.gates.known
            known |= {key: gates[key] for key in gates if not isinstance(known.get(key), OwnGate)}
            return
        self._includes += 1
        limits.check(self._includes, limits.INCLUDES, "included files")
        limits.check_nesting(len(self._open), "includes are")
        path = (parent.parent if parent else Path()) / name.replace("\\", "/")
        if not os.path.isfile(path):
            raise InputError(f"cannot find the included file {quoted(name)}")
        if path.resolve() in self._open:
            raise InputError(f"include cycle: {quoted(name)} is already being read")
        try:
            text = plain_lines(decoded(file_bytes(path)))
        except InputError as error:
            raise InputError(f"the included file {quoted(name)}: {error.cause}") from None
        self.read(Source(str(path), text), path)

    def _plain_calls(self, source: Source, position: int) -> int:
        """Run calls like `rz(pi/4) q[1];` up to the first other statement, or the first fault."""
        text, match_call, remembered = source.text, PLAIN_CALL.match, self._angles
        table, builder = self.executor.gates, self.executor.builder
        known, numeric, qubit = table.known, builder.numeric, self._qubits.__getitem__
        keywords = KEYWORDS[self._version or 3]
        while match := match_call(text, position):
            name, angle_text, operands = match.groups()
            try:
                if name in keywords:
                    if name != "measure" or angle_text:
                        break
                    measured, _, target = operands.partition("->")
                    self.executor.memory.measure(qubit(measured), self._clbits[target])
                    position = match.end()
                    continue
                gate, qubits = known[name], tuple(map(qubit, operands.split(",")))
                if (angles := remembered.get(angle_text)) is None:
                    if (angles := plain_angles(angle_text)) is None:
                        break
                    if len(remembered) < _REMEMBERED_ANGLES:
                        remembered[angle_text] = angles
                if len(angles) != gate.angles or not len(qubits) == len({*qubits}) == gate.qubits:
                    break
                if type(gate) is Standard:
                    numeric(gate, angles + qubits)
                else:
                    table.apply(gate, angles, qubits, builder)
            except InputError as error:
                raise source.located(error, match.start(1)) from None
            except KeyError:
                break
            position = match.end()
        return position
