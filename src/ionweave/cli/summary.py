"""What `ionweave compile` says about its results, and about running the files that it wrote."""

from collections.abc import Sequence
from typing import IO

from ionweave.cli.terminal import show_table
from ionweave.export.summary import Summary, caveats, cost_figures, describe
from ionweave.export.text import printable
from ionweave.extras import shell_words


def show_one(summary: Summary, kind: str, stream: IO[str]) -> None:
    """The costs before and after, and all that a user has to know to run the program."""
    lines = describe(summary["file"], summary)
    if _needs_preparing(summary, kind):
        lines.append(f"Input XOR layer: {_preparing(kind)}")
    if summary["needs_decoding"] and kind != "stim":
        lines.append(f"Readout XOR layer: {_decoding(summary['output'], kind)}")
    print(*lines, sep="\n", file=stream)


def show_many(summaries: Sequence[Summary], kind: str, stream: IO[str]) -> None:
    """A row for each file."""
    header = ("file", "qubits", "gates", "drive power", "success", "proved", "XOR layers")
    show_table(header, [_row(summary) for summary in summaries], stream)
    remarks = [
        f"{printable(summary['file'])}: {remark}"
        for summary in summaries
        for remark in caveats(summary)
    ]
    if any(_needs_preparing(summary, kind) for summary in summaries):
        remarks.append(f"Where there is an input XOR layer: {_preparing(kind)}")
    if any(summary["needs_decoding"] for summary in summaries) and kind != "stim":
        remarks.append(f"Where there is a readout XOR layer: {_decoding(None, kind)}")
    if remarks:
        print("", *remarks, sep="\n", file=stream)


def _row(summary: Summary) -> list[str]:
    before, after = cost_figures(summary["input_cost"]), cost_figures(summary["cost"])
    layers = {"input": summary["needs_preparing"], "readout": summary["needs_decoding"]}
    return [
        summary["file"],
        str(summary["qubits"]),
        *map("{} -> {}".format, before, after),
        "yes" if summary["proved"] else "no",
        "+".join(layer for layer, is_there in layers.items() if is_there) or "none",
    ]


def _needs_preparing(summary: Summary, kind: str) -> bool:
    """A circuit has its input built in, and with `--inputs zero` there is no other."""
    return summary["needs_preparing"] and (kind == "json" or summary["inputs"] != "zero")


def _preparing(kind: str) -> str:
    if kind == "json":
        return 'start the qubits as the "prepare" rules say, even for the all-zero input.'
    return "the file has its input built in. For another, use --initial-state, not X gates."


def _decoding(output: str | None, kind: str) -> str:
    if kind not in ("json", "qasm", "qir"):
        return (
            "measured bits are WRONG until decoded, and a job does not hold the rules.\n"
            "  Compile to a .json program, and write the job from it with: ionweave export"
        )
    program = "PROGRAM" if output in (None, "-") else printable(shell_words([str(output)]))
    return f"measured bits are WRONG until decoded:\n  ionweave decode {program} counts.json"
