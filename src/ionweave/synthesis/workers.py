"""Threads for the search, with its deadline and its progress."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


class OutOfTime(Exception):
    """Raised inside a job that should not go on."""


class Workers:
    """Runs lists of independent jobs. Results come in the jobs' order whatever the threads do."""

    def __init__(
        self,
        threads: int | None = 1,
        time_limit: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        threads = threads or _usable_cores()
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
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

    def checkpoint(self, progress: float = 0.0) -> None:
        """Note that this share of the whole search is done; raise `OutOfTime` if it must stop."""
        if self._progress and progress:
            self._done += progress
            self._progress(min(self._done, 1.0))
        if not self.has_time():
            raise OutOfTime

    def run(self, function: Callable[[Job], Result | None], jobs: Sequence[Job]) -> list[Result]:
        """The results of the jobs that finish in time and find something."""

        def attempt(job: Job) -> Result | None:
            try:
                self.checkpoint()
                return function(job)
            except OutOfTime:
                return None

        results = self._pool.map(attempt, jobs) if self._pool and jobs[1:] else map(attempt, jobs)
        return [result for result in results if result is not None]


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
