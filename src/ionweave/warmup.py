"""Have kernels compiled side by side, by `python -m ionweave.precompile.command`.

Numba compiles one function at a time in a process. A command, unlike `multiprocessing`, does not
run the caller's script again. It hands its results over through the cache.
"""

import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

from ionweave.errors import InputError, IonweaveError
from ionweave.jobs import can_start_python, python_environment, usable_cores
from ionweave.kernels import IS_INTERPRETED
from ionweave.kernels.disk import is_cached, store, writable_folder
from ionweave.kernels.listeners import give_notice
from ionweave.options import Options

# The largest kernel is a quarter of a first run's work, so more processes would only cost memory.
_MOST_AT_FIRST_RUN = 4

# How long to wait for the next kernel, or for another process's warm-up, which may be suspended.
_PATIENCE_SECONDS = 300

_COMMAND = "ionweave.precompile.command"
_MARK = "warm"


def warm_up(jobs: int | None = None, progress: Callable[[float], None] | None = None) -> int:
    """Compile every kernel that is not in the cache yet. Returns how many there are in all."""
    if IS_INTERPRETED:
        raise InputError("there is nothing to compile while NUMBA_DISABLE_JIT is set")
    if not (folder := writable_folder()):
        raise InputError("no folder is writable for the cache: set NUMBA_CACHE_DIR to one")
    with _turn(folder):
        count = _precompile(None, jobs or usable_cores(), progress)
        store(_MARK, b"")
    return count


def before_first_run(options: Options, jobs: int | None) -> None:
    """If the cache is new, fill it with what a compile with these options is likely to need.

    This only saves time. Whatever it leaves out, or fails at, is compiled when it is called.
    """
    jobs = min(jobs or usable_cores(), usable_cores(), _MOST_AT_FIRST_RUN)
    if jobs == 1 or not can_start_python() or IS_INTERPRETED or is_cached(_MARK):
        return
    if folder := writable_folder():
        give_notice()
        with _turn(folder):
            if not is_cached(_MARK):
                with suppress(OSError, IonweaveError):
                    _precompile(options, jobs)
                store(_MARK, b"")  # Also after a failure, which would only be repeated.


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Wait while another process fills the folder. Without locks, both do the work."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            lock = stack.enter_context(open(folder / "lock", "ab"))
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not _try_to_lock(lock.fileno()) and time.monotonic() < deadline:
                time.sleep(0.1)
        yield


def _try_to_lock(descriptor: int) -> bool:
    """Lock a file until it is closed, unless another process has it locked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _precompile(
    options: Options | None, jobs: int, progress: Callable[[float], None] | None = None
) -> int:
    """Run the command, and return how many kernels it has compiled or found in the cache.

    It gets no pipe as its input. On Windows, a thread that waits on one stalls SciPy's import:
    https://github.com/numpy/numpy/issues/24290
    """
    done = 0
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", _COMMAND, str(jobs), pickle.dumps(options).hex()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=python_environment(),
            # Ctrl-C is for this process to act on.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            assert process.stdout
            for done, found in _reports(process.stdout):
                if progress:
                    progress(done / found)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_PATIENCE_SECONDS)
        finally:
            process.kill()
        if process.wait():
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
            cause = lines[-1] if lines else f"its process ended with status {process.returncode}"
            raise IonweaveError(f"compiling the inner loops failed: {cause}")
    return done


def _reports(output: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Yield the command's counts of kernels done and found, and give up if they stop coming."""
    lines: SimpleQueue[bytes | None] = SimpleQueue()

    def read() -> None:
        with output:
            for line in output:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()  # Reading a pipe has no timeout.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            line = lines.get(timeout=0.5)  # Windows notices Ctrl-C only between waits.
        except Empty:
            continue
        if line is None:
            return
        if line.startswith(b"kernels "):  # A library may print too.
            done, found = map(int, line.split()[1:])
            yield done, found
            deadline = time.monotonic() + _PATIENCE_SECONDS
    raise IonweaveError(
        f"compiling the inner loops failed: none was finished in {_PATIENCE_SECONDS} s"
    )
