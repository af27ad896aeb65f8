"""File arguments, of which `-` is standard input."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ionweave.errors import InputError
from ionweave.files import read_file

if TYPE_CHECKING:
    from ionweave.ir.circuit import Circuit
    from ionweave.program import Program

STDIO = "-"


class Reading(NamedTuple):
    """The keywords of `read_circuit`."""

    keep_barriers: bool = False
    includes: bool = True
    u_phase: str = "auto"
    ionq_angles: str = "auto"
    most_qubits: int | None = None


def shown_name(name: str) -> str:
    return "<stdin>" if name == STDIO else name


def argument_bytes(name: str) -> bytes:
    if name != STDIO:
        return read_file(name)
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return sys.stdin.buffer.read()


def circuit_argument(name: str, reading: Reading) -> "Circuit":
    from ionweave.frontend import read_bytes, read_circuit

    if name == STDIO:
        return read_bytes(argument_bytes(name), shown_name(name), **reading._asdict())
    return read_circuit(Path(name), **reading._asdict())


def program_argument(name: str) -> "Program":
    from ionweave.api import load_bytes

    return load_bytes(argument_bytes(name), shown_name(name))


def check_one_stdin(names: Sequence[str]) -> None:
    if names.count(STDIO) > 1:
        raise InputError("standard input (-) can be read only once")


def check_outputs(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuses, before any work is done, what would replace an input or could not be written."""
    sources = {_identity(0 if name == STDIO else name) for name in inputs} - {None}
    for output in outputs:
        if _identity(output) in sources:
            raise InputError("the output would replace an input file", output)
        if os.path.isdir(output):
            raise InputError("cannot write it: it is a folder", output)
        if not os.path.isdir(os.path.dirname(output) or os.curdir):
            raise InputError("cannot write it: its folder does not exist", output)


def _identity(file: str | int) -> tuple[int, int] | None:
    """The same for every name of a regular file, through links too."""
    with suppress(OSError):
        if os.path.isfile(file):
            status = os.stat(file)
            return status.st_dev, status.st_ino
    return None
