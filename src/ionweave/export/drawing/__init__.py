"""Pictures of a program: its three layers, and each gate's θ matrix."""

import io
import os
import shutil
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ionweave.errors import InputError
from ionweave.export.drawing.layout import Layout
from ionweave.export.drawing.text import text_drawing
from ionweave.extras import require
from ionweave.files import PathLike, atomic_write
from ionweave.ir.program import NativeProgram

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FILE_COLUMNS = 120


class Drawing:
    """What `Program.draw` returns: text when printed, and an image in Jupyter."""

    def __init__(self, program: NativeProgram, gates: range | None, before: int | None) -> None:
        self._layout = Layout.of(program, gates, before)

    def figure(self) -> "Figure":
        """A new Matplotlib figure."""
        require("matplotlib", "Drawing an image")
        from ionweave.export.drawing.figure import figure_of

        return figure_of(self._layout)

    def save(self, path: PathLike) -> None:
        """Write a `.png`, `.svg`, `.pdf` or `.txt` file."""
        kind = check_picture_name(path)
        with atomic_write(path, binary=True) as stream:
            if kind == "txt":
                stream.write(f"{text_drawing(self._layout, _FILE_COLUMNS)}\n".encode())
            else:
                self._write_image(stream, kind)

    def __repr__(self) -> str:
        return text_drawing(self._layout, shutil.get_terminal_size((_FILE_COLUMNS, 24)).columns)

    def _repr_png_(self) -> bytes | None:
        if not find_spec("matplotlib"):
            return None  # Jupyter then shows the text.
        stream = io.BytesIO()
        self._write_image(stream, "png")
        return stream.getvalue()

    def _write_image(self, stream: IO[bytes], kind: str) -> None:
        figure = self.figure()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The picture shows a box.
            figure.savefig(stream, format=kind, dpi=figure.dpi)


def check_picture_name(path: PathLike) -> str:
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "pdf", "txt"):
        raise InputError("a picture's name must end in .png, .svg, .pdf or .txt", os.fspath(path))
    return kind
