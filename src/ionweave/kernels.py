"""The decorators that turn hot loops into cached machine code."""

import gc
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# A plain 64-bit integer. Given a narrower type or a literal, Numba would compile a callee again.
as_int = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _FirstRunNotice(event.Listener):
    """Says once why the process is slow. Numba sends no event for a kernel found in its cache."""

    def __init__(self) -> None:
        self.is_cached = True
        self.is_given = False

    def on_start(self, started: event.Event) -> None:
        if self.is_given or not _is_ours(started):
            return
        self.is_given = True
        outlook = (
            "Later runs reuse it."
            if self.is_cached
            else "No folder is writable: set NUMBA_CACHE_DIR to one, so that later runs reuse it."
        )
        logging.getLogger("ionweave").warning(
            "First use: compiling ionweave's inner loops to machine code. %s", outlook
        )

    def on_end(self, ended: event.Event) -> None:
        pass


class _CollectorPause(event.Listener):
    """Compiling makes so many objects that the garbage collector would take a fifth of the time.

    Numba compiles under one lock, so these calls nest.
    """

    def __init__(self) -> None:
        self._to_resume: list[bool] = []

    def on_start(self, started: event.Event) -> None:
        self._to_resume.append(_is_ours(started) and gc.isenabled())
        if self._to_resume[-1]:
            gc.disable()

    def on_end(self, ended: event.Event) -> None:
        if self._to_resume and self._to_resume.pop():
            gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("ionweave.")


_notice = _FirstRunNotice()
event.register("numba:compile", _notice)
event.register("numba:compile", _CollectorPause())


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the GIL.

    The cache lies beside the source, or in the user's cache folder if that is read-only.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so every process compiles anew.
        _notice.is_cached = False
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """A part of a kernel that allocates nothing. Called from Python, it runs as Python.

    Without reference counts and a Python entry point it compiles sooner and runs faster.
    """
    return register_jitable(_nrt=False, **_OPTIONS)(function)


def inline(function: Function) -> Function:
    """An `inner` function so small that a call would cost more than its body."""
    return register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function)
