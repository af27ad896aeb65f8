"""The circuits of a benchmark: the user's files, or the generated ones."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ionweave.errors import InputError
from ionweave.export.text import printable
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Circuit
from ionweave.options import Options
from ionweave.pipeline.compiler import check_runnable
from ionweave.target import Target

OTHER = "other"

_FAMILIES = {
    "swap test": r"swap_?test",
    "Ising": r"ising",
    "phase estimation": r"qpe|pea|phase_estimation",
    "multiplier": r"multipl(y|ier)",
    "QFT": r"qft",
}
FAMILIES = (*_FAMILIES, OTHER)


def family_of(name: str) -> str:
    """By how the file's name starts."""
    for family, pattern in _FAMILIES.items():
        if re.match(f"({pattern})(?![a-z])", Path(name).name.lower()):
            return family
    return OTHER


def read_suite(
    paths: Sequence[str], includes: bool = True, u_phase: str = "auto", ionq_angles: str = "auto"
) -> tuple[list[Circuit], list[str]]:
    """Circuits with distinct names, and what is wrong with each file that cannot be read."""
    if not paths:
        from ionweave.bench.generators import default_circuits

        return [read_circuit(circuit) for circuit in default_circuits()], []
    files = {file.resolve(): file for path in paths for file in _files(Path(path))}.values()
    stems = Counter(printable(file.stem) for file in files)
    circuits, problems = [], []
    for file in files:
        try:
            name = file.stem if stems[printable(file.stem)] == 1 else str(file)
            circuit = read_circuit(
                file, includes=includes, u_phase=u_phase, ionq_angles=ionq_angles
            )
            # A file's name may hold any bytes, and the reports must be plain text.
            circuits.append(replace(circuit, name=printable(name)))
        except InputError as error:
            problems.append(printable(str(error)))
    return circuits, problems


def split_runnable(circuits: Sequence[Circuit], target: Target) -> tuple[list[Circuit], list[str]]:
    """The circuits that the target can run, and why it cannot run each of the others."""
    kept, reasons = [], []
    for circuit in circuits:
        try:
            check_runnable(circuit, Options(target=target))
            kept.append(circuit)
        except InputError as error:
            reasons.append(printable(f"{circuit.name} is left out: {error}"))
    return kept, reasons


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError("there is no such file or folder", str(path))
    if not path.is_dir():
        return [path]
    found = sorted((file for file in path.rglob("*.qasm") if file.is_file()), key=_natural_order)
    if not found:
        raise InputError("the folder holds no .qasm file", str(path))
    return found


def _natural_order(file: Path) -> str:
    """Puts n8 before n16."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), str(file))
