"""Kernels through `numba.njit` alone, for a Numba release that `tuned` does not work with.

They give the same results, and take longer to compile.
"""

import logging
import threading
from functools import cache
from types import FunctionType
from typing import Any

import numba

from ionweave.kernels.fingerprint import fingerprint, names_read

_lock = threading.Lock()


def plain_dispatcher(function: Any) -> Any:
    """Return a kernel as a plain Numba function, and say once that the slower way is taken."""
    with _lock:
        _give_notice()
        return _compiled(function, True)


@cache
def _give_notice() -> None:
    logging.getLogger("ionweave").warning(
        "Numba %s is compiling ionweave's inner loops the slower way. The results are the same.",
        numba.__version__,
    )


@cache
def _compiled(function: Any, is_kernel: bool) -> Any:
    """Compile a copy of the function, which sees the parts that it calls as compiled too."""
    namespace = dict(function.__globals__)
    for name in names_read(function.__code__):
        value = namespace.get(name)
        if isinstance(value, FunctionType) and "options" in vars(value):
            callee = getattr(value, "__wrapped__", value)
            namespace[name] = _compiled(callee, callee is not value)
    copy = FunctionType(
        function.__code__, namespace, None, function.__defaults__, function.__closure__
    )
    # Numba names its cache files after this, and would not see a change in another file.
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function, ())}"
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=is_kernel)(copy)
    except RuntimeError:  # No folder is writable.
        return numba.njit(nogil=True, error_model="numpy")(copy)
