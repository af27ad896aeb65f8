"""What `ionweave compile` says about its results."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from ionweave.cli.terminal import show_table
from ionweave.export.text import counted, printable

if TYPE_CHECKING:
    from ionweave.program import Program

Summary: TypeAlias = dict[str, Any]


def summarize(file: str, output: str | None, program: "Program", seconds: float) -> Summary:
    """The record that `--json` prints."""
    from ionweave.export.prepare import changes_input

    report = program.report
    assert report is not None
    return {
        "file": file,
        "output": output,
        "mode": program.mode,
        "qubits": program.qubits,
        "ancillas": program.ancillas,
        "parameters": list(program.parameters),
        **asdict(report),
        **{
            key: asdict(cost) | {"success_probability": cost.success_probability}
            for key, cost in (("input_cost", report.input_cost), ("cost", report.cost))
        },
        "needs_decoding": program.needs_decoding,
        "needs_preparing": changes_input(program),
        "seconds": round(seconds, 3),
    }


def show_one(summary: Summary, kind: str, stream: IO[str]) -> None:
    ancillas = f" + {counted(summary['ancillas'], 'ancilla')}" if summary["ancillas"] else ""
    print(
        f"{printable(summary['file'])}: {counted(summary['qubits'], 'qubit')}{ancillas}, "
        f"{summary['mode']} mode, {summary['method']} method\n",
        file=stream,
    )
    names = ("entangling gates", "drive power", "success probability")
    rows = list(zip(names, _figures(summary["input_cost"]), _figures(summary["cost"]), strict=True))
    show_table(("", "before", "after"), rows, stream)
    print("", *_remarks(summary, kind), sep="\n", file=stream)


def show_many(summaries: Sequence[Summary], kind: str, stream: IO[str]) -> None:
    rows = [
        (
            summary["file"],
            str(summary["qubits"]),
            *map("{} -> {}".format, _figures(summary["input_cost"]), _figures(summary["cost"])),
            "yes" if summary["proved"] else "no",
            "+".join(_layers(summary)) or "none",
        )
        for summary in summaries
    ]
    header = ("file", "qubits", "gates", "drive power", "success", "proved", "XOR layers")
    show_table(header, rows, stream)
    remarks = [
        f"{printable(summary['file'])}: {remark}"
        for summary in summaries
        for remark in _caveats(summary)
    ]
    if any(summary["needs_preparing"] for summary in summaries):
        remarks.append(f"Where there is an input XOR layer: {_preparing(kind)}")
    if any(summary["needs_decoding"] for summary in summaries) and kind != "stim":
        remarks.append(f"Where there is a readout XOR layer: {_decoding(None)}")
    if remarks:
        print("", *remarks, sep="\n", file=stream)


def _remarks(summary: Summary, kind: str) -> list[str]:
    if not summary["proved"]:
        remarks = ["Not proved (--no-verify)."]
    elif summary["rounding_error"]:
        remarks = ["Proved equal to the circuit within the rounding error."]
    else:
        remarks = ["Proved equal to the circuit."]
    remarks += _caveats(summary)
    if summary["needs_preparing"]:
        remarks.append(f"Input XOR layer: {_preparing(kind)}")
    if summary["needs_decoding"] and kind != "stim":
        remarks.append(f"Readout XOR layer: {_decoding(summary['output'])}")
    return remarks


def _caveats(summary: Summary) -> list[str]:
    caveats = []
    if summary["rounding_error"]:
        error = summary["rounding_error"]
        caveats.append(f"Small rotations were dropped: the error is at most {error:.3g}.")
    if summary["timed_out"]:
        caveats.append("The time limit cut the search short; this is the best result until then.")
    if summary["parameters"]:
        count = counted(len(summary["parameters"]), "unbound parameter")
        caveats.append(f"With {count}, each unbound coupling is costed as fully entangling.")
    return caveats


def _preparing(kind: str) -> str:
    if kind == "json":
        return 'start the qubits as the "prepare" rules say, even for the all-zero input.'
    return "the file has its input built in. For another, use --initial-state, not X gates."


def _decoding(output: str | None) -> str:
    program = "PROGRAM" if output in (None, "-") else printable(shlex.quote(str(output)))
    return f"measured bits are WRONG until decoded:\n  ionweave decode {program} counts.json"


def _layers(summary: Summary) -> list[str]:
    keys = {"input": "needs_preparing", "readout": "needs_decoding"}
    return [layer for layer, key in keys.items() if summary[key]]


def _figures(cost: dict[str, float]) -> tuple[str, str, str]:
    return f"{cost['gates']:,}", f"{cost['norm']:,.1f}", probability_text(cost["loss"])


def probability_text(loss: float) -> str:
    """From the loss, because the probability itself underflows on large circuits."""
    if loss < math.log(1000):
        return f"{math.exp(-loss):.2%}"
    exponent, fraction = divmod(-loss / math.log(10), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"
