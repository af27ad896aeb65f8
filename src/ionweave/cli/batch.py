"""Compiling several files so that one bad file does not stop the others.

Files are read and written here, so a cluster's workers need no access to them.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ionweave.cli.inputs import circuit_argument
from ionweave.cli.status import Failure, explain
from ionweave.cli.terminal import show_notices
from ionweave.ir.options import Options

if TYPE_CHECKING:
    from ionweave.ir.circuit import Circuit
    from ionweave.noise.model import NoiseModel
    from ionweave.program import Program


class Result(NamedTuple):
    program: "Program"
    seconds: float


@dataclass(frozen=True)
class Batch:
    options: Options
    noise: "NoiseModel"
    keep_barriers: bool
    quiet: bool

    def run(
        self,
        files: Sequence[str],
        jobs: int,
        scheduler: str | None,
        advance: Callable[[float], None],
    ) -> Iterator[tuple[int, Result | Failure]]:
        """Each file's index and outcome, as they arrive."""
        for index, file in enumerate(files):

            def within_file(fraction: float, done: int = index) -> None:
                advance((done + fraction) / len(files))

            circuit = self._read(file)
            yield (
                index,
                circuit if isinstance(circuit, Failure) else self._compile(circuit, within_file),
            )

    def _read(self, file: str) -> "Circuit | Failure":
        try:
            return circuit_argument(file, self.keep_barriers)
        except Exception as error:
            return explain(error)

    def _compile(
        self, circuit: "Circuit", advance: Callable[[float], None] | None = None
    ) -> Result | Failure:
        from ionweave.api import compile_lowered

        show_notices(not self.quiet)
        start = time.perf_counter()
        try:
            program = compile_lowered(circuit, self.options, self.noise, advance)
        except Exception as error:
            return explain(error)
        return Result(program, time.perf_counter() - start)
