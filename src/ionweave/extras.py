"""Optional dependencies, and the command that installs each."""

import shlex
import subprocess
import sys
from importlib import import_module
from types import ModuleType

from ionweave.errors import MissingExtraError

EXTRAS = {
    "braket": "braket",
    "cirq": "cirq",
    "dask": "cluster",
    "distributed": "cluster",
    "matplotlib": "plot",
    "pytket": "pytket",
    "qiskit_aer": "simulate",
}


def require(module: str, purpose: str) -> ModuleType:
    """Import an optional module. `purpose` starts the error's sentence, as in "Drawing"."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        command = install_command(EXTRAS[package])
        raise MissingExtraError(f"{purpose} needs {package}. Install it with: {command}") from error


def install_command(extra: str) -> str:
    """Names the extra's own packages, so it works wherever ionweave itself came from."""
    from importlib.metadata import distribution

    installed = distribution("ionweave")
    requirements = (line.partition(";") for line in installed.requires or ())
    packages = [name.strip() for name, _, marker in requirements if extra in marker]
    if (installed.read_text("INSTALLER") or "").strip() == "uv":  # Such environments lack pip.
        return shell_words(["uv", "pip", "install", "--python", sys.executable, *packages])
    return shell_words([sys.executable, "-m", "pip", "install", *packages])


def shell_words(words: list[str]) -> str:
    """Join the words of a command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
