"""Kernels through private parts of Numba, which compile sooner and are cached by fingerprint.

Any of these names may move in a new release. Whatever is raised here, `plain` takes over.
"""

import pickle
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.typing.templates import AbstractTemplate, infer_global

from ionweave.kernels.disk import folders, store
from ionweave.kernels.fingerprint import fingerprint
from ionweave.kernels.linking import KernelCompiler, compile_part


def tuned_dispatcher(function: Any, entry: Any, options: dict[str, Any]) -> Any:
    """Return a kernel's dispatcher, which other kernels then reach under the function `entry`."""
    dispatcher = numba.njit(pipeline_class=KernelCompiler, **options)(function)
    if not isinstance(dispatcher._cache, NullCache):
        raise TypeError("Numba keeps its cache elsewhere")
    dispatcher._cache = KernelCache(function)
    infer_global(entry, numba.typeof(dispatcher))
    return dispatcher


def register_part(function: Any, options: dict[str, Any]) -> None:
    """As Numba's `register_jitable`, which would compile it again for each kind of caller."""
    compiled = cache(lambda arguments: compile_part(function, arguments, options))

    class Call(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return None if kws else compiled(tuple(args))

        def get_impl_key(self, sig: Any) -> Any:
            return function, sig.args

    infer_global(function, types.Function(Call))


def file_name(function: Any, signature: Any) -> str:
    return f"{function.__name__}-{fingerprint(function, signature)}.nbc"


class KernelCache(NullCache):
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = file_name(self._function, sig)
        for folder in folders():
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # Missing or cut short.
                parts = pickle.loads((folder / name).read_bytes())
                return CompileResult._rebuild(target_context, *parts)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # Those are addresses in this process.
            store(file_name(self._function, sig), dumps(cres._reduce()))
