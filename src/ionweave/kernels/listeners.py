"""What happens whenever Numba compiles a kernel, which it does not for one found in the cache."""

import gc
import logging
from contextlib import suppress
from functools import cache
from typing import Any

from ionweave.kernels.disk import writable_folder


@cache
def give_notice() -> None:
    """Say once why the process is slow."""
    outlook = (
        "Later runs reuse it."
        if writable_folder()
        else "No folder is writable: set NUMBA_CACHE_DIR to one, so that later runs reuse it."
    )
    logging.getLogger("ionweave").warning(
        "First use: compiling ionweave's inner loops to machine code. %s", outlook
    )


def listen_to_compiles() -> None:
    """Have Numba report its compiles here. Kernels work without that, so a failure is ignored."""
    with suppress(Exception):
        from numba.core import event

        class Listener(_Compiling, event.Listener):
            pass

        event.register("numba:compile", Listener())


class _Compiling:
    """Gives the notice, and pauses the garbage collector, which would take a fifth of the time.

    Numba compiles under one lock, so these calls nest.
    """

    def __init__(self) -> None:
        self._to_resume: list[bool] = []

    def on_start(self, started: Any) -> None:
        is_ours = False
        with suppress(AttributeError, KeyError):
            is_ours = started.data["dispatcher"].py_func.__module__.startswith("ionweave.")
        if is_ours:
            give_notice()
        self._to_resume.append(is_ours and gc.isenabled())
        if self._to_resume[-1]:
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if self._to_resume and self._to_resume.pop():
            gc.enable()
