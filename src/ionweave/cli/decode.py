"""`ionweave decode`."""

import json
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ionweave.cli.inputs import STDIO, argument_bytes, check_one_stdin, shown_name
from ionweave.errors import InputError
from ionweave.files import decode_text, parse_json


def decode(
    program: Annotated[
        str, Argument(metavar="PROGRAM", help="The .json, .qasm or .ll file that compile wrote.")
    ],
    counts: Annotated[
        str,
        Argument(metavar="COUNTS", help="JSON, CSV or QIR's output; - is standard input."),
    ] = STDIO,
    convention: Annotated[
        Literal["qiskit", "braket", "ionq"],
        Option(
            help="qiskit keys have bit 0 last, braket keys have it first, and ionq keys are "
            "decimal numbers."
        ),
    ] = "qiskit",
    as_counts: Annotated[
        bool, Option("--as-counts", help="Answer with JSON counts in Qiskit's spelling.")
    ] = False,
) -> None:
    """Turn measured results into the source circuit's results.

    The answer goes to standard output, in the form that was given.

    \b
    Examples:
      ionweave decode out.qasm counts.json
      ionweave decode out.json shots.csv --convention braket
      ionweave decode out.json aqt-response.json --as-counts
      echo '{"0110": 510, "1001": 490}' | ionweave decode out.json
    """
    from ionweave.api import load_bytes
    from ionweave.export import results
    from ionweave.export.csv_results import read_table
    from ionweave.export.qasm_header import readout_in
    from ionweave.export.readout import Readout

    check_one_stdin([program, counts])
    data, name = argument_bytes(program), shown_name(program)
    readout = readout_in(data, name)
    if readout is None and program.lower().endswith((".qasm", ".ll")):
        raise InputError("it has no readout rules: give the file that ionweave compile wrote", name)
    readout = readout or Readout.of(load_bytes(data, name))
    name, table = shown_name(counts), None
    text = decode_text(argument_bytes(counts))
    try:
        if results.is_qir_output(text):
            given: Any = text
        elif text.lstrip()[:1] in "{[" or counts.lower().endswith(".json"):
            given = parse_json(text.encode(errors="replace"), name, "counts")
        else:
            table = read_table(text, readout, convention)
            given = table.results
        if given is not text and not isinstance(given, dict | list):
            raise InputError('expected counts such as {"01": 7}, or a list of outcomes')
        answer = results.decode(readout, given, convention, as_counts)
    except InputError as error:
        raise InputError(error.cause, name, error.line) from None
    print(table.text(answer) if table and not as_counts else json.dumps(answer))
