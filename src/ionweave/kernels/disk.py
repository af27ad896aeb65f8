"""Machine code on disk, one file for each kernel and signature.

A file's name is a fingerprint of what it was made from, and it appears whole or not at all. So
processes need no lock to share a folder, and none can load code that is out of date.
"""

import os
import sys
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

from ionweave.kernels.fingerprint import platform_fingerprint


@cache
def folders() -> list[Path]:
    """Where to look. A folder that cannot be written still serves what it has."""
    if chosen := getattr(numba.config, "CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR")):
        roots = [Path(chosen, "ionweave").absolute()]
    else:
        roots = [Path(__file__).with_name("__pycache__")]
    roots.append(_user_folder())
    return [root / platform_fingerprint() for root in roots]


def _user_folder() -> Path:
    """Return the place that this system has for a user's caches."""
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home, "ionweave", "Cache")
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "ionweave"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "ionweave")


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
