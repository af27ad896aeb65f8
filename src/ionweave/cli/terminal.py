"""Data goes to standard output; notes, errors and progress go to standard error."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING

from ionweave.export.text import printable

if TYPE_CHECKING:
    from rich.console import Console

PROGRESS_DELAY = 2.0
# Windows' older console prints an escape sequence as text.
ERASE_LINE = f"\r{' ' * 79}\r" if sys.platform == "win32" else "\r\x1b[2K"


def note(text: str) -> None:
    """Writes to standard error, with control characters escaped."""
    lines = "\n".join(map(printable, text.split("\n")))
    sys.stderr.write(f"{ERASE_LINE if sys.stderr.isatty() else ''}{lines}\n")
    sys.stderr.flush()


def show_notices(show: bool, verbose: bool = False) -> None:
    """Whether the library's log, such as the first-run line, appears among the notes.

    `verbose` adds what the passes and methods log at the INFO level.
    """
    log = logging.getLogger("ionweave")
    log.handlers = [_Notes() if show or verbose else logging.NullHandler()]
    log.setLevel(logging.INFO if verbose else logging.NOTSET)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def show_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], stream: IO[str] | None = None
) -> None:
    """Names in the first column and figures in the others. A row is never wrapped or cut."""
    from rich.table import Table

    table = Table(box=None, pad_edge=False, padding=(0, 0, 0, 3))
    for k, title in enumerate(header):
        table.add_column(title, justify="right" if k else "left")
    for row in rows:
        table.add_row(*map(printable, row))
    _console(stream or sys.stdout, width=10_000).print(table)


@contextmanager
def progress(label: str, quiet: bool = False) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Slow work gets a bar, on a terminal only."""
    if quiet or not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = _console(sys.stderr)
    console.show_cursor = lambda show=True: False  # type: ignore[method-assign]  # Survives a kill.
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        refresh_per_second=4,
    )
    task = bar.add_task(printable(label), total=None)
    timer = threading.Timer(PROGRESS_DELAY, bar.start)
    timer.start()
    try:
        yield lambda fraction: bar.update(task, total=1, completed=min(fraction, 0.99))
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


def _console(stream: IO[str], width: int | None = None) -> "Console":
    from rich.console import Console

    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)
