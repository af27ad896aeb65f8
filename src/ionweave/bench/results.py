"""What a benchmark is asked, what it finds, and the files that keep the findings."""

import csv
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path

from ionweave.errors import InputError
from ionweave.files import atomic_write, read_file
from ionweave.ir.program import Mode
from ionweave.noise.model import NoiseModel
from ionweave.options import Options

BASELINES, METHODS, PEERS = ("input", "layered"), ("gadget", "auto"), ("qiskit", "tket")


@dataclass(frozen=True)
class Settings:
    """docs/benchmarks.md says what each one means. `options` hold for every compiler alike.

    `sampling_ancillas`, if given, takes the place of `options.ancillas` in sampling mode.
    """

    options: Options = field(default_factory=Options)
    noise: NoiseModel = field(default_factory=NoiseModel)
    modes: tuple[Mode, ...] = ("unitary", "sampling")
    samples: int = 0
    simulate_up_to: int = 0
    peers: bool = False
    peer_seconds: int = 60
    sampling_ancillas: int | None = None

    @property
    def is_pairwise(self) -> bool:
        """On a two-qubit machine there are no layers, and the paper's figures do not apply."""
        return self.options.machine.max_gate_qubits == 2

    def options_in(self, mode: Mode) -> Options:
        if mode == "sampling" and self.sampling_ancillas is not None:
            return replace(self.options, mode=mode, ancillas=self.sampling_ancillas)
        return replace(self.options, mode=mode)


@dataclass(frozen=True)
class Result:
    """One row of the CSV file. Its figures mean nothing if there is an `error`."""

    circuit: str
    family: str
    qubits: int
    compiler: str
    mode: str
    ancillas: int = 0
    gates: int = 0
    norm: float = 0.0
    loss_gate: float = 0.0
    loss_register: float = 0.0
    simulated: float | None = None
    low: float | None = None
    high: float | None = None
    seconds: float | None = None
    error: str = ""

    def loss(self, dephasing: str) -> float:
        return self.loss_gate if dephasing == "gate" else self.loss_register


class Journal:
    """Results by their trial's key, in a file that grows by a line as each arrives."""

    def __init__(self, path: Path) -> None:
        self.results: dict[str, Result] = {}
        self._path = path
        for line in read_file(path).splitlines() if path.exists() else []:
            with suppress(ValueError, TypeError):  # A killed run may have left half a line.
                key, entries = json.loads(line)
                self.results[key] = Result(**entries)

    def add(self, key: str, result: Result) -> None:
        self.results[key] = result
        try:
            with open(self._path, "a", encoding="utf-8") as stream:
                # The line break comes first, to close any half line.
                stream.write("\n" + json.dumps([key, asdict(result)]))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", str(self._path)) from None


def write_csv(path: Path, results: Sequence[Result]) -> None:
    names = [column.name for column in fields(Result)]
    with atomic_write(path) as stream:
        writer = csv.DictWriter(stream, names)
        writer.writeheader()
        for result in results:
            row = {name: _inert(value) for name, value in asdict(result).items()}
            blank = names[names.index("ancillas") : -1] if result.error else []
            writer.writerow(row | dict.fromkeys(blank, ""))


def _inert(value: object) -> object:
    """Spreadsheets run text that starts like a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
