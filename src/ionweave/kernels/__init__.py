"""The decorators that turn hot loops into cached machine code.

With `NUMBA_DISABLE_JIT=1` they all run as Python, where a debugger can step into them.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numba.core.typing.templates import AbstractTemplate, infer_global

from ionweave.kernels.disk import KernelCache
from ionweave.kernels.linking import KernelCompiler, compile_part
from ionweave.kernels.listeners import Compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# A plain 64-bit integer. Given a narrower type or a literal, Numba would compile a callee again.
as_int = cast(Callable[[Any], int], np.int64)

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# While kernels run as Python, each of these is told the function and arguments of every call.
observers: list[Callable[[Any, tuple[Any, ...]], None]] = []

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

event.register("numba:compile", Compiling())


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    if IS_INTERPRETED:
        return _interpreted(function)
    options = vars(function)["options"] = _OPTIONS  # Kept there for its fingerprint.
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **options)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """A part of a kernel that allocates nothing. Called from Python, it runs as Python.

    Without reference counts and a Python entry point it compiles sooner and runs faster.
    """
    return _callable_from_kernels(function, forceinline=False)


def inline(function: Function) -> Function:
    """An `inner` function so small that a call would cost more than its body."""
    return _callable_from_kernels(function, forceinline=True)


def _callable_from_kernels(function: Function, forceinline: bool) -> Function:
    """As Numba's `register_jitable`, which would compile it again for each kind of caller."""
    options: dict[str, Any] = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True}
    options |= _OPTIONS | {"forceinline": forceinline}
    vars(function)["options"] = options
    compiled = cache(lambda arguments: compile_part(function, arguments, options))

    class Call(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return None if kws else compiled(tuple(args))

        def get_impl_key(self, sig: Any) -> Any:
            return function, sig.args

    infer_global(function, types.Function(Call))
    return function


def _interpreted(function: Function) -> Function:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        for observer in observers:
            observer(function, arguments)
        with np.errstate(all="ignore"):  # Machine code overflows without a word, too.
            return function(*arguments)

    return cast(Function, run)
