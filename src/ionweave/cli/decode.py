"""`ionweave decode`."""

import json
from typing import Annotated

from typer import Argument

from ionweave.cli.inputs import STDIO, argument_bytes, check_one_stdin, shown_name
from ionweave.errors import InputError
from ionweave.files import parse_json


def decode(
    program: Annotated[
        str, Argument(metavar="PROGRAM", help="The .json or .qasm file that compile wrote.")
    ],
    counts: Annotated[
        str,
        Argument(metavar="COUNTS", help="JSON counts or a list of outcomes; - is standard input."),
    ] = STDIO,
) -> None:
    """Turn measured counts into the source circuit's counts.

    Outcomes are bit strings as Qiskit writes them, with clbit 0 last. The result goes to standard
    output as JSON.

    \b
    Examples:
      ionweave decode out.qasm counts.json
      echo '{"0110": 510, "1001": 490}' | ionweave decode out.json
    """
    from ionweave.api import load_bytes
    from ionweave.export.qasm_header import readout_in
    from ionweave.export.readout import Readout

    check_one_stdin([program, counts])
    data, name = argument_bytes(program), shown_name(program)
    readout = readout_in(data, name)
    if readout is None and program.lower().endswith(".qasm"):
        raise InputError("it has no readout rules: give the file that ionweave compile wrote", name)
    readout = readout or Readout.of(load_bytes(data, name))
    results = parse_json(argument_bytes(counts), shown_name(counts), "counts")
    try:
        if isinstance(results, dict):
            print(json.dumps(readout.decode_counts(results)))
        elif isinstance(results, list):
            print(json.dumps(readout.decode_outcomes(results)))
        else:
            raise InputError('expected counts such as {"01": 7}, or a list of outcomes')
    except InputError as error:
        raise InputError(error.cause, shown_name(counts)) from None
