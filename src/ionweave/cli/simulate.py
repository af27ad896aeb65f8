"""`ionweave simulate`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ionweave.cli import options
from ionweave.cli.inputs import Reading, circuit_argument, shown_name
from ionweave.cli.terminal import progress, show_notices, show_table
from ionweave.export.text import printable, probability_text
from ionweave.options import Options
from ionweave.target import as_target

if TYPE_CHECKING:
    from ionweave.ir.program import NativeProgram

Samples = Annotated[
    int, Option(metavar="N", min=0, help="Noisy runs to simulate; with 0, none are.")
]
SAMPLES = 10_000  # As in `estimate_fidelity`, which is slow to import.


def simulate(
    file: Annotated[str, Argument(metavar="FILE", help="An OpenQASM or QPY file, or - for stdin.")],
    samples: Samples = SAMPLES,
    p_dephase: options.PDephase = None,
    p_depol: options.PDepol = None,
    p_one_qubit: options.POneQubit = None,
    p_readout: options.PReadout = None,
    dephasing: options.Dephasing = "gate",
    initial_state: options.InitialState = None,
    mode: options.Mode = Options.mode,
    method: options.Method = Options.method,
    objective: options.Objective = Options.objective,
    ancillas: options.Ancillas = Options.ancillas,
    effort: options.Effort = Options.effort,
    seed: options.Seed = Options.seed,
    inputs: options.Inputs = Options.inputs,
    permute: options.Permute = Options.permute,
    target: options.Target = "multiqubit",
    includes: options.Includes = True,
    u_phase: options.UPhase = "auto",
    ionq_angles: options.IonQAngles = "auto",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    resume: Annotated[
        str | None,
        Option(metavar="FOLDER", help="Keep partial results here, and go on from them."),
    ] = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Estimate a circuit's fidelity under noise, before and after compiling it.

    \b
    Examples:
      ionweave simulate circuit.qasm
      ionweave simulate circuit.qasm --p-depol 2e-3 --dephasing register --jobs 4
    """
    from ionweave.api import compile_lowered
    from ionweave.export.targeted import TargetedProgram
    from ionweave.passes.final_measurements import measures, with_all_measured
    from ionweave.pipeline.serial import serial_program
    from ionweave.simulate import fidelity

    settings = Options(
        mode,
        method,
        objective,
        ancillas,
        effort,
        seed,
        inputs=inputs,
        permute=permute,
        target=as_target(target),
    )
    machine, state = settings.machine, initial_state or 0
    noise = options.noise_model(machine, p_dephase, p_depol, dephasing, p_one_qubit, p_readout)
    show_notices(not quiet, verbose)
    circuit = circuit_argument(file, Reading(False, includes, u_phase, ionq_angles, machine.qubits))
    if mode == "sampling" and not measures(circuit):  # So that both sides meet readout error.
        circuit = with_all_measured(circuit)
    programs: dict[str, NativeProgram] = {}
    if samples:
        programs["input"] = TargetedProgram(**vars(serial_program(circuit)), target=machine)
        fidelity.checked_experiment(programs["input"], samples, seed, state, jobs)
    with progress("Compiling", quiet) as advance:
        compiled = compile_lowered(circuit, settings, noise, advance)
    if samples:
        programs["compiled"] = compiled
        fidelity.checked_experiment(compiled, samples, seed, state, jobs)

    assert compiled.report is not None
    before, after = compiled.report.input_cost, compiled.cost
    summary: dict[str, Any] = {
        "file": shown_name(file),
        "qubits": circuit.qubits,
        "mode": compiled.mode,
        "noise": asdict(noise),
        "samples": samples,
        "input": asdict(before) | {"success_probability": before.success_probability},
        "compiled": asdict(after) | {"success_probability": after.success_probability},
        "error_reduction": fidelity.error_reduction(before.loss, after.loss),
    }
    estimates = []
    for name, program in programs.items():
        with progress(f"Simulating the {name} circuit", quiet) as advance:
            estimate = fidelity.estimate_fidelity(
                program,
                noise,
                samples=samples,
                seed=seed,
                initial_state=state,
                jobs=jobs,
                scheduler=scheduler,
                resume=resume,
                progress=advance,
            )
        estimates.append(estimate)
        summary[name] |= asdict(estimate)
    if samples:
        reduction = fidelity.simulated_error_reduction(*estimates)
        summary["simulated_error_reduction"] = reduction and reduction._asdict()

    if as_json:
        print(json.dumps(summary))
    elif not quiet:
        _show(summary)


def _show(summary: dict[str, Any]) -> None:
    sides, reduction = (summary["input"], summary["compiled"]), summary["error_reduction"]
    print(f"{printable(summary['file'])}: {summary['qubits']} qubits, {summary['mode']} mode\n")
    rows = [
        ["entangling gates", *(f"{side['gates']:,}" for side in sides), ""],
        [
            "success probability",
            *(probability_text(side["loss"]) for side in sides),
            "n/a" if reduction is None else f"{reduction:.1%}",
        ],
    ]
    remarks = []
    if summary["samples"]:
        simulated = summary["simulated_error_reduction"]
        rows += [
            [
                "simulated fidelity",
                *(f"{side['simulated']:.2%}" for side in sides),
                "{value:.1%}".format(**simulated) if simulated else "n/a",
            ],
            [
                "  95% interval",
                *("{low:.2%} to {high:.2%}".format(**side) for side in sides),
                "{low:.1%} to {high:.1%}".format(**simulated) if simulated else "",
            ],
        ]
        remarks = [
            "",
            f"Simulated fidelity is 1 - total variation distance, from {summary['samples']:,} "
            "noisy runs each.",
        ]
        if not simulated:
            remarks.append("Noise does not measurably change the input circuit's outcomes.")
    show_table(("", "input", "compiled", "error reduction"), rows)
    for remark in remarks:
        print(remark)
