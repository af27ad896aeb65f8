"""Reads a whole program: its version, its includes, and its plain gate calls at full speed."""

import re
from pathlib import Path

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.files import check_length
from ionweave.frontend.qasm import quantinuum
from ionweave.frontend.qasm.foresight import Foresight, may_loop
from ionweave.frontend.qasm.gates import OwnGate
from ionweave.frontend.qasm.includes import discreet, open_include
from ionweave.frontend.qasm.library import INCLUDES
from ionweave.frontend.qasm.parser import KEYWORDS, Parser
from ionweave.frontend.qasm.scanner import PLAIN_CALL, plain_angles, quoted
from ionweave.frontend.qasm.statements import Executor
from ionweave.frontend.qasm.syntax import Directive, Source, Statement
from ionweave.frontend.qasm.values import Wires
from ionweave.frontend.standard import Standard
from ionweave.frontend.write_back import write_back

_ELEMENT = re.compile(r"\s*(\w+)\s*\[([0-9]{1,9})\]\s*")
_REMEMBERED_ANGLES = 10_000
_LONG_RUN = 100_000  # Steps that make it worth looking through the rest of the file first.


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


class Interpreter:
    """Runs the statements of a file and its includes into a `Builder`."""

    def __init__(self, builder: Builder, includes: bool, u_phase: str) -> None:
        self.executor = Executor(builder, u_phase)
        self._may_include = includes
        self.has_include = self._looked_ahead = False
        self._version: int | None = None  # Until a version line or an include file tells.
        self._open: list[Path | None] = []
        self._length = self._includes = 0
        self._qubits = _Elements(self.executor, quantum=True)
        self._clbits = _Elements(self.executor, quantum=False)
        self._angles: dict[str | None, tuple[float, ...]] = {None: ()}

    def run(self, source: Source, path: Path | None) -> None:
        if not self._read(source, path):
            raise InputError("holds no circuit: it is empty")
        if not self.executor.builder.qubits:
            raise InputError("holds no circuit: it declares no qubits")
        memory = self.executor.memory
        try:
            write_back(memory)
        except InputError as error:
            if not (left := memory.computed_clbits()):
                raise
            statement = self.executor.assignments[left[0]]
            hinted = InputError(f"{error.cause}: use 'const', 'bool' or 'int' for this value")
            raise statement.source.located(hinted, statement.position) from None

    def _read(self, source: Source, path: Path | None) -> bool:
        """Run a file, and say whether it held anything."""
        self._length += len(source.text)
        check_length(self._length)
        self._open.append(path and path.resolve())
        parser = Parser(source, 3)
        if parser.header():
            self._set_version(parser.version)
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
                    self._include(statement.action.operands[0], source, path)
                except InputError as error:
                    raise source.located(error, statement.position) from None
            else:
                if not self._looked_ahead and may_loop(statement):
                    self._look_ahead(statement, parser.done)
                self.executor.run(statement, self.executor.globals)

    def _set_version(self, version: int) -> None:
        self._version = self._version or version
        if self._version == 2:
            self.executor.gates.extra = {}

    def _include(self, name: str, within: Source, parent: Path | None) -> None:
        self.has_include = True
        known = self.executor.gates.known
        if name in INCLUDES:
            version, gates = INCLUDES[name]
            self._set_version(version)
            own = {key for key, gate in known.items() if isinstance(gate, OwnGate)}
            known |= {key: gates[key] for key in gates if key not in own}
            if name.startswith("hqslib1"):
                for key in quantinuum.disputed_in(within.text) - own:
                    known.pop(key, None)
            return
        if not self._may_include:
            raise InputError(
                f"cannot include {quoted(name)}: reading other files is turned off by "
                "--no-includes (in Python, includes=False)"
            )
        self._includes += 1
        limits.check(self._includes, limits.INCLUDES, "included files")
        limits.check_nesting(len(self._open), "includes are")
        source, path = open_include(name, parent, self._open)
        check_length(self._length + len(source.text))
        try:
            self._read(source, path)
        except InputError as error:
            raise discreet(error, source, known) from None

    def _look_ahead(self, statement: Statement, position: int) -> None:
        """Before the first long loop, refuse a file whose loops together will pass the limit."""
        executor, source = self.executor, statement.source
        foresight = Foresight(executor.evaluator, executor.globals, executor.subroutines)
        total = executor.builder.steps + foresight.steps(statement)
        if not _LONG_RUN < total <= limits.STEPS:  # A single loop has its own, closer, messages.
            return
        self._looked_ahead = True
        parser = Parser(source, self._version or 3)
        while total <= limits.STEPS:
            while (match := PLAIN_CALL.match(source.text, position)) and match[
                1
            ] in executor.gates.known:
                position = match.end()
            parser.seek(position)
            if parser.kind == "end":
                return
            statement = parser.statement()
            total, position = total + foresight.steps(statement), parser.done
        try:
            executor.builder.expect(total)
        except InputError as error:
            raise source.located(error, statement.position) from None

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
