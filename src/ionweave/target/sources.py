"""A target from a name, a TOML file, or Qiskit."""

import json
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ionweave.errors import InputError
from ionweave.files import PathLike, read_file
from ionweave.target.machine import Target
from ionweave.target.presets import PRESETS


def as_target(machine: Any) -> Target:
    """The target that a user's `target=` stands for. None is the multiqubit machine."""
    if isinstance(machine, Target | None):
        return machine or Target()
    if isinstance(machine, str) and machine in PRESETS:
        return PRESETS[machine]
    if isinstance(machine, os.PathLike) or (
        isinstance(machine, str) and (machine.lower().endswith(".toml") or os.path.isfile(machine))
    ):
        return read_toml(machine)
    described = getattr(machine, "target", machine)
    if hasattr(described, "qargs_for_operation_name"):
        from ionweave.target.from_qiskit import from_qiskit

        return from_qiskit(described, getattr(machine, "name", None))
    raise InputError(
        f"target must be one of {', '.join(PRESETS)}, a .toml file, an ionweave.Target, or a "
        f"Qiskit backend or Target, not {machine!r}"
    )


def read_toml(path: PathLike) -> Target:
    """Its keys are the fields of `Target`, and `base`, which names a preset to start from."""
    import tomllib

    name, data = os.fspath(path), read_file(path)
    try:
        text = data.decode(json.detect_encoding(data))
        entries = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise InputError("expected a target as TOML (it is not UTF-8 text)", name) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"expected a target as TOML ({error})", name) from None
    if not entries:  # It would pass for a machine without limits.
        raise InputError("expected a target as TOML, and the file sets no field", name)
    try:
        base = entries.pop("base", "multiqubit")
        if not isinstance(base, str) or base not in PRESETS:
            raise InputError(f"base must be one of {', '.join(PRESETS)}, not {base!r}")
        return with_entries(PRESETS[base], {"name": Path(path).stem} | entries)
    except InputError as error:
        raise InputError(error.cause, name) from None


def with_entries(base: Target, entries: Mapping[str, Any]) -> Target:
    """A key that is not a field is an error: a misspelt limit must not pass for no limit."""
    known = [field.name for field in fields(Target)]
    for key in entries:
        if key not in known:
            close = get_close_matches(key, known, 1)
            hint = f"did you mean {close[0]}?" if close else f"its fields are {', '.join(known)}"
            raise InputError(f"a target has no field {key!r}: {hint}")
    return replace(base, **entries)
