"""Where `ionweave compile` writes each program, and in which format."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ionweave.cli.inputs import STDIO, check_outputs
from ionweave.errors import InputError
from ionweave.files import FORMATS, atomic_write, make_folder, output_format

if TYPE_CHECKING:
    from ionweave.program import Program


@dataclass(frozen=True)
class Destinations:
    """`paths` has an entry for each input; None means that nothing is written."""

    paths: Sequence[str | None]
    kind: str
    initial_state: int | str
    axis: Literal["z", "x"]

    def write(self, index: int, program: "Program") -> None:
        from ionweave.program import program_text

        path = self.paths[index]
        if path is None:
            return
        pieces = program_text(program, self.kind, self.initial_state, self.axis)
        if path == STDIO:
            sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
            return
        with atomic_write(path) as stream:
            stream.writelines(pieces)


def plan(
    files: Sequence[str],
    output: str | None,
    kind: str | None,
    initial_state: str | None,
    axis: Literal["z", "x"],
) -> Destinations:
    """Checks all that can be checked before compiling, and creates a batch's folder."""
    from ionweave.program import check_output

    state = 0 if initial_state is None else initial_state
    if output is None:
        return Destinations([None] * len(files), kind or "json", state, axis)
    is_folder = output != STDIO and (output.endswith(("/", os.sep)) or os.path.isdir(output))
    named = None if is_folder else FORMATS.get(Path(output).suffix.lower())
    if len(files) > 1 and (named or output == STDIO):
        raise InputError(f"{len(files)} files need a folder as their output, not {output}")
    if named and kind and named != kind:
        raise InputError(f"its name does not fit --format {kind}", output)
    is_folder = is_folder or len(files) > 1
    kind = kind or ("json" if is_folder else output_format(output))
    check_output(kind, state, axis)
    paths = _paths_in(output, files, kind) if is_folder else [output]
    check_outputs([path for path in paths if path != STDIO], files)
    return Destinations(paths, kind, state, axis)


def _paths_in(folder: str, files: Sequence[str], kind: str) -> list[str]:
    paths: dict[str, str] = {}
    for file in files:
        path = os.path.join(folder, f"{'stdin' if file == STDIO else Path(file).stem}.{kind}")
        if path in paths:
            raise InputError(f"both {paths[path]} and {file} would be written to {path}")
        paths[path] = file
    make_folder(folder)
    return list(paths)
