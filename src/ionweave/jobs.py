"""Independent jobs in this process, in several, or on a Dask cluster, with the same results."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ionweave.errors import InputError, IonweaveError
from ionweave.extras import require

Item = TypeVar("Item")
Result = TypeVar("Result")
Results = Generator[tuple[int, Any], None, None]

LOST = "every worker that took this job died, perhaps for lack of memory"

_ATTEMPTS = 3
_MOST_ON_WINDOWS = 60  # It cannot wait for many more pipes at once.
_CONNECT_SECONDS = 10
_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_in_job = ContextVar("in_job", default=False)


class _Lost:
    """Stands for the result of a job that kills its workers."""


def completed(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int = 1,
    scheduler: str | None = None,
    if_lost: Callable[[Item], Result] | None = None,
) -> Iterator[tuple[int, Result]]:
    """Each item's index and result, as they finish.

    The function, items and results must pickle, and items should carry data instead of paths. A
    job whose worker dies runs again. If that keeps happening, `if_lost(item)` is its result, or
    else an error is raised. An exception in `function` is raised here and ends all jobs.
    """
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
    if scheduler is not None and jobs > 1:
        raise InputError("give either a number of jobs or a scheduler, not both")
    if scheduler is not None:
        results = _on_cluster(function, items, scheduler)
    elif jobs > 1 and len(items) > 1:
        most = _MOST_ON_WINDOWS if sys.platform == "win32" else jobs
        results = _in_processes(function, items, min(jobs, most))
    else:
        results = ((index, function(item)) for index, item in enumerate(items))
    with closing(results):
        for index, result in results:
            if isinstance(result, _Lost):
                if if_lost is None:
                    raise IonweaveError(f"job {index + 1} of {len(items)} failed: {LOST}")
                result = if_lost(items[index])
            yield index, result


def ordered(results: Iterator[tuple[int, Result]]) -> Iterator[Result]:
    """What `completed` yields, in the order of the items and each as early as possible."""
    early: dict[int, Result] = {}
    due = 0
    for index, result in results:
        early[index] = result
        while due in early:
            yield early.pop(due)
            due += 1


def is_worker() -> bool:
    """Whether this is a job that shares the machine with others, and should keep to one core."""
    return _in_job.get()


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is that application."""
    name = os.path.basename(sys.executable or "").lower()
    return name.startswith("python") and not getattr(sys, "frozen", False)


def python_environment() -> dict[str, str]:
    """Return the variables with which another Python finds the modules that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def start_blas_with_one_thread() -> None:
    """For the libraries that are not loaded yet. Their threads would spin from the start."""
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))


class Worker:
    """A process that answers one call at a time, and can be stopped in the middle of one."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # Forking is unsafe once threads run.
        self.pipe, other_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(other_end,), daemon=True)
        with _interrupts_held():
            self._process.start()
        other_end.close()

    def send(self, call: Callable[[], Any]) -> None:
        with suppress(ConnectionError):  # `receive` reports the death.
            self.pipe.send(call)

    def receive(self) -> Any:
        """Raises what the call raised, or `EOFError` if the process died."""
        try:
            succeeded, value = self.pipe.recv()
        except OSError:
            raise EOFError from None
        if not succeeded:
            raise value
        return value

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot strike before it has begun to ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    start_blas_with_one_thread()
    logging.getLogger("ionweave").addHandler(logging.NullHandler())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            call = pipe.recv()
            try:
                answer = True, call()
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = False, error
            pipe.send(answer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _in_processes(function: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> Results:
    waiting, deaths = deque(range(len(items))), Counter[int]()
    idle: list[Worker] = []
    busy: dict[Any, tuple[Worker, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                worker, index = idle.pop() if idle else Worker(), waiting.popleft()
                busy[worker.pipe] = worker, index
                worker.send(_Call(function, items[index]))
            for pipe in wait(list(busy)):
                worker, index = busy[pipe]
                try:
                    result = worker.receive()
                    idle.append(worker)
                except EOFError:
                    worker.close()
                    deaths[index] += 1
                    result = _Lost()
                del busy[pipe]
                if isinstance(result, _Lost) and deaths[index] < _ATTEMPTS:
                    waiting.appendleft(index)
                else:
                    yield index, result
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.close()


def _on_cluster(function: Callable[[Any], Any], items: Sequence[Any], address: str) -> Results:
    distributed = require("distributed", "A cluster")
    if not address.strip():
        raise InputError("the scheduler's address is empty")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            logging.getLogger("ionweave").warning("Waiting for a worker to join %s.", address)
        # Wrapped, so that Dask does not look inside the items for tasks of its own.
        futures = [client.submit(_Call(function, item), pure=False) for item in items]
        index_of = {future.key: index for index, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = _Lost()
            except (CancelledError, distributed.comm.CommClosedError):
                raise IonweaveError(f"lost the Dask scheduler at {address}") from None
            yield index_of[future.key], result
            future.release()


class _Call:
    """One job in a worker. BLAS gets one thread: idle ones would spin on the others' cores."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item

    def __call__(self) -> Any:
        token = _in_job.set(True)
        try:
            with threadpool_limits(1, "blas"):
                return self.function(self.item)
        finally:
            _in_job.reset(token)
