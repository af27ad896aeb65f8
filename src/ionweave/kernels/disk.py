"""Machine code on disk, one file for each kernel and signature.

A file's name is a fingerprint of what it was made from, and it appears whole or not at all. So
processes need no lock to share a folder, and none can load code that is out of date.
"""

import os
import pickle
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from ionweave.kernels.fingerprint import fingerprint, platform_fingerprint


@cache
def folders() -> list[Path]:
    """Where to look. A folder that cannot be written still serves what it has."""
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        roots = [Path(chosen, "ionweave").absolute()]
    else:
        roots = [Path(__file__).with_name("__pycache__")]
    roots.append(Path(user_cache_dir("ionweave", appauthor=False)))
    return [root / platform_fingerprint() for root in roots]


@cache
def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def is_cached(name: str) -> bool:
    return any(os.path.exists(folder / name) for folder in folders())


def store(name: str, data: bytes) -> None:
    """A full disk only means that the next run compiles again."""
    if folder := writable_folder():
        draft = folder / f"{uuid.uuid4().hex}.tmp"
        try:
            with suppress(OSError):
                draft.write_bytes(data)
                draft.replace(folder / name)
        finally:
            with suppress(OSError):
                draft.unlink()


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
