"""`ionweave compile`."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from ionweave.cli import options
from ionweave.cli.batch import Batch, Result
from ionweave.cli.destinations import Destinations, plan
from ionweave.cli.inputs import STDIO, check_one_stdin, shown_name
from ionweave.cli.status import Failure, explain
from ionweave.cli.summary import Summary, show_many, show_one, summarize
from ionweave.cli.terminal import note, progress, show_notices
from ionweave.errors import InputError
from ionweave.ir.options import Options

Files = Annotated[
    list[str], Argument(metavar="FILE", help="OpenQASM 2 or 3 files; - is standard input.")
]
Output = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help="A .json, .qasm or .stim file, a folder, or - for standard output. "
        "Without it only the summary is printed.",
    ),
]
Format = Annotated[
    Literal["json", "qasm", "stim"] | None,
    Option("--format", help="The format for a folder or standard output.  [default: json]"),
]
Axis = Annotated[
    Literal["z", "x"], Option(help="x writes OpenQASM gates as Molmer-Sorensen XX interactions.")
]


def compile_files(
    files: Files,
    output: Output = None,
    kind: Format = None,
    mode: options.Mode = Options.mode,
    method: options.Method = Options.method,
    objective: options.Objective = Options.objective,
    ancillas: options.Ancillas = Options.ancillas,
    effort: options.Effort = Options.effort,
    seed: options.Seed = Options.seed,
    clifford_only: options.CliffordOnly = Options.clifford_only,
    max_gate_qubits: options.MaxGateQubits = Options.max_gate_qubits,
    max_gate_norm: options.MaxGateNorm = Options.max_gate_norm,
    tolerance: options.Tolerance = Options.tolerance,
    axis: Axis = "z",
    initial_state: options.InitialState = None,
    keep_barriers: options.KeepBarriers = False,
    no_verify: options.NoVerify = False,
    p_dephase: options.PDephase = options.P_DEPHASE,
    p_depol: options.PDepol = options.P_DEPOL,
    dephasing: options.Dephasing = "gate",
    time_limit: options.TimeLimit = Options.time_limit,
    threads: options.Threads = Options.threads,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Compile circuits to multiqubit gates, and prove the results.

    \b
    Examples:
      ionweave compile circuit.qasm -o out.json
      ionweave compile circuit.qasm -o out.qasm --mode unitary --axis x
      ionweave compile circuit.qasm --objective gates --ancillas 4 --effort 3
      ionweave compile circuits/*.qasm -o compiled/ --jobs 4
      cat circuit.qasm | ionweave compile - -o - --format qasm
    """
    from ionweave.noise.model import NoiseModel

    settings = Options(
        mode=mode,
        method=method,
        objective=objective,
        ancillas=ancillas,
        effort=effort,
        seed=seed,
        clifford_only=clifford_only,
        max_gate_qubits=max_gate_qubits,
        max_gate_norm=max_gate_norm,
        tolerance=tolerance,
        verify=not no_verify,
        threads=threads,
        time_limit=time_limit,
    )
    batch = Batch(settings, NoiseModel(p_dephase, p_depol, dephasing), keep_barriers, quiet)
    check_one_stdin(files)
    destinations = plan(files, output, kind, initial_state, axis)
    show_notices(not quiet)
    with progress("Compiling", quiet) as advance:
        records = _write_all(files, batch.run(files, jobs, scheduler, advance), destinations)

    stream = sys.stderr if output == STDIO else sys.stdout
    summaries = [record for record in records if "error" not in record]
    if as_json:
        print(*map(json.dumps, records), sep="\n", file=stream)
    elif summaries and not quiet:
        if len(files) == 1:
            show_one(summaries[0], destinations.kind, stream)
        else:
            show_many(summaries, destinations.kind, stream)
        stream.flush()
        if output is None:
            note("Nothing was written: add -o PATH to keep the result.")
    if len(files) > 1 and len(summaries) < len(files):
        note(f"error: {len(files) - len(summaries)} of {len(files)} files failed")
    raise Exit(max(record.get("status", 0) for record in records))


def _write_all(
    files: Sequence[str], outcomes: Iterable[tuple[int, Result | Failure]], to: Destinations
) -> list[Summary]:
    """Writes each program as it arrives. Returns a record for each file, in the files' order."""
    records = {}
    for index, outcome in outcomes:
        name = shown_name(files[index])
        if isinstance(outcome, Result):
            try:
                to.write(index, outcome.program)
                records[index] = summarize(name, to.paths[index], *outcome)
                continue
            except InputError as error:
                outcome = explain(error)
        note(f"error: {'' if outcome.message.startswith(name) else name + ': '}{outcome.message}")
        records[index] = {"file": name, "error": outcome.message, "status": outcome.status}
    return [records[index] for index in range(len(files))]
