"""`ionweave compile`."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ionweave.cli import options
from ionweave.cli.batch import Batch, Result
from ionweave.cli.destinations import Destinations, plan
from ionweave.cli.inputs import STDIO, Reading, check_one_stdin, shown_name
from ionweave.cli.status import Failure, explain
from ionweave.cli.terminal import note, progress, show_notices
from ionweave.errors import InputError
from ionweave.options import Options
from ionweave.target import as_target

Files = Annotated[
    list[str], Argument(metavar="FILE", help="OpenQASM or QPY files; - is standard input.")
]
Output = Annotated[
    str | None,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help=f"A file ({options.SUFFIXES}), a folder, or - for standard output. "
        "Without it only the summary is printed.",
    ),
]


def compile_files(
    files: Files,
    output: Output = None,
    kind: options.Format = None,
    mode: options.Mode = Options.mode,
    method: options.Method = Options.method,
    objective: options.Objective = Options.objective,
    ancillas: options.Ancillas = Options.ancillas,
    effort: options.Effort = Options.effort,
    seed: options.Seed = Options.seed,
    inputs: options.Inputs = Options.inputs,
    permute: options.Permute = Options.permute,
    target: options.Target = "multiqubit",
    clifford_only: options.CliffordOnly = Options.clifford_only,
    max_gate_qubits: options.MaxGateQubits = Options.max_gate_qubits,
    max_gate_norm: options.MaxGateNorm = Options.max_gate_norm,
    tolerance: options.Tolerance = Options.tolerance,
    axis: options.Axis = "z",
    initial_state: options.InitialState = None,
    shots: options.Shots = options.SHOTS,
    keep_barriers: options.KeepBarriers = False,
    includes: options.Includes = True,
    u_phase: options.UPhase = "auto",
    ionq_angles: options.IonQAngles = "auto",
    no_verify: options.NoVerify = False,
    p_dephase: options.PDephase = None,
    p_depol: options.PDepol = None,
    p_one_qubit: options.POneQubit = None,
    p_readout: options.PReadout = None,
    dephasing: options.Dephasing = "gate",
    time_limit: options.TimeLimit = Options.time_limit,
    threads: options.Threads = Options.threads,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Compile circuits to multiqubit gates, and prove the results.

    \b
    Examples:
      ionweave compile circuit.qasm -o out.json
      ionweave compile circuit.qasm -o out.qasm --mode unitary --axis x
      ionweave compile circuit.qasm --objective gates --ancillas 4 --effort 3
      ionweave compile circuit.qasm -o out.json --target ionq-forte
      ionweave compile circuits/*.qasm -o compiled/ --jobs 4
      cat circuit.qasm | ionweave compile - -o - --format qasm
    """
    from ionweave.jobs import start_blas_with_one_thread

    start_blas_with_one_thread()
    from ionweave.cli.summary import show_many, show_one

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
        inputs=inputs,
        permute=permute,
        target=as_target(target),
    )
    machine = settings.machine
    noise = options.noise_model(machine, p_dephase, p_depol, dephasing, p_one_qubit, p_readout)
    reading = Reading(keep_barriers, includes, u_phase, ionq_angles, machine.qubits)
    batch = Batch(settings, noise, reading, quiet, verbose)
    check_one_stdin(files)
    writing = {
        "initial_state": 0 if initial_state is None else initial_state,
        "axis": axis,
        "shots": shots,
    }
    destinations = plan(files, output, kind, machine, writing)
    show_notices(not quiet, verbose)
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
) -> list[dict[str, Any]]:
    """Writes each program as it arrives. Returns a record for each file, in the files' order."""
    from ionweave.export.summary import summarize

    records = {}
    for index, outcome in outcomes:
        name = shown_name(files[index])
        if isinstance(outcome, Result):
            try:
                to.write(index, outcome.program)
                records[index] = {
                    "file": name,
                    "output": to.paths[index],
                    **summarize(outcome.program),
                    "seconds": round(outcome.seconds, 3),
                }
                continue
            except InputError as error:
                outcome = explain(error)
        note(f"error: {'' if outcome.message.startswith(name) else name + ': '}{outcome.message}")
        records[index] = {"file": name, "error": outcome.message, "status": outcome.status}
    return [records[index] for index in range(len(files))]
