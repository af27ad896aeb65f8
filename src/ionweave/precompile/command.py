"""`python -m ionweave.precompile.command JOBS OPTIONS` compiles the kernels that OPTIONS need.

OPTIONS are pickled and in hexadecimal, and None stands for all kernels.

Small samples run here with their kernels as plain Python, which takes seconds and shows the types
that each is called with. Meanwhile the workers compile the kernels that have turned up, the largest
first. Each time one is done, a line gives the number done and the number found.
"""

import gc
import os
import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from queue import PriorityQueue
from typing import Any, NamedTuple

from ionweave.jobs import Worker


class _Job(NamedTuple):
    """`signature` is pickled. Jobs sort by `priority`, and one without a name ends a worker."""

    priority: int
    module: str = ""
    name: str = ""
    signature: bytes = b""


class _Jobs:
    def __init__(self) -> None:
        self.waiting: PriorityQueue[_Job] = PriorityQueue()
        self._known: set[tuple[Any, ...]] = set()
        self._found: set[tuple[str, str]] = set()
        self._done: set[tuple[str, str]] = set()

    def note_call(self, function: Any, arguments: tuple[Any, ...]) -> None:
        from numba import typeof

        from ionweave.kernels.fingerprint import contents

        signature = tuple(map(typeof, arguments))
        if (function, signature) not in self._known:
            self._known.add((function, signature))
            self._found.add(names := (function.__module__, function.__name__))
            size = sum(1 for _ in contents(function))
            self.waiting.put(_Job(-size, *names, pickle.dumps(signature)))

    def serve(self) -> None:
        with closing(Worker()) as worker:
            worker.send(_get_ready)
            worker.receive()
            while (job := self.waiting.get()).name:
                worker.send(partial(_compile, job.module, job.name, job.signature))
                worker.receive()
                self._done.add((job.module, job.name))
                os.write(1, b"kernels %d %d\n" % (len(self._done), len(self._found)))


def _get_ready() -> None:
    gc.set_threshold(100_000)
    with suppress(Exception):  # These names are private, and the first compile does this anyway.
        import_module("numba.core.registry").cpu_target.target_context.refresh()


def _compile(module: str, name: str, signature: bytes) -> None:
    getattr(import_module(module), name).compile(pickle.loads(signature))


def _end_with_caller() -> None:
    """Write empty lines, which fails once the process that reads them is gone."""
    with suppress(OSError):
        while os.write(1, b"\n"):
            time.sleep(0.2)
    os._exit(1)  # The workers end with this process.


def main(count: int, pickled_options: bytes) -> None:
    threading.Thread(target=_end_with_caller, daemon=True).start()
    gc.set_threshold(100_000)
    jobs = _Jobs()
    with ThreadPoolExecutor(count) as pool:
        servers = [pool.submit(jobs.serve) for _ in range(count)]
        try:
            # Not by the variable, which the workers would inherit.
            import_module("numba").config.DISABLE_JIT = True
            from ionweave.kernels import observers
            from ionweave.precompile.samples import run_all, run_like

            options = pickle.loads(pickled_options)
            observers.append(jobs.note_call)
            if options is None:
                run_all()
            else:
                run_like(options)
        finally:
            for _ in servers:
                jobs.waiting.put(_Job(0))
    for server in servers:
        server.result()


if __name__ == "__main__":
    main(int(sys.argv[1]), bytes.fromhex(sys.argv[2]))
