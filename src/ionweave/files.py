"""Reading users' files with clear errors, and writing them whole or not at all."""

import json
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from ionweave.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_unfinished: set[Path] = set()


def read_file(path: PathLike) -> bytes:
    """Raises `InputError` where the system would raise `OSError`."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", os.fspath(path)) from None


def decode_text(data: bytes) -> str:
    """UTF-8, 16 or 32, with or without a byte-order mark. Other bytes become U+FFFD."""
    return data.decode(json.detect_encoding(data), "replace")


def make_folder(path: PathLike) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder: {error.strerror}", os.fspath(path)) from None


def parse_json(
    data: bytes, name: str, what: str, on_object: Callable[[dict[str, Any]], Any] | None = None
) -> Any:
    """`what` names the expected content in errors. A repeated key is an error, not a loss."""

    def make_object(items: list[tuple[str, Any]]) -> Any:
        entries = dict(items)
        if len(entries) < len(items):
            seen: set[str] = set()
            for key, _ in items:
                if key in seen:
                    raise ValueError(f"the key {key!r} occurs twice")
                seen.add(key)
        return on_object(entries) if on_object else entries

    try:
        return json.loads(data, object_pairs_hook=make_object)
    except json.JSONDecodeError as error:
        cause = f"{error.msg}, column {error.colno}" if data.strip() else "it is empty"
        raise InputError(f"expected {what} as JSON ({cause})", name, error.lineno) from None
    except UnicodeDecodeError:
        raise InputError(f"expected {what} as JSON (it is not text)", name) from None
    except RecursionError:
        raise InputError(f"expected {what} as JSON (it nests too deeply)", name) from None
    except ValueError as error:
        raise InputError(f"expected {what} as JSON ({error})", name) from None


@contextmanager
def atomic_write(path: PathLike, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose content replaces `path` only once the block has ended without an error."""
    text: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": "\n"}
    kind = "b" if binary else "t"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A device or pipe must stay one.
            with open(path, f"w{kind}", **text) as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".ionweave-{os.urandom(6).hex()}.tmp")
        _unfinished.add(draft)
        try:
            with open(draft, f"x{kind}", **text) as stream:
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, target)
        finally:
            _discard(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", os.fspath(path)) from None


def discard_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for draft in list(_unfinished):
        _discard(draft)


def _discard(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()
    _unfinished.discard(draft)
