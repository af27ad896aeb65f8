"""The command tree, and what happens around every command."""

import gc
import io
import os
import sys
from typing import Annotated

from typer import Exit, Option, Typer

import ionweave
from ionweave.cli.bench import bench
from ionweave.cli.compile import compile_files
from ionweave.cli.decode import decode
from ionweave.cli.draw import draw
from ionweave.cli.export import export
from ionweave.cli.interrupt import stop_on_signals
from ionweave.cli.simulate import simulate
from ionweave.cli.status import Status, explain
from ionweave.cli.targets import targets
from ionweave.cli.terminal import note, show_notices
from ionweave.cli.verify import verify
from ionweave.cli.warmup import warmup

# Plain help, because Rich's takes longer to import than everything else together.
app = Typer(
    name="ionweave",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("compile")(compile_files)
for command in (export, decode, verify, draw, simulate, targets, bench, warmup):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ionweave {ionweave.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Compile quantum circuits to a few multiqubit gates, for trapped ions.

    \b
    Examples:
      ionweave compile circuit.qasm -o out.json
      ionweave draw out.json -o out.png
      ionweave decode out.json counts.json
      ionweave simulate circuit.qasm

    \b
    Exit status:
      0 success              3 verify cannot decide       70 a bug in ionweave
      1 bad input or output  4 verify found a difference  130 interrupted
      2 wrong command line
    """


def run() -> None:
    if sys.stdout is None or sys.stderr is None:  # The caller closed them.
        nowhere = open(os.devnull, "w")  # noqa: SIM115
        sys.stdout, sys.stderr = sys.stdout or nowhere, sys.stderr or nowhere
    stop_on_signals()
    gc.set_threshold(100_000)  # The default rescans Qiskit and Numba many times as they load.
    show_notices(True)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(prog_name="ionweave")
        finally:
            gc.freeze()  # Spares the interpreter a last, slow collection.
            sys.stdout.flush()
    except BrokenPipeError:
        _fail(Status.BAD_INPUT)
    except Exception as error:
        message, status = explain(error)
        note(f"error: {message}")
        _fail(status)


def _fail(status: Status) -> None:
    # What is still buffered cannot be written, and Python would complain of it on the way out.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(status)
