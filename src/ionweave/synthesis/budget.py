"""What a method may spend: its effort, and the threads and the time that all methods share."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Self, TypeVar

from ionweave.jobs import usable_cores
from ionweave.synthesis.best import BestSoFar

Job = TypeVar("Job")
Result = TypeVar("Result")


class OutOfTime(Exception):
    """Raised inside a job that should not go on."""


class Threads:
    """The pool, deadline and progress of one compile."""

    def __init__(
        self,
        count: int | None = 1,
        time_limit: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        count = count or usable_cores()
        self._pool = ThreadPoolExecutor(count) if count > 1 else None
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._progress, self._done, self._closed = progress, 0.0, False
        self.timed_out = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True  # After Ctrl-C, running jobs end at their next checkpoint.
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def has_time(self) -> bool:
        if self._deadline is not None and time.monotonic() > self._deadline:
            self.timed_out = True
        return not (self.timed_out or self._closed)

    def advance(self, progress: float) -> None:
        """Note that this share of the whole search is done."""
        if self._progress and progress:
            self._done += progress
            self._progress(min(self._done, 1.0))

    def map(self, function: Callable[[Job], Result | None], jobs: Sequence[Job]) -> list[Result]:
        """The results that are not None, in the jobs' order whatever the threads do.

        A job that runs on the pool does its own jobs itself, as waiting for the pool could hang.
        """
        is_parallel = jobs[1:] and not getattr(_worker, "is_busy", False)
        if self._pool and is_parallel:
            results = self._pool.map(partial(_on_worker, function), jobs)
        else:
            results = map(function, jobs)
        return [result for result in results if result is not None]


@dataclass(frozen=True)
class Budget:
    """What one task may spend.

    Attributes:
        best: the best result so far, which a method has to beat. Only the portfolio changes it.
        effort, seed: as the user gave them. Work is counted, so these fix the result.
        share: this task's part of the whole circuit's effort, from 0 to 1.
    """

    best: BestSoFar
    effort: int = 2
    seed: int = 0
    share: float = 1.0
    threads: Threads = field(default_factory=Threads)

    def has_time(self) -> bool:
        return self.threads.has_time()

    def checkpoint(self, progress: float = 0.0) -> None:
        """Note that this share of the whole search is done; raise `OutOfTime` if it must stop."""
        self.threads.advance(progress)
        if not self.has_time():
            raise OutOfTime

    def run(self, function: Callable[[Job], Result | None], jobs: Sequence[Job]) -> list[Result]:
        """The results, in order, of the independent jobs that end in time and find something."""

        def attempt(job: Job) -> Result | None:
            try:
                self.checkpoint()
                return function(job)
            except OutOfTime:
                return None

        return self.threads.map(attempt, jobs)


_worker = threading.local()


def _on_worker(function: Callable[[Job], Result], job: Job) -> Result:
    _worker.is_busy = True
    return function(job)
