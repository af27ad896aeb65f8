"""The decorators that turn hot loops into cached machine code.

`tuned` does that quickly through private parts of Numba, and `plain` takes over where it fails.
With `NUMBA_DISABLE_JIT=1` all kernels run as Python, where a debugger can step into them.
"""

import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ionweave.kernels.listeners import listen_to_compiles
from ionweave.kernels.plain import plain_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

# A plain 64-bit integer. Given a narrower type or a literal, Numba would compile a callee again.
as_int = cast(Callable[[Any], int], np.int64)

# With the compiler turned off, `njit` hands a function back as it is.
IS_INTERPRETED = numba.njit(wraps) is wraps

# While kernels run as Python, each of these is told the function and arguments of every call.
observers: list[Callable[[Any, tuple[Any, ...]], None]] = []

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_TUNED = "ionweave.kernels.tuned"

listen_to_compiles()


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    if IS_INTERPRETED:
        return _interpreted(function)
    vars(function)["options"] = _OPTIONS  # Kept there for its fingerprint.
    dispatcher: Any = None

    def attempt(action: Callable[[Any], Any]) -> Any:
        nonlocal dispatcher
        if (first := dispatcher) is not None:
            try:
                return action(first)
            except Exception as error:
                if not _is_from_compiling(error):  # The kernel has run, and must not run twice.
                    raise
        dispatcher = plain_dispatcher(function)
        return action(dispatcher)

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        return attempt(lambda compiled: compiled(*arguments, **keywords))

    with suppress(Exception):
        dispatcher = import_module(_TUNED).tuned_dispatcher(function, run, _OPTIONS)
    vars(run)["compile"] = lambda signature: attempt(lambda one: one.compile(signature))
    return cast(Function, run)


def inner(function: Function) -> Function:
    """A part of a kernel that allocates nothing. Called from Python, it runs as Python.

    Without reference counts and a Python entry point it compiles sooner and runs faster.
    """
    return _callable_from_kernels(function, forceinline=False)


def inline(function: Function) -> Function:
    """An `inner` function so small that a call would cost more than its body."""
    return _callable_from_kernels(function, forceinline=True)


def _callable_from_kernels(function: Function, forceinline: bool) -> Function:
    options: dict[str, Any] = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True}
    options |= _OPTIONS | {"forceinline": forceinline}
    vars(function)["options"] = options
    with suppress(Exception):  # Its callers then fail to compile, and turn to `plain`.
        import_module(_TUNED).register_part(function, options)
    return function


def _is_from_compiling(error: Exception) -> bool:
    """Whether the error passed through Numba's Python code, which machine code never enters."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(frame.f_globals.get("__name__", "").startswith("numba.") for frame in frames)


def _interpreted(function: Function) -> Function:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        for observer in observers:
            observer(function, arguments)
        with np.errstate(all="ignore"):  # Machine code overflows without a word, too.
            return function(*arguments)

    return cast(Function, run)
