"""Tells the kinds of input apart, and hands each to its reader."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ionweave.errors import InputError, type_name
from ionweave.frontend.builder import Builder
from ionweave.frontend.files import decoded, file_bytes
from ionweave.frontend.qasm import read_qasm
from ionweave.frontend.qasm.ionq import UNITS
from ionweave.frontend.qasm.u_phase import CHOICES
from ionweave.frontend.qpy import is_qpy, load_qpy
from ionweave.ir.active_qubits import used_qubits
from ionweave.ir.circuit import Circuit

_TEXT = "<text>"
_LONGEST_PATH = 4096

# For each SDK, a module and its class. An SDK that is not imported yet cannot have made the input.
_CIRCUIT_CLASSES = {
    "qiskit": ("qiskit", "QuantumCircuit"),
    "pytket": ("pytket", "Circuit"),
    "cirq": ("cirq", "AbstractCircuit"),
    "braket": ("braket.circuits", "Circuit"),
    "pennylane": ("pennylane.tape", "QuantumScript"),
}


def read_circuit(
    source: Any,
    *,
    keep_barriers: bool = False,
    includes: bool = True,
    u_phase: str = "auto",
    ionq_angles: str = "auto",
    most_qubits: int | None = None,
) -> Circuit:
    """Lower an OpenQASM or QPY file, OpenQASM text, or the circuit of an SDK.

    Args:
        includes: whether OpenQASM's `include` may open files. The standard ones need none.
        u_phase: the global phase of OpenQASM 3's `U`: "spec", "qiskit" (also Braket's), or "auto"
            to tell it from the file.
        ionq_angles: the unit of IonQ's gates in OpenQASM that does not define them: "turns",
            "radians", or "auto" to tell it from the file.
        most_qubits: in a circuit that is wider than this, idle qubits stay idle. Otherwise a gate
            with many controls may borrow them.

    Raises:
        InputError: naming the file, line and cause.
    """
    reader = _Reader(keep_barriers, includes, u_phase, ionq_angles, most_qubits)
    if isinstance(source, bytes | bytearray):
        return reader.built(lambda r: r.from_bytes(bytes(source), _TEXT, None), _TEXT)
    if isinstance(source, str) and _is_text(source):
        return reader.built(lambda r: r.from_text(source, _TEXT, None), _TEXT)
    if isinstance(source, str | os.PathLike):
        path = Path(os.fsdecode(source))
        data = cache(partial(file_bytes, path))  # A pipe can be read only once.
        return reader.built(lambda r: r.from_bytes(data(), str(path), path), str(path), path.stem)
    if sdk := _sdk_of(source):
        title = getattr(source, "name", None) or "circuit"
        return reader.built(lambda r: r.from_sdk(sdk, source), None, title)
    raise InputError(f"cannot read an object of type {type_name(source)}: {_advice(source)}")


def read_bytes(data: bytes, name: str, **choices: Any) -> Circuit:
    """Lower a file's content, such as standard input. Errors call it `name`.

    The `choices` are the keywords of `read_circuit`.
    """
    return _Reader(**choices).built(lambda r: r.from_bytes(data, name, None), name)


def qiskit_parameters(source: Any) -> tuple[Any, ...]:
    """Return a Qiskit circuit's own `Parameter` objects, and none for any other input."""
    return tuple(source.parameters) if _sdk_of(source) == "qiskit" else ()


@dataclass(frozen=True)
class _Reader:
    keep_barriers: bool = False
    includes: bool = True
    u_phase: str = "auto"
    ionq_angles: str = "auto"
    most_qubits: int | None = None
    lendable: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("u_phase", CHOICES), ("ionq_angles", UNITS)):
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        if self.includes not in (True, False):
            raise InputError(f"includes must be True or False, not {self.includes!r}")

    def built(
        self, read: Callable[["_Reader"], Builder], file: str | None, name: str = "circuit"
    ) -> Circuit:
        """Run `read` and return its circuit. Errors name the `file`."""
        try:
            builder = read(self)
            if builder.loans and self.most_qubits is not None and builder.qubits > self.most_qubits:
                # Only a reading without loans shows which qubits are idle.
                used = used_qubits(read(replace(self, lendable=())).circuit(name))
                if len(used) < builder.qubits:
                    builder = read(replace(self, lendable=tuple(sorted(used))))
        except InputError as error:
            raise InputError(error.cause, error.file or file, error.line) from None
        except RecursionError:  # Several kinds of nesting, each within its limit, can add up.
            raise InputError(
                "definitions, blocks and expressions are nested too deeply", file
            ) from None
        return builder.circuit(name)

    def from_bytes(self, data: bytes, name: str, path: Path | None) -> Builder:
        if is_qpy(data, name):
            return self.from_sdk("qiskit", load_qpy(data))
        return self.from_text(decoded(data), name, path)

    def from_text(self, text: str, name: str, path: Path | None) -> Builder:
        return read_qasm(
            text,
            name,
            path,
            partial(Builder, self.keep_barriers, self.lendable),
            includes=self.includes,
            u_phase=self.u_phase,
            ionq_angles=self.ionq_angles,
        )

    def from_sdk(self, sdk: str, source: Any) -> Builder:
        builder = Builder(self.keep_barriers, self.lendable)
        getattr(import_module(f"ionweave.frontend.from_{sdk}"), f"read_{sdk}")(source, builder)
        return builder


def _sdk_of(source: Any) -> str | None:
    for sdk, (module, name) in _CIRCUIT_CLASSES.items():
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return sdk
    return None


def _advice(source: Any) -> str:
    if isinstance(source, getattr(sys.modules.get("pennylane"), "QNode", ())):
        return "give its tape, which is pennylane.workflow.construct_tape(qnode)(*arguments)"
    return (
        "give a path, OpenQASM text, a Qiskit, pytket, Cirq or Braket circuit, or a PennyLane tape"
    )


def _is_text(source: str) -> bool:
    if len(source) < _LONGEST_PATH and os.path.exists(source):
        return False
    return not source.strip() or ";" in source or "\n" in source or source.startswith("OPENQASM ")
