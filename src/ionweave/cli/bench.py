"""`ionweave bench`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from ionweave.cli import options
from ionweave.cli.simulate import SAMPLES, Samples
from ionweave.cli.status import Status
from ionweave.cli.terminal import note, progress, show_notices, show_table
from ionweave.errors import InputError
from ionweave.export.text import printable
from ionweave.extras import require
from ionweave.files import make_folder
from ionweave.options import Options
from ionweave.target import as_target


def bench(
    paths: Annotated[
        list[str] | None,
        Argument(
            metavar="PATH",
            help="OpenQASM files, or folders to search for them.  [default: generated circuits]",
        ),
    ] = None,
    output: Annotated[
        str, Option("--output", "-o", metavar="FOLDER", help="Where the results go.")
    ] = "ionweave-bench",
    mode: Annotated[
        Literal["both", "sampling", "unitary"], Option(help="Which modes to compile in.")
    ] = "both",
    peers: Annotated[
        bool, Option("--peers", help="Also run Qiskit level 3 and TKET, each followed by merge.")
    ] = False,
    peer_seconds: Annotated[
        int, Option(metavar="N", min=1, max=10**6, help="The time allowed to each TKET pass.")
    ] = 60,
    samples: Samples = SAMPLES,
    simulate_up_to: Annotated[
        int, Option(metavar="N", min=0, help="Simulate the circuits of at most N qubits.")
    ] = 10,
    p_dephase: options.PDephase = None,
    p_depol: options.PDepol = None,
    p_one_qubit: options.POneQubit = None,
    p_readout: options.PReadout = None,
    dephasing: options.Dephasing = "gate",
    objective: options.Objective = Options.objective,
    ancillas: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most extra qubits.  [default: 1 in sampling mode, as in the paper, and 0 in "
            "unitary mode, as for the peers]",
        ),
    ] = None,
    permute: Annotated[
        bool, Option(help="Whether every compiler may leave the qubits in another order.")
    ] = True,
    target: options.Target = "multiqubit",
    effort: options.Effort = Options.effort,
    seed: options.Seed = Options.seed,
    includes: options.Includes = True,
    u_phase: options.UPhase = "auto",
    ionq_angles: options.IonQAngles = "auto",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    fresh: Annotated[bool, Option("--fresh", help="Redo the results that are saved.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare the paper's method and auto with the input, plain layering and other compilers.

    Writes a CSV file, the paper's four figures and an HTML report. Results are saved as they
    arrive, and the same command goes on from them.

    \b
    Examples:
      ionweave bench --jobs 4
      ionweave bench circuits/ --peers --samples 0 -o results
      ionweave bench --peers --target quantinuum --objective gates --mode unitary
    """
    from ionweave.bench.report import PAGE, write_report
    from ionweave.bench.results import PEERS, Settings
    from ionweave.bench.run import run_benchmark
    from ionweave.bench.suite import read_suite, split_runnable
    from ionweave.bench.tables import headline_tables
    from ionweave.simulate.fidelity import check_sampling

    machine = as_target(target)
    shared = Options(
        objective=objective,
        ancillas=ancillas or 0,
        effort=effort,
        seed=seed,
        permute=permute,
        target=machine,
    )
    settings = Settings(
        shared,
        options.noise_model(machine, p_dephase, p_depol, dephasing, p_one_qubit, p_readout),
        Settings.modes if mode == "both" else (mode,),
        samples,
        simulate_up_to,
        peers,
        peer_seconds,
        sampling_ancillas=1 if ancillas is None else None,
    )
    require("matplotlib", "The benchmark")
    if peers:
        require("pytket", "--peers")
    if samples:
        check_sampling(samples, seed, jobs)
        require("qiskit_aer", "Simulation, which --samples 0 turns off,")

    show_notices(not quiet)
    folder = Path(output)
    with progress("Benchmarking", quiet) as advance:
        circuits, unread = read_suite(paths or [], includes, u_phase, ionq_angles)
        for problem in unread:
            note(f"error: {problem}")
        if not circuits:
            raise InputError("no circuit could be read")
        circuits, unfit = split_runnable(circuits, machine)
        for reason in unfit:
            note(f"note: {reason}")
        if not circuits:
            raise InputError("the target can run none of the circuits")
        make_folder(folder)
        results = run_benchmark(
            circuits,
            settings,
            folder,
            fresh=fresh,
            jobs=jobs,
            scheduler=scheduler,
            progress=advance,
        )
        failed = {
            r: f"{r.circuit}: {r.compiler} {r.mode}".strip() + f": {r.error}"
            for r in results
            if r.error
        }
        write_report(folder, results, [*unread, *unfit, *failed.values()], settings)

    for result, problem in failed.items():
        note(f"{'note' if result.compiler in PEERS else 'error'}: {problem}")
    if not quiet:
        for table in headline_tables(results, settings):
            print(table.title)
            show_table(table.header, table.rows)
            print(printable(table.note), end="\n\n")
        print(f"The report is {printable(str(folder / PAGE))}")
    if unread or any(result.compiler not in PEERS for result in failed):
        raise Exit(Status.BAD_INPUT)
