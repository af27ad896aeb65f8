"""The output formats. To add one, write its writer and give it a row.

A writer is imported when it is first used, so that `--help` can list the names without NumPy.
"""

import os
from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ionweave.errors import InputError
from ionweave.files import PathLike
from ionweave.target import Target
from ionweave.target.machine import IONQ_GATES

if TYPE_CHECKING:
    from ionweave.export.targeted import TargetedProgram


class Format(NamedTuple):
    """`writer` is "module.function" in this package.

    It takes a program and the `settings` as keywords, and gives the text piece by piece.
    `native_gates` are those of the targets that the format serves; empty means any.
    """

    suffix: str
    writer: str
    settings: tuple[str, ...]
    native_gates: tuple[str, ...] = ()


FORMATS = {
    "json": Format(".json", "json_writer.program_file", ()),
    "qasm": Format(".qasm", "qasm.qasm_text", ("initial_state", "axis")),
    "stim": Format(".stim", "stim_text.stim_text", ("initial_state",)),
    "ionq": Format(".ionq.json", "jobs.ionq_text", ("initial_state",), IONQ_GATES),
    "aqt": Format(".aqt.json", "jobs.aqt_text", ("initial_state", "shots"), ("aqt",)),
    "qir": Format(".ll", "qir.qir_text", ("initial_state",), ("quantinuum",)),
}
SHOTS = 100

_DEFAULTS = {"initial_state": 0, "axis": "z", "shots": SHOTS}
_LOST = {
    "initial_state": "a JSON program serves every input, so it takes no initial state",
    "axis": "only OpenQASM and Qiskit output can have another axis than z",
    "shots": "only an AQT job holds a number of shots",
}


def named_format(path: PathLike) -> str | None:
    """The format with the longest suffix that the name ends in."""
    name = os.fspath(path).lower()
    fitting = [kind for kind, row in FORMATS.items() if name.endswith(row.suffix)]
    return max(fitting, key=lambda kind: len(FORMATS[kind].suffix), default=None)


def output_format(path: PathLike) -> str:
    """The format that a name asks for. A name without a suffix gets JSON."""
    kind = named_format(path) if os.path.splitext(path)[1] else "json"
    if kind is None:
        *others, last = (row.suffix for row in FORMATS.values())
        cause = f"the output's name must end in {', '.join(others)} or {last}"
        raise InputError(cause, os.fspath(path))
    return kind


def check_format(kind: str, target: Target, **settings: Any) -> None:
    """Refuses an unknown format, another vendor's, and settings that it would silently lose."""
    if kind not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {kind!r}")
    row = FORMATS[kind]
    if row.native_gates and target.native_gates not in row.native_gates:
        raise InputError(
            f"the {kind} format needs a target with that vendor's gates, not {target.name!r}"
        )
    for name, value in settings.items():
        if name not in row.settings and value != _DEFAULTS[name]:
            raise InputError(_LOST[name])
    if settings.get("axis") == "x" and target.native_gates != "mq":
        raise InputError(f"the target {target.name!r} has its own gates, and so its own axis")


def program_text(
    program: "TargetedProgram",
    kind: str,
    initial_state: int | str = 0,
    axis: str = "z",
    shots: int = SHOTS,
) -> Iterator[str]:
    """The file's text, piece by piece."""
    settings = {"initial_state": initial_state, "axis": axis, "shots": shots}
    check_format(kind, program.target, **settings)
    row = FORMATS[kind]
    module, _, function = row.writer.partition(".")
    write = getattr(import_module(f"{__package__}.{module}"), function)
    return iter(write(program, **{name: settings[name] for name in row.settings}))
