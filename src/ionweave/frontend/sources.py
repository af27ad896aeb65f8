"""Tells the kinds of input apart, and hands each to its reader."""

import os
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.builder import Builder
from ionweave.frontend.files import decoded, file_bytes
from ionweave.frontend.qasm import read_qasm
from ionweave.frontend.qasm.u_phase import CHOICES
from ionweave.ir.circuit import Circuit

_TEXT = "<text>"
_LONGEST_PATH = 4096

# An SDK that is not imported yet cannot have made the circuit.
_CIRCUIT_CLASSES = {"qiskit": "QuantumCircuit", "pytket": "Circuit", "cirq": "AbstractCircuit"}


def read_circuit(
    source: Any, *, keep_barriers: bool = False, includes: bool = True, u_phase: str = "auto"
) -> Circuit:
    """Lower a path, OpenQASM text, or a Qiskit, pytket or Cirq circuit.

    Args:
        includes: whether OpenQASM's `include` may open files. The standard ones need none.
        u_phase: the global phase of OpenQASM 3's `U`: "spec", "qiskit" (also Braket's), or "auto"
            to tell it from the file.

    Raises:
        InputError: naming the file, line and cause.
    """
    qasm = _qasm_reader(keep_barriers, includes, u_phase)
    if isinstance(source, bytes | bytearray):
        return _built(lambda: qasm(decoded(bytes(source)), _TEXT, None), _TEXT)
    if isinstance(source, str) and _is_text(source):
        return _built(lambda: qasm(source, _TEXT, None), _TEXT)
    if isinstance(source, str | os.PathLike):
        path = Path(os.fsdecode(source))
        return _built(
            lambda: qasm(decoded(file_bytes(path)), str(path), path), str(path), path.stem
        )
    for sdk, name in _CIRCUIT_CLASSES.items():
        if isinstance(source, getattr(sys.modules.get(sdk), name, ())):
            title = getattr(source, "name", None) or "circuit"
            return _built(partial(_read_sdk, sdk, source, keep_barriers), None, title)
    raise InputError(
        f"cannot read a {type(source).__name__}: give a path, OpenQASM text, or a Qiskit, pytket "
        "or Cirq circuit"
    )


def read_bytes(
    data: bytes,
    name: str,
    *,
    keep_barriers: bool = False,
    includes: bool = True,
    u_phase: str = "auto",
) -> Circuit:
    """Lower OpenQASM that has no file, such as standard input. Errors call it `name`."""
    qasm = _qasm_reader(keep_barriers, includes, u_phase)
    return _built(lambda: qasm(decoded(data), name, None), name)


def _qasm_reader(
    keep_barriers: bool, includes: bool, u_phase: str
) -> Callable[[str, str, Path | None], Builder]:
    if u_phase not in CHOICES:
        raise InputError(f"u_phase must be one of {', '.join(CHOICES)}, not {u_phase!r}")
    if includes not in (True, False):
        raise InputError(f"includes must be True or False, not {includes!r}")
    new_builder = partial(Builder, keep_barriers)
    return partial(read_qasm, new_builder=new_builder, includes=includes, u_phase=u_phase)


def _read_sdk(sdk: str, source: Any, keep_barriers: bool) -> Builder:
    builder = Builder(keep_barriers)
    getattr(import_module(f"ionweave.frontend.from_{sdk}"), f"read_{sdk}")(source, builder)
    return builder


def _is_text(source: str) -> bool:
    if len(source) < _LONGEST_PATH and os.path.exists(source):
        return False
    return not source.strip() or ";" in source or "\n" in source or source.startswith("OPENQASM ")


def _built(read: Callable[[], Builder], file: str | None, name: str = "circuit") -> Circuit:
    try:
        builder = read()
    except InputError as error:
        raise InputError(error.cause, error.file or file, error.line) from None
    except RecursionError:  # Several kinds of nesting, each within its limit, can add up.
        raise InputError(
            "definitions, blocks and expressions are nested too deeply", file
        ) from None
    return builder.circuit(name)
