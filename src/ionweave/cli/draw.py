"""`ionweave draw`."""

import re
import sys
from typing import Annotated

from typer import Argument, BadParameter, Option

from ionweave.cli import options
from ionweave.cli.inputs import STDIO, Reading, check_outputs, circuit_argument, program_argument
from ionweave.cli.terminal import note, progress


def draw(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="A JSON program, or a .qasm or .qpy file to compile first."),
    ],
    output: Annotated[
        str, Option("--output", "-o", metavar="PATH", help="A .png, .svg, .pdf or .txt file.")
    ] = STDIO,
    gates: Annotated[
        str | None,
        Option(metavar="START:STOP", help="The gates to show, from 0.  [default: 0:120]"),
    ] = None,
    includes: options.Includes = True,
    u_phase: options.UPhase = "auto",
    ionq_angles: options.IonQAngles = "auto",
) -> None:
    """Draw a program's layers, couplings and theta matrices.

    \b
    Examples:
      ionweave draw out.json
      ionweave draw out.json -o out.png
      ionweave draw out.json --gates 120:140 -o part.svg
    """
    from ionweave.api import compile_lowered
    from ionweave.export.drawing import check_picture_name
    from ionweave.export.drawing.text import ASCII
    from ionweave.noise.model import NoiseModel
    from ionweave.options import Options

    span = None if gates is None else _span(gates)
    if output != STDIO:
        check_picture_name(output)
        check_outputs([output], [file])
    with progress("Drawing") as advance:
        if file.lower().endswith((".qasm", ".qpy")):
            circuit = circuit_argument(file, Reading(False, includes, u_phase, ionq_angles))
            program = compile_lowered(circuit, Options(), NoiseModel(), advance)
        else:
            program = program_argument(file)
        drawing = program.draw(None if output == STDIO else output, gates=span)
    if output != STDIO:
        note(f"Wrote {output}")
        return
    is_unicode = sys.stdout.encoding.lower().startswith("utf")
    print(drawing if is_unicode else str(drawing).translate(ASCII))


def _span(text: str) -> range:
    found = re.fullmatch(r"([0-9]{0,9})(:?)([0-9]{0,9})", text)
    if not found or not text:
        raise BadParameter(f"expected a range such as 20:40, not {text!r}", param_hint="--gates")
    start = int(found[1] or 0)
    return range(start, int(found[3] or sys.maxsize) if found[2] else start + 1)
