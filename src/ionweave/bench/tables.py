"""The benchmark's findings as tables of text, for the terminal, Markdown and HTML alike."""

import math
from collections.abc import Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from ionweave.bench.comparison import Comparison, comparisons, duels, unfinished, vanished
from ionweave.bench.results import BASELINES, METHODS, PEERS, Result, Settings

NONE = "-"

_PAPER = ["the paper", "", "(15)", "(4)", "(4)", "(40%)", "(40%)", ""]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def headline_tables(results: Sequence[Result], settings: Settings) -> list[Table]:
    return [*[lead_table(results, settings)] * settings.peers, *mean_tables(results, settings)]


def lead_table(results: Sequence[Result], settings: Settings) -> Table:
    """auto against each peer, and against whichever is better on each circuit and figure."""
    rows, dephasing = [], settings.noise.dephasing
    for mode in settings.modes:
        for rivals in (*((peer,) for peer in PEERS), PEERS):
            if not (found := duels(results, mode, rivals)):
                continue
            gates = [min(r.gates for r in theirs) / ours.gates for ours, theirs in found]
            losses = [
                min(r.loss(dephasing) for r in theirs) / ours.loss(dephasing)
                for ours, theirs in found
                if ours.loss(dephasing)
            ]
            name = rivals[0] if len(rivals) == 1 else "the better"
            rows.append([mode, name, str(len(found)), *_leads(gates), *_leads(losses)])
    gates_title = "two-qubit gates" if settings.is_pairwise else "gates"
    header = ["mode", "peer", "circuits", gates_title, "worst", "loss", "worst"]
    note = (
        "The peer's figure over auto's, as the geometric mean and on auto's worst circuit. Peers "
        "keep the whole operation, so unitary mode is like for like."
    )
    return Table("Lead over the peers", header, rows, note)


def _leads(ratios: Sequence[float]) -> list[str]:
    return [f"{geometric_mean(ratios):.2f}", f"{min(ratios):.2f}"] if ratios else [NONE, NONE]


def mean_tables(results: Sequence[Result], settings: Settings) -> list[Table]:
    """One for each mode. Every row is over the same circuits."""
    return [_mean_table(results, settings, mode) for mode in settings.modes]


def _mean_table(results: Sequence[Result], settings: Settings, mode: str) -> Table:
    header = ["compiler", "circuits", "input / gates", "layered / gates", "norm ratio"]
    header += ["error reduction (gate)", "error reduction (register)", "CPU seconds"]
    reasons = {
        "leaves no entangling gate": vanished(results, mode),
        "has no result": unfinished(results, mode),
    }
    left_out, rows = set[str]().union(*reasons.values()), []
    for compiler in (*_baselines(settings)[1:], *_peers(settings), *METHODS):
        found = comparisons(results, compiler, mode)
        if kept := [c for c in found if c.result.circuit not in left_out]:
            rows.append([compiler, str(len(kept)), *_means(kept), _seconds(kept)])
    if settings.is_pairwise:
        for row in (header, *rows):
            del row[3]
    else:
        rows.append(_PAPER)
    note = "Each cell is the geometric mean, then in brackets the arithmetic mean."
    for reason, circuits in reasons.items():
        if names := ", ".join(dict.fromkeys(r.circuit for r in results if r.circuit in circuits)):
            note += f" Left out, because some compiler {reason}: {names}."
    return Table(f"Means in {mode} mode", header, rows, note)


def _means(found: Sequence[Comparison]) -> list[str]:
    ratios = zip(*((c.gate_ratio, c.layer_ratio, c.norm_ratio) for c in found), strict=True)
    cells = [f"{geometric_mean(column):.2f} ({fmean(column):.2f})" for column in ratios]
    for dephasing in ("gate", "register"):
        # A reduction can be negative, so its geometric mean is that of the error that remains.
        left = [1 - r for c in found if (r := c.error_reduction(dephasing)) is not None]
        cells.append(f"{1 - geometric_mean(left):.0%} ({1 - fmean(left):.0%})" if left else NONE)
    return cells


def _seconds(found: Sequence[Comparison]) -> str:
    times = [c.result.seconds for c in found if c.result.seconds is not None]
    return f"{sum(times):.1f}" if times else ""


def defeat_table(results: Sequence[Result], settings: Settings) -> Table:
    rows, dephasing = [], settings.noise.dephasing
    for mode in settings.modes:
        for ours in (c.result for c in comparisons(results, "auto", mode)):
            others = [
                r
                for r in results
                if r.circuit == ours.circuit and r.mode in (mode, "") and not r.error
            ]
            fewest = min(others, key=lambda r: (r.gates, r.loss(dephasing)))
            gentlest = min(others, key=lambda r: r.loss(dephasing))
            cells = [NONE, NONE]
            if fewest.gates < ours.gates:
                cells[0] = f"{fewest.compiler} {fewest.gates:,}"
            if gentlest.loss(dephasing) < 0.95 * ours.loss(dephasing):
                cells[1] = f"{gentlest.compiler} {gentlest.loss(dephasing):.3g}"
            if cells != [NONE, NONE]:
                loss = f"{ours.loss(dephasing):.3g}"
                rows.append([ours.circuit, mode, f"{ours.gates:,}", cells[0], loss, cells[1]])
    header = ["circuit", "mode", "auto's gates", "fewer gates", "auto's loss", "lower loss"]
    note = "Every case in which another compiler has fewer gates, or a loss more than 5% lower."
    return Table("Where auto loses", header, rows, note if rows else "Nowhere in this run.")


def simulation_table(results: Sequence[Result], settings: Settings) -> Table:
    columns = [("input", ""), *_own_columns(settings)]
    rows = []
    for circuit, found in _by_circuit(results, columns).items():
        if any(r and r.simulated is not None for r in found):
            rows.append([circuit, *(_fidelities(r, settings) for r in found)])
    note = (
        "Success probability, then simulated fidelity ± the wider side of its 95% interval, from "
        f"{settings.samples:,} noisy runs."
    )
    return Table("Simulated circuits", ["circuit", *map(_title, columns)], rows, note)


def _fidelities(result: Result | None, settings: Settings) -> str:
    if not result or result.simulated is None or result.low is None or result.high is None:
        return NONE
    margin = max(result.high - result.simulated, result.simulated - result.low)
    success = math.exp(-result.loss(settings.noise.dephasing))
    return f"{success:.4f}, {result.simulated:.4f} ± {margin:.4f}"


def circuit_tables(results: Sequence[Result], settings: Settings) -> list[Table]:
    others = (*_baselines(settings), *_peers(settings))
    columns = [*((name, "") for name in others), *_own_columns(settings)]
    qubits = {result.circuit: str(result.qubits) for result in results}
    dephasing = settings.noise.dephasing
    figures = {
        "Entangling gates": lambda r: f"{r.gates:,}",
        "Drive power": lambda r: f"{r.norm:,.1f}",
        "Loss": lambda r: f"{r.loss(dephasing):.3f}",
        "CPU seconds": lambda r: "" if r.seconds is None else f"{r.seconds:.2f}",
    }
    return [
        Table(
            f"{title} by circuit",
            ["circuit", "qubits", *map(_title, columns)],
            [
                [circuit, qubits[circuit], *(figure(r) if r else NONE for r in found)]
                for circuit, found in _by_circuit(results, columns).items()
            ],
        )
        for title, figure in figures.items()
    ]


def _by_circuit(
    results: Sequence[Result], columns: Sequence[tuple[str, str]]
) -> dict[str, list[Result | None]]:
    good = {(r.circuit, r.compiler, r.mode): r for r in results if not r.error}
    return {r.circuit: [good.get((r.circuit, *column)) for column in columns] for r in results}


def _baselines(settings: Settings) -> tuple[str, ...]:
    return BASELINES[:1] if settings.is_pairwise else BASELINES


def _peers(settings: Settings) -> tuple[str, ...]:
    return PEERS if settings.peers else ()


def _own_columns(settings: Settings) -> list[tuple[str, str]]:
    return [(method, mode) for mode in settings.modes for method in METHODS]


def _title(column: tuple[str, str]) -> str:
    return ", ".join(filter(None, column))
