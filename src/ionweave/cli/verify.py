"""`ionweave verify`."""

import json
from typing import Annotated

from typer import Argument, Exit, Option

from ionweave.cli import options
from ionweave.cli.inputs import Reading, check_one_stdin, circuit_argument, program_argument
from ionweave.cli.status import Status
from ionweave.cli.terminal import progress, show_notices
from ionweave.export.text import printable
from ionweave.options import Options

_STATUSES = {"equal": 0, "different": Status.DIFFERENT, "undecided": Status.UNDECIDED}


def verify(
    circuit: Annotated[str, Argument(metavar="CIRCUIT", help="The OpenQASM or QPY source.")],
    program: Annotated[str, Argument(metavar="PROGRAM", help="The JSON program.")],
    tolerance: Annotated[
        float, Option(metavar="EPS", help="Allow this error: give what the compile was given.")
    ] = Options.tolerance,
    includes: options.Includes = True,
    u_phase: options.UPhase = "auto",
    ionq_angles: options.IonQAngles = "auto",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Check a saved program against its circuit by simulation.

    The exit status is 0 if they are equal, 4 if they differ, and 3 if they are too large to decide.

    \b
    Example:
      ionweave verify circuit.qasm out.json
    """
    from ionweave.verify.simulation import compare

    check_one_stdin([circuit, program])
    allowed = Options(tolerance=tolerance).tolerance
    show_notices(not quiet)
    with progress("Simulating", quiet):
        source = circuit_argument(circuit, Reading(False, includes, u_phase, ionq_angles))
        verdict = compare(source, program_argument(program), allowed)
    if as_json:
        print(json.dumps({"outcome": verdict.outcome, "reason": verdict.reason}))
    elif not quiet:
        print(f"{verdict.outcome}: {printable(verdict.reason)}")
    raise Exit(_STATUSES[verdict.outcome])
