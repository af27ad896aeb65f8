"""Loads the circuit in a QPY file, Qiskit's binary format."""

import io
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.files import check_length
from ionweave.jobs import can_start_python, python_environment

_MAGIC = b"QISKIT"
_TRIAL_SECONDS, _TRIAL_BYTES_PER_SECOND = 60, 100_000

# Qiskit loads these as other gates, with no error. Only the file's bytes show that they were there.
_MISLOADED = {
    "an inverted StatePreparation": rb"(?s)StatePreparation.{1,200}? Dg",
    "QuadraticFormGate": rb"QuadraticFormGate",
    "MCXVChain": rb"MCXVChain",
}
_MULTI_CONTROLLED = rb"MC(Phase|U1|X)Gate|MCXGrayCode|MCXRecursive"
_KEEPS_OPEN_CONTROLS = (2, 4, 1)

# Prints a line before it loads, and then the error if there is one.
_TRIAL = """
import contextlib, io, sys
from qiskit import qpy
data = sys.stdin.buffer.read()
with contextlib.suppress(ImportError, OSError, ValueError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (2**32 + 100 * len(data),) * 2)
print("loading", flush=True)
try:
    qpy.load(io.BytesIO(data))
except BaseException as error:
    print(ascii(str(getattr(error, "message", error)))[1:-1])
    sys.exit(1)
"""


def is_qpy(data: bytes, name: str) -> bool:
    """Whether the content starts as QPY does, or the name says that it should."""
    return data.startswith(_MAGIC) or name.lower().endswith(".qpy")


def load_qpy(data: bytes) -> Any:
    """Return the file's one circuit."""
    check_length(len(data))
    if not data.startswith(_MAGIC):
        cause = "it does not start with 'QISKIT'" if data else "it is empty"
        raise InputError(f"is not a QPY file: {cause}")
    _refuse_misloaded(data)
    _try_elsewhere(data)
    from qiskit import qpy

    try:
        circuits = qpy.load(io.BytesIO(data))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        raise _unloadable(str(getattr(error, "message", error))) from None
    if len(circuits) != 1:
        raise InputError(f"holds {len(circuits)} circuits: save each in a file of its own")
    return circuits[0]


def _refuse_misloaded(data: bytes) -> None:
    from qiskit import __version__

    for gate, pattern in _MISLOADED.items():
        if re.search(pattern, data):
            raise InputError(
                f"holds {gate}, which Qiskit does not load from QPY as it was saved: decompose "
                "that gate before saving, or compile the circuit from Python"
            )
    release = tuple(map(int, re.findall(r"\d+", __version__)[:3]))
    if release < _KEEPS_OPEN_CONTROLS and re.search(_MULTI_CONTROLLED, data):
        raise InputError(
            f"holds a multi-controlled gate, whose open controls Qiskit {__version__} may load as "
            "closed: install Qiskit 2.4.1 or later"
        )


def _try_elsewhere(data: bytes) -> None:
    """Load the file in another process first. A damaged size makes Qiskit abort or fill memory."""
    if not can_start_python():
        return
    seconds = _TRIAL_SECONDS + len(data) // _TRIAL_BYTES_PER_SECOND
    with suppress(OSError), tempfile.TemporaryFile() as file:
        file.write(data)
        file.seek(0)
        try:
            trial = subprocess.run(
                [sys.executable, "-P", "-c", _TRIAL],
                stdin=file,
                capture_output=True,
                timeout=seconds,
                env=python_environment() | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except subprocess.TimeoutExpired:
            raise _unloadable(f"it was still loading after {seconds} s") from None
        _, started, cause = trial.stdout.decode(errors="replace").partition("loading")
        if started and trial.returncode:
            raise _unloadable(cause)


def _unloadable(cause: str) -> InputError:
    cause = cause.strip().partition("\n")[0][:200] or "it ran out of memory or crashed"
    return InputError(f"Qiskit cannot load this QPY file, which may be damaged or too new: {cause}")
