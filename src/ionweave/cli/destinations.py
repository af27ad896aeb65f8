"""Where `compile` and `export` write each program, and in which format."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ionweave.cli.inputs import STDIO, check_outputs
from ionweave.errors import InputError
from ionweave.export.formats import FORMATS, check_format, named_format, output_format, program_text
from ionweave.files import atomic_write, make_folder
from ionweave.target import Target

if TYPE_CHECKING:
    from ionweave.program import Program


@dataclass(frozen=True)
class Destinations:
    """`paths` has an entry for each input; None means that nothing is written.

    `settings` are keywords of `program_text`.
    """

    paths: Sequence[str | None]
    kind: str
    settings: Mapping[str, Any]

    def write(self, index: int, program: "Program") -> None:
        path = self.paths[index]
        if path is None:
            return
        pieces = program_text(program, self.kind, **self.settings)
        if path == STDIO:
            sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
            return
        with atomic_write(path) as stream:
            stream.writelines(pieces)


def plan(
    files: Sequence[str],
    output: str | None,
    kind: str | None,
    target: Target,
    settings: Mapping[str, Any],
) -> Destinations:
    """Checks all that can be checked before compiling, and creates a batch's folder."""
    if kind is not None:
        check_format(kind, target)
    if output is None:
        return Destinations([None] * len(files), kind or "json", settings)
    is_folder = output != STDIO and (output.endswith(("/", os.sep)) or os.path.isdir(output))
    named = None if is_folder else named_format(output)
    if len(files) > 1 and (named or output == STDIO):
        raise InputError(f"{len(files)} files need a folder as their output, not {output}")
    if named and kind and named != kind and not FORMATS[kind].suffix.endswith(f".{named}"):
        raise InputError(f"its name does not fit --format {kind}", output)
    is_folder = is_folder or len(files) > 1
    kind = kind or ("json" if is_folder else output_format(output))
    check_format(kind, target, **settings)
    paths = _paths_in(output, files, kind) if is_folder else [output]
    check_outputs([path for path in paths if path != STDIO], files)
    return Destinations(paths, kind, settings)


def _paths_in(folder: str, files: Sequence[str], kind: str) -> list[str]:
    paths, sources = [], dict[str, str]()
    ignores_case = sys.platform in ("win32", "darwin")
    for file in files:
        stem = "stdin" if file == STDIO else Path(file).stem
        path = os.path.join(folder, stem + FORMATS[kind].suffix)
        if (key := path.casefold() if ignores_case else path) in sources:
            raise InputError(f"both {sources[key]} and {file} would be written to {path}")
        sources[key] = file
        paths.append(path)
    make_folder(folder)
    return paths
