"""What decides a kernel's machine code, as a name for its file in the cache.

Numba copies into a kernel every function that it calls and every global that those read. Its own
cache watches the kernel's file alone, and so serves old code after a change in another file.
"""

import platform
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from hashlib import blake2b
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


@cache
def platform_fingerprint() -> str:
    """The compilers, their settings and the processor."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    try:
        target = import_module("numba.core.registry").cpu_target
        processor = target.target_context.codegen().magic_tuple()
    except Exception:  # These names are private to Numba, so the host stands in for its processor.
        processor = platform.machine(), platform.node()
    return blake2b(repr((versions, settings, processor)).encode(), digest_size=6).hexdigest()


def fingerprint(function: FunctionType, signature: Sequence[Any]) -> str:
    """A hash of the function, of all that it refers to, and of the types of its arguments."""
    digest = blake2b(digest_size=12)
    for part in (*contents(function), *_layouts(signature)):
        digest.update(b"%d:%b" % (len(part), part))
    return digest.hexdigest()


def contents(function: FunctionType) -> Iterator[bytes]:
    """The bytecode and constants of the function and of those that it calls, each once."""
    return _contents(function, function.__module__.partition(".")[0], set())


def _contents(value: Any, package: str, seen: set[FunctionType]) -> Iterator[bytes]:
    value = getattr(value, "__wrapped__", value)  # A kernel or an intrinsic.
    parts: list[Any] = []
    if callable(value):
        module = getattr(value, "__module__", None) or ""
        name = getattr(value, "__name__", None) or repr(value)
        yield f"{module}.{name}{getattr(value, '_fields', '')}".encode()
        if isinstance(value, FunctionType) and module.partition(".")[0] == package:
            if value not in seen:
                seen.add(value)
                cells = [cell.cell_contents for cell in value.__closure__ or ()]
                parts = [value.__code__, value.__defaults__, vars(value), *cells]
                parts += _globals_read(value.__code__, value.__globals__, package)
        else:
            parts = [getattr(value, "_field_defaults", None)]
    elif isinstance(value, CodeType):
        yield value.co_code + repr(value.co_names + value.co_varnames).encode()
        parts = list(value.co_consts)
    elif isinstance(value, tuple | dict):
        yield f"{len(value)}{getattr(value, '_fields', '')}".encode()
        parts = list(value.items() if isinstance(value, dict) else value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r}{value.shape}".encode() + value.tobytes()
    else:
        yield (value.__name__ if isinstance(value, ModuleType) else repr(value)).encode()
    for part in parts:
        yield from _contents(part, package, seen)


def names_read(code: CodeType) -> Iterator[str]:
    """Yield the names of the globals and attributes in a function, and in those inside it."""
    yield from code.co_names
    for nested in code.co_consts:
        if isinstance(nested, CodeType):
            yield from names_read(nested)


def _globals_read(code: CodeType, namespace: dict[str, Any], package: str) -> Iterator[Any]:
    """An attribute that shares its name with a global counts too, which does no harm."""
    for name in code.co_names:
        if name in namespace:
            yield (value := namespace[name])
            if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
                yield from (vars(value)[other] for other in code.co_names if other in vars(value))
    for nested in code.co_consts:
        if isinstance(nested, CodeType):
            yield from _globals_read(nested, namespace, package)


def _layouts(kinds: Sequence[Any]) -> Iterator[bytes]:
    """The name of a named tuple's type leaves out the order of its fields."""
    for kind in kinds:
        is_named = "fields" in vars(kind) and hasattr(kind, "instance_class")
        yield f"{kind}{vars(kind)['fields'] if is_named else ''}".encode()
        yield from _layouts(getattr(kind, "types", ()))
