"""Options that several commands share. Give each its default from `Options`, or from here."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from ionweave.export.formats import FORMATS
from ionweave.export.formats import SHOTS as SHOTS
from ionweave.options import MAX_EFFORT

if TYPE_CHECKING:
    from ionweave import target
    from ionweave.noise.model import NoiseModel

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
Inputs = Annotated[
    Literal["any", "zero"],
    Option(help="With zero, the program has to be right for the all-zero input alone."),
]
Permute = Annotated[
    bool, Option("--permute", help="Let unitary mode leave the qubits' states in another order.")
]
Target = Annotated[
    str,
    Option(metavar="NAME|FILE.toml", help="The machine; `ionweave targets` lists the names."),
]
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
Includes = Annotated[
    bool,
    Option(
        "--includes/--no-includes",
        help="Read the files that include names. Turn it off for circuits that you don't trust; "
        "standard includes still work.",
    ),
]
UPhase = Annotated[
    Literal["auto", "spec", "qiskit"],
    Option(
        help="The phase of OpenQASM 3's U under ctrl and pow: the specification's, or the one that "
        "Qiskit and Braket write. auto tells it from the file, or refuses."
    ),
]
IonQAngles = Annotated[
    Literal["auto", "turns", "radians"],
    Option(
        help="The unit of gpi, gpi2, ms and zz in a file that does not define them: Qiskit writes "
        "turns, and Braket radians. auto tells it from the file, or refuses."
    ),
]
Threads = Annotated[
    int | None, Option(metavar="N", help="Search on this many threads.  [default: all cores]")
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Stop searching after this long; keep the best result so far."),
]


def _rate(meaning: str, default: str) -> Any:
    return Option(
        metavar="P", help=f"Probability of {meaning}.  [default: the target's, or {default}]"
    )


PDephase = Annotated[float | None, _rate("Z on a qubit before each entangling gate", "0.001")]
PDepol = Annotated[float | None, _rate("X, Y or Z on each qubit of one CZ", "0.001")]
POneQubit = Annotated[float | None, _rate("X, Y or Z at each one-qubit pulse", "0")]
PReadout = Annotated[float | None, _rate("a wrong bit from each measurement", "0")]
Dephasing = Annotated[
    Literal["gate", "register"],
    Option(help="Whether dephasing strikes the gate's qubits or all qubits."),
]

Format = Annotated[
    str | None,
    Option("--format", metavar="|".join(FORMATS), help="The format, where no suffix gives it."),
]
SUFFIXES = ", ".join(row.suffix for row in FORMATS.values())
ExportPath = Annotated[
    str,
    Option(
        "--output", "-o", metavar="PATH", help=f"A file ({SUFFIXES}), or - for standard output."
    ),
]
Axis = Annotated[
    Literal["z", "x"], Option(help="x writes OpenQASM gates as Molmer-Sorensen XX interactions.")
]
Shots = Annotated[int, Option(metavar="N", min=1, help="The repetitions in an AQT job.")]

Jobs = Annotated[int, Option("--jobs", "-j", metavar="N", min=1, help="Work in N processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")
]
Json = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print no table, notes or progress.")]
Verbose = Annotated[
    bool, Option("--verbose", "-v", help="Log what each pass and method finds, and its time.")
]
InitialState = Annotated[
    str | None,
    Option(metavar="BITS", help="The circuit's basis-state input, qubit 0 last.  [default: zeros]"),
]


def noise_model(
    machine: "target.Target",
    p_dephase: float | None,
    p_depol: float | None,
    dephasing: Literal["gate", "register"],
    p_one_qubit: float | None,
    p_readout: float | None,
) -> "NoiseModel":
    """The machine's noise, with the rates that were given in place of its own."""
    from ionweave.noise.model import NoiseModel

    names = ("p_dephase", "p_depol", "p_one_qubit", "p_readout")
    rates = zip(names, (p_dephase, p_depol, p_one_qubit, p_readout), strict=True)
    given = {name: rate for name, rate in rates if rate is not None}
    return replace(NoiseModel.of(machine), dephasing=dephasing, **given)
