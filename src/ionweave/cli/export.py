"""`ionweave export`."""

from typing import Annotated

from typer import Argument

from ionweave.cli import options
from ionweave.cli.destinations import plan
from ionweave.cli.inputs import STDIO, program_argument


def export(
    program: Annotated[str, Argument(metavar="PROGRAM", help="The JSON program.")],
    output: options.ExportPath = STDIO,
    kind: options.Format = None,
    axis: options.Axis = "z",
    initial_state: options.InitialState = None,
    shots: options.Shots = options.SHOTS,
) -> None:
    """Write a saved program as OpenQASM or QIR, for Stim, or as a vendor's job.

    \b
    Examples:
      ionweave export out.json -o out.qasm --initial-state 0110
      ionweave export out.json -o job.ionq.json
      ionweave export out.json -o helios.ll
      ionweave export out.json --format aqt --shots 200
    """
    loaded = program_argument(program)
    kind = "qasm" if kind is None and output == STDIO else kind
    settings = {
        "initial_state": 0 if initial_state is None else initial_state,
        "axis": axis,
        "shots": shots,
    }
    plan([program], output, kind, loaded.target, settings).write(0, loaded)
