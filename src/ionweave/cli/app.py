import sys

import typer

from ionweave.cli import options as o
from ionweave.errors import IonweaveError

app = typer.Typer()


@app.callback()
def root() -> None: ...


@app.command("compile")
def compile_files(
    file: str,
    output: str = typer.Option(..., "-o"),
    mode: o.Mode = "auto",
    method: o.Method = "auto",
    objective: o.Objective = "balanced",
    ancillas: o.Ancillas = 0,
    effort: o.Effort = 2,
    seed: o.Seed = 0,
    clifford_only: o.CliffordOnly = False,
    max_gate_qubits: o.MaxGateQubits = None,
    max_gate_norm: o.MaxGateNorm = None,
    tolerance: o.Tolerance = 0.0,
    no_verify: o.NoVerify = False,
    threads: o.Threads = None,
) -> None:
    from ionweave.api import compile

    compile(
        file, mode, method, objective, ancillas, effort, seed,
        clifford_only=clifford_only, max_gate_qubits=max_gate_qubits, max_gate_norm=max_gate_norm,
        tolerance=tolerance, verify=not no_verify, threads=threads,
    ).save(output)  # fmt: skip


def run() -> None:
    try:
        app()
    except IonweaveError as error:
        sys.exit(f"error: {error}")
