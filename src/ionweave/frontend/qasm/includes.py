"""Opens included files, and keeps the words of those that are not OpenQASM out of messages."""

import os
from collections.abc import Container, Sequence
from pathlib import Path

from ionweave.errors import InputError
from ionweave.frontend.files import decoded, file_bytes, plain_lines
from ionweave.frontend.qasm.parser import Parser
from ionweave.frontend.qasm.scanner import quoted
from ionweave.frontend.qasm.syntax import (
    Declaration,
    Directive,
    GateCall,
    GateDefinition,
    Source,
    Subroutine,
)

_TELLING_STATEMENTS = 100


def open_include(name: str, parent: Path | None, reading: Sequence[object]) -> tuple[Source, Path]:
    """`reading` holds the resolved paths of the files that are open."""
    path = (parent.parent if parent else Path()) / name.replace("\\", "/")
    if not os.path.isfile(path):
        raise InputError(f"cannot find the included file {quoted(name)}")
    if path.resolve() in reading:
        raise InputError(f"include cycle: {quoted(name)} is already being read")
    try:
        return Source(str(path), plain_lines(decoded(file_bytes(path)))), path
    except InputError as error:
        raise InputError(f"the included file {quoted(name)}: {error.cause}") from None


def discreet(error: InputError, source: Source, gates: Container[str]) -> InputError:
    """The error, or one that quotes nothing if it is in a file that may be anything else."""
    if error.file not in (None, source.name) or _is_qasm(source, gates):
        return error
    cause = (
        "this included file does not look like OpenQASM, so it is not quoted: if it is, begin it "
        "with a version line to see the fault"
    )
    return InputError(cause, source.name, error.line or 1)


def _is_qasm(source: Source, gates: Container[str]) -> bool:
    """Whether something that only OpenQASM would hold comes before any fault of syntax."""
    for version in (3, 2):
        parser = Parser(source, version)
        try:
            if parser.header():
                return True
            for _ in range(_TELLING_STATEMENTS):
                match parser.statement().action:
                    case GateDefinition() | Subroutine() | Directive("include"):
                        return True
                    case Declaration(type=kind) if kind.name == "qubit":
                        return True
                    case GateCall(name, operands=[_, *_]) if name in gates:
                        return True
        except InputError:
            continue
    return False
