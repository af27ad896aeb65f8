"""Have kernels compiled side by side, by `python -m ionweave.precompile.command`.

Numba compiles one function at a time in a process. A command, unlike `multiprocessing`, does not
run the caller's script again. It hands its results over through the cache.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from ionweave.errors import InputError, IonweaveError
from ionweave.jobs import usable_cores
from ionweave.kernels import IS_INTERPRETED
from ionweave.kernels.disk import is_cached, store, writable_folder
from ionweave.kernels.listeners import give_notice
from ionweave.options import Options

# The largest kernel is a quarter of a first run's work, so more processes would only cost memory.
_MOST_AT_FIRST_RUN = 4

# How long to wait for another process's warm-up, which may have been suspended.
_PATIENCE_SECONDS = 300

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
    if jobs == 1 or not _can_start_python() or IS_INTERPRETED or is_cached(_MARK):
        return
    if folder := writable_folder():
        give_notice()
        with _turn(folder):
            if not is_cached(_MARK):
                with suppress(OSError, IonweaveError):
                    _precompile(options, jobs)
                store(_MARK, b"")  # Also after a failure, which would only be repeated.


@cache
def _can_start_python() -> bool:
    """In a frozen or embedding application, `sys.executable` is that application."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and not getattr(sys, "frozen", False)


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Wait while another process fills the folder. Without locks, both do the work."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            lock = stack.enter_context(open(folder / "lock", "w"))
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.1)
        yield


def _precompile(
    options: Options | None, jobs: int, progress: Callable[[float], None] | None = None
) -> int:
    """The command ends when its input closes, so it cannot outlive this process."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    done = 0
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "ionweave.precompile.command", str(jobs)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
            start_new_session=True,  # Ctrl-C is for this process to act on.
        ) as process,
    ):
        assert process.stdin and process.stdout
        pickle.dump(options, process.stdin)
        process.stdin.flush()
        for line in process.stdout:
            if line.startswith(b"kernels "):  # A library may print too.
                done, found = map(int, line.split()[1:])
                if progress:
                    progress(done / found)
        if process.wait():
            errors.seek(0)
            lines = errors.read().decode(errors="replace").strip().splitlines()
            cause = lines[-1] if lines else f"its process ended with status {process.returncode}"
            raise IonweaveError(f"compiling the inner loops failed: {cause}")
    return done
