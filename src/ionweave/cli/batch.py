"""Compiling several files so that one bad file does not stop the others."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from ionweave.cli.inputs import STDIO, Reading, circuit_argument
from ionweave.cli.status import Failure, Status, explain
from ionweave.cli.terminal import show_notices
from ionweave.options import Options

if TYPE_CHECKING:
    from ionweave.ir.circuit import Circuit
    from ionweave.noise.model import NoiseModel
    from ionweave.program import Program

Advance = Callable[[float], None]


class Result(NamedTuple):
    program: "Program"
    seconds: float


@dataclass(frozen=True)
class Batch:
    options: Options
    noise: "NoiseModel"
    reading: Reading
    quiet: bool
    verbose: bool

    def run(
        self, files: Sequence[str], jobs: int, scheduler: str | None, advance: Advance
    ) -> Iterator[tuple[int, Result | Failure]]:
        """Each file's index and outcome, as they arrive."""
        jobs = min(jobs, len(files))
        if jobs > 1 or scheduler is not None:
            yield from self._run_elsewhere(files, jobs, scheduler, advance)
            return
        for index, file in enumerate(files):

            def within_file(fraction: float, done: int = index) -> None:
                advance((done + fraction) / len(files))

            yield index, self._compile(file, within_file)

    def _run_elsewhere(
        self, files: Sequence[str], jobs: int, scheduler: str | None, advance: Advance
    ) -> Iterator[tuple[int, Result | Failure]]:
        from ionweave.jobs import LOST, completed

        if scheduler is None:  # Or each process would compile the same kernels.
            from ionweave.warmup import before_first_run

            before_first_run(self.options, jobs)
        # No worker shares our standard input, and a cluster's may not share our disk.
        items = [self._read(file) if scheduler or file == STDIO else file for file in files]
        batch = replace(self, options=replace(self.options, threads=self.options.threads or 1))
        lost = Failure(LOST, Status.BAD_INPUT)
        outcomes = completed(batch._compile, items, jobs, scheduler, lambda item: lost)
        for done, outcome in enumerate(outcomes, 1):
            advance(done / len(files))
            yield outcome

    def _read(self, file: str) -> "Circuit | Failure":
        try:
            return circuit_argument(file, self.reading)
        except Exception as error:
            return explain(error)

    def _compile(
        self, source: "str | Circuit | Failure", advance: Advance | None = None
    ) -> Result | Failure:
        from ionweave.api import compile_lowered

        show_notices(not self.quiet, self.verbose)
        circuit = self._read(source) if isinstance(source, str) else source
        if isinstance(circuit, Failure):
            return circuit
        start = time.perf_counter()
        try:
            program = compile_lowered(circuit, self.options, self.noise, advance)
        except Exception as error:
            return explain(error)
        return Result(program, time.perf_counter() - start)
