"""Options that several commands share. Give each its default from `Options`, or from here."""

from typing import Annotated, Literal

from typer import Option

from ionweave.ir.options import MAX_EFFORT

# NoiseModel's defaults, repeated because importing it would slow `--help` down.
P_DEPHASE = P_DEPOL = 1e-3

Mode = Annotated[
    Literal["auto", "sampling", "unitary"],
    Option(
        help="unitary keeps the whole operation; sampling keeps only the measured distribution, "
        "in fewer gates. auto is sampling if the circuit measures."
    ),
]
Method = Annotated[
    Literal["auto", "gadget", "frame", "merge"],
    Option(help="auto tries several and keeps the best."),
]
Objective = Annotated[
    Literal["balanced", "gates", "error", "power"],
    Option(help="What to minimize. balanced is gates times loss."),
]
Ancillas = Annotated[int, Option(metavar="N", help="Use at most this many extra qubits.")]
Effort = Annotated[int, Option(metavar=f"0..{MAX_EFFORT}", help="How much to search.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
CliffordOnly = Annotated[bool, Option("--clifford-only", help="Make every coupling +-pi/4.")]
MaxGateQubits = Annotated[int | None, Option(metavar="K", help="The most qubits in one gate.")]
MaxGateNorm = Annotated[
    float | None, Option(metavar="R", help="The most drive power in one gate; one CZ is 1.")
]
Tolerance = Annotated[
    float, Option(metavar="EPS", help="Drop small rotations up to this total operator-norm error.")
]
NoVerify = Annotated[bool, Option("--no-verify", help="Skip the proof.")]
KeepBarriers = Annotated[bool, Option("--keep-barriers", help="Move no gate across a barrier.")]
Threads = Annotated[
    int | None, Option(metavar="N", help="Search on this many threads.  [default: all cores]")
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop searching after this long; keep the best result so far."),
]

PDephase = Annotated[
    float, Option(metavar="P", help="Probability of Z on a qubit before each entangling gate.")
]
PDepol = Annotated[
    float, Option(metavar="P", help="Probability of X, Y or Z on each qubit of one CZ.")
]
Dephasing = Annotated[
    Literal["gate", "register"],
    Option(help="Whether dephasing strikes the gate's qubits or all qubits."),
]

Jobs = Annotated[int, Option("--jobs", "-j", metavar="N", min=1, help="Work in N processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")
]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print no table, notes or progress.")]
InitialState = Annotated[
    str | None,
    Option(metavar="BITS", help="The circuit's basis-state input, qubit 0 last.  [default: zeros]"),
]
