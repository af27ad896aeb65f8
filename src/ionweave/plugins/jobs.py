"""The jobs that `Sampler` and `Estimator` return, and how cancelling reaches those behind them."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from threading import Thread
from typing import Any
from uuid import uuid4

from qiskit.primitives import BasePrimitiveJob, PrimitiveJob, PrimitiveResult
from qiskit.providers import JobStatus

_log = logging.getLogger(__name__)


class Submissions:
    """The unfinished jobs of samplers and backends that one of our jobs has started.

    It needs no lock: `add` records before it checks, and `cancel` sets the flag before it looks.
    """

    def __init__(self) -> None:
        self.is_cancelled = False
        self._jobs: dict[int, Any] = {}

    def check(self) -> None:
        """Raise `CancelledError` if nothing more may be submitted."""
        if self.is_cancelled:
            raise CancelledError("the job was cancelled")

    def add(self, job: Any) -> None:
        self._jobs[id(job)] = job
        if self.is_cancelled:
            self.cancel()
        self.check()

    def result_of(self, job: Any, *args: Any, **kwargs: Any) -> Any:
        """Wait for a job's result. The job then needs no cancelling."""
        self.check()
        try:
            result = job.result(*args, **kwargs)
        finally:
            self.check()  # Each vendor has an error of its own for a cancelled job.
        self._jobs.pop(id(job), None)
        return result

    def cancel(self) -> None:
        self.is_cancelled = True
        for key in list(self._jobs):
            try:
                if (job := self._jobs.pop(key, None)) is not None:
                    job.cancel()
            except Exception as error:  # One vendor's refusal must not keep the other jobs running.
                _log.warning("A submitted job could not be cancelled, and may still run: %r", error)


class BackgroundJob(PrimitiveJob):
    """Runs `work` in a thread. Unlike Qiskit's job, it can be cancelled after it has started."""

    def __init__(self, work: Callable[[Submissions], PrimitiveResult]) -> None:
        super().__init__(None)
        self._submissions = Submissions()
        self._future: Any = Future()
        Thread(target=self._run, args=(work, self._future)).start()

    def _run(self, work: Callable[[Submissions], PrimitiveResult], future: Future) -> None:
        with suppress(InvalidStateError):  # It was cancelled meanwhile.
            try:
                result = work(self._submissions)
            except BaseException as error:
                self._submissions.cancel()
                future.set_exception(error)
            else:
                future.set_result(result)

    def status(self) -> JobStatus:
        is_running = self._future is not None and not self._future.done()
        return JobStatus.RUNNING if is_running else super().status()

    def cancel(self) -> bool:
        if self._future is None or not self._future.cancel():
            return False
        self._submissions.cancel()
        return True


class JoinedJob(BasePrimitiveJob):
    """Some jobs of a sampler as one. `finish` makes its result from theirs."""

    def __init__(
        self,
        jobs: Sequence[Any],
        submissions: Submissions,
        finish: Callable[[list[PrimitiveResult]], PrimitiveResult],
    ) -> None:
        super().__init__(";".join(str(job.job_id()) for job in jobs) or str(uuid4()))
        self._jobs, self._submissions, self._finish = jobs, submissions, finish

    def result(self, *args: Any, **kwargs: Any) -> PrimitiveResult:
        wait = self._submissions.result_of
        return self._finish([wait(job, *args, **kwargs) for job in self._jobs])

    def status(self) -> Any:
        if self._submissions.is_cancelled:
            return JobStatus.CANCELLED
        if not self._jobs:
            return JobStatus.DONE
        unfinished = [job for job in self._jobs if not job.done()] or self._jobs
        return next((job for job in unfinished if job.in_final_state()), unfinished[0]).status()

    def done(self) -> bool:
        return not self._submissions.is_cancelled and all(job.done() for job in self._jobs)

    def running(self) -> bool:
        return not self._submissions.is_cancelled and any(job.running() for job in self._jobs)

    def cancelled(self) -> bool:
        return self._submissions.is_cancelled or any(job.cancelled() for job in self._jobs)

    def in_final_state(self) -> bool:
        return self._submissions.is_cancelled or all(job.in_final_state() for job in self._jobs)

    def cancel(self) -> bool:
        if not self.in_final_state():
            self._submissions.cancel()
        return self.cancelled()
