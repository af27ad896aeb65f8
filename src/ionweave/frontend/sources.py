"""Tells the kinds of input apart, and hands each to its reader."""

import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.builder import Builder
from ionweave.frontend.files import decoded, file_bytes
from ionweave.frontend.qasm import read_qasm
from ionweave.ir.circuit import Circuit

_TEXT = "<text>"
_LONGEST_PATH = 4096

# An SDK that is not imported yet cannot have made the circuit.
_CIRCUIT_CLASSES = {"qiskit": "QuantumCircuit", "pytket": "Circuit", "cirq": "AbstractCircuit"}


def read_circuit(source: Any, *, keep_barriers: bool = False) -> Circuit:
    """Lower a path, OpenQASM text, or a Qiskit, pytket or Cirq circuit.

    Raises:
        InputError: naming the file, line and cause.
    """
    if isinstance(source, bytes | bytearray):
        return read_bytes(bytes(source), _TEXT, keep_barriers=keep_barriers)
    if isinstance(source, str) and _is_text(source):
        return _built(lambda builder: read_qasm(source, _TEXT, None, builder), _TEXT, keep_barriers)
    if isinstance(source, str | os.PathLike):
        path = Path(os.fsdecode(source))

        def read_file(builder: Builder) -> None:
            read_qasm(decoded(file_bytes(path)), str(path), path, builder)

        return _built(read_file, str(path), keep_barriers, path.stem)
    for sdk, name in _CIRCUIT_CLASSES.items():
        if isinstance(source, getattr(sys.modules.get(sdk), name, ())):
            read = getattr(import_module(f"ionweave.frontend.from_{sdk}"), f"read_{sdk}")
            title = getattr(source, "name", None) or "circuit"
            return _built(lambda builder: read(source, builder), None, keep_barriers, title)  # noqa: B023
    raise InputError(
        f"cannot read a {type(source).__name__}: give a path, OpenQASM text, or a Qiskit, pytket "
        "or Cirq circuit"
    )


def read_bytes(data: bytes, name: str, *, keep_barriers: bool = False) -> Circuit:
    """Lower OpenQASM that has no file, such as standard input. Errors call it `name`."""
    return _built(
        lambda builder: read_qasm(decoded(data), name, None, builder), name, keep_barriers
    )


def _is_text(source: str) -> bool:
    if len(source) < _LONGEST_PATH and os.path.exists(source):
        return False
    return not source.strip() or ";" in source or "\n" in source or source.startswith("OPENQASM ")


def _built(
    read: Callable[[Builder], None], file: str | None, keep_barriers: bool, name: str = "circuit"
) -> Circuit:
    builder = Builder(keep_barriers)
    try:
        read(builder)
    except InputError as error:
        raise InputError(error.cause, error.file or file, error.line) from None
    except RecursionError:  # Several kinds of nesting, each within its limit, can add up.
        raise InputError(
            "definitions, blocks and expressions are nested too deeply", file
        ) from None
    return builder.circuit(name)
