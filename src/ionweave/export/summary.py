"""What a user has to know about a program: as a record for `--json`, and in words."""

from dataclasses import asdict
from typing import Any, TypeAlias

from ionweave.export.json_writer import report_entries
from ionweave.export.prepare import changes_input
from ionweave.export.readout import Readout
from ionweave.export.targeted import TargetedProgram
from ionweave.export.text import counted, printable, probability_text
from ionweave.noise.costs import program_cost
from ionweave.noise.model import NoiseModel
from ionweave.noise.usage import usage
from ionweave.target.presets import unmeasured_errors

Summary: TypeAlias = dict[str, Any]

_MOST_LISTED = 8


def summarize(program: TargetedProgram) -> Summary:
    """A loaded or bound program has no report, and so lacks the keys that come from there."""
    report = getattr(program, "report", None)
    cost = report.cost if report else program_cost(program, program.noise, program.target)
    costs = {"input_cost": report.input_cost, "cost": cost} if report else {"cost": cost}
    widest = max((len(rule.xor) for _, rule in program.readout), default=0)
    return {
        "mode": program.mode,
        "qubits": program.qubits,
        "ancillas": program.ancillas,
        "target": program.target.name,
        "inputs": program.inputs,
        "permutation": program.permutation,
        "parameters": list(program.parameters),
        **report_entries(program),
        **{k: asdict(c) | {"success_probability": c.success_probability} for k, c in costs.items()},
        "usage": asdict(usage(program, program.target)),
        "stand_in_errors": _stand_in_errors(program),
        "active_qubits": program.active_qubits,
        "widest_xor": widest,
        "worst_bit_error": (1 - (1 - 2 * program.noise.p_readout) ** widest) / 2,
        "needs_decoding": Readout.of(program).needs_decoding,
        "needs_preparing": changes_input(program),
    }


def _stand_in_errors(program: TargetedProgram) -> list[str]:
    """List the error rates behind the costs that neither a machine nor the user gave."""
    given, assumed = program.noise, NoiseModel.of(program.target)
    is_given = {
        "one_qubit_error": given.p_one_qubit != assumed.p_one_qubit,
        "two_qubit_error": (given.p_dephase, given.p_depol) != (assumed.p_dephase, assumed.p_depol),
        "readout_error": given.p_readout != assumed.p_readout,
    }
    return [name for name in unmeasured_errors(program.target) if not is_given[name]]


def describe(name: str, summary: Summary) -> list[str]:
    """Lines that give the costs, the proof's verdict and the caveats."""
    facts = [counted(summary["qubits"], "qubit"), f"{summary['mode']} mode"]
    if summary["ancillas"]:
        facts[0] += f" + {counted(summary['ancillas'], 'ancilla')}"
    if "method" in summary:
        facts.append(f"{summary['method']} method")
    if summary["target"] != "multiqubit":
        facts.append(f"for {summary['target']}")
    title = printable(f"{name}: {', '.join(facts)}")
    remarks = [_usage(summary["usage"]), *_verdict(summary), *caveats(summary)]
    if summary["target"] == "multiqubit" and "two_qubit_error" in summary["stand_in_errors"]:
        remarks.insert(0, "The error rates are stand-ins: no machine was named (--target).")
    return [title, "", *_cost_table(summary), "", *remarks]


def cost_figures(cost: dict[str, float]) -> tuple[str, str, str]:
    """Gates, drive power and success probability."""
    return f"{cost['gates']:,}", f"{cost['norm']:,.1f}", probability_text(cost["loss"])


def caveats(summary: Summary) -> list[str]:
    """The freedoms that were used, and whatever else qualifies the result."""
    found = _freedoms(summary)
    if summary["target"] != "multiqubit" and (names := summary["stand_in_errors"]):
        found.append(
            f"These error rates are stand-ins, not the machine's: {', '.join(names)}. "
            "Give your own in a target file."
        )
    if active := summary["active_qubits"]:
        idle = counted(summary["qubits"] - len(active), "idle qubit")
        found.append(f"The circuit for the machine leaves out {idle}, and renumbers the others.")
    if summary["widest_xor"] > 1 and summary["worst_bit_error"]:
        found.append(
            f"A decoded bit is the XOR of up to {summary['widest_xor']} outcomes, which readout "
            f"error flips in {summary['worst_bit_error']:.2%} of the shots."
        )
    if error := summary.get("rounding_error"):
        found.append(f"Small rotations were dropped: the error is at most {error:.3g}.")
    if summary.get("timed_out"):
        found.append("The time limit cut the search short; this is the best result until then.")
    if summary["parameters"]:
        count = counted(len(summary["parameters"]), "unbound parameter")
        found.append(f"With {count}, each unbound coupling is costed as fully entangling.")
    return found


def _freedoms(summary: Summary) -> list[str]:
    found = []
    if summary["inputs"] == "zero":
        found.append("The program is right for the all-zero input alone (--inputs zero).")
    elif summary.get("zero_inputs_would_help"):
        found.append("If the qubits always start in 0, --inputs zero would save gates here.")
    if summary["permutation"]:
        moves = [f"{q} -> {place}" for q, place in enumerate(summary["permutation"]) if q != place]
        shown = ", ".join(moves[:_MOST_LISTED]) + ", ..." * (len(moves) > _MOST_LISTED)
        found.append(f"The states of {len(moves)} qubits end on others (--permute): {shown}.")
    if orders := summary.get("term_orders"):
        gates = counted(len(orders), "evolution gate")
        found.append(f"The terms of {gates} were reordered (reorder_terms).")
    errors = summary.get("trotter_errors", ())
    found += [
        f"  Gate {k}: the Trotter error is about {error['reordered']:.3g}, against "
        f"{error['written']:.3g} in the written order."
        for k, error in enumerate(errors[:_MOST_LISTED])
    ]
    return found + ["  ..."] * (len(errors) > _MOST_LISTED)


def _cost_table(summary: Summary) -> list[str]:
    names = ("", "entangling gates", "drive power", "success probability")
    columns = [[name.ljust(len(names[-1])) for name in names]]
    for title, key in (("before", "input_cost"), ("after", "cost")):
        if key in summary:
            cells = (title, *cost_figures(summary[key]))
            columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    rows = ["   ".join(row) for row in zip(*columns, strict=True)]
    return rows if "input_cost" in summary else rows[1:]


def _usage(counts: dict[str, Any]) -> str:
    parts = [counted(counts["couplings"], "two-qubit coupling")]
    parts.append(counted(counts["pulses"], "one-qubit pulse"))
    if counts["seconds"] is not None:
        parts.append(f"about {counts['seconds'] * 1e3:,.2f} ms")
    return f"One shot: {', '.join(parts)}."


def _verdict(summary: Summary) -> list[str]:
    if "proved" not in summary:
        return []
    if not summary["proved"]:
        return ["Not proved (--no-verify)."]
    subject = "circuit with its terms reordered" if summary["term_orders"] else "circuit"
    limit = " within the rounding error" if summary["rounding_error"] else ""
    return [f"Proved equal to the {subject}{limit}."]
