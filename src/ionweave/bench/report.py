"""The files of a finished benchmark: the CSV, the figures, Markdown tables and one HTML page."""

import base64
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path

from ionweave.bench import tables
from ionweave.bench.figures import PLOTS, picture
from ionweave.bench.results import Result, Settings, write_csv
from ionweave.bench.tables import Table
from ionweave.export.text import printable
from ionweave.files import atomic_write

PAGE = "report.html"

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h2 { margin: 2.2rem 0 0.5rem; font-size: 1.2rem; }
img { max-width: 100%; margin: 0.8rem 0; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px;
        overflow-wrap: normal; min-width: 60%; }
th, td { padding: 0.25rem 0.6rem; text-align: right; }
th { border-bottom: 1.5px solid #1c1c1c; vertical-align: bottom; }
td { white-space: nowrap; }
tr > :first-child { text-align: left; }
tbody tr:nth-child(even) { background: #f4f4f4; }
.note { color: #555; font-size: 13px; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 1rem; }
dt { font-weight: 600; }
dd { margin: 0; }
"""

_TERMS = {
    "input": "The circuit gate for gate as ZZ rotations, run one at a time.",
    "layered": "The same, with gates on disjoint qubits run together.",
    "qiskit, tket": "Their optimized circuit, followed by ionweave's merge method.",
    "gadget, auto": "The method of arXiv:2510.16788, and the best of ionweave's methods.",
    "ratios": "The input's or plain layering's figure over the compiler's: higher is better.",
    "loss": "−ln of the success probability F, the chance that no error strikes.",
    "error reduction": "(F − F of the input) / (1 − F of the input), with dephasing on the qubits "
    "of each gate or on the whole register. It is near 0 where both F are.",
    "the paper": "Its arithmetic means, on its own circuits. It does not say which dephasing it "
    "uses.",
}


def write_report(
    folder: Path, results: Sequence[Result], problems: Sequence[str], settings: Settings
) -> None:
    write_csv(folder / "results.csv", results)
    pictures = {plot: picture(plot, results, settings) for plot in PLOTS}
    for plot, data in pictures.items():
        with atomic_write(folder / f"{plot.name}.png", binary=True) as stream:
            stream.write(data)

    means = tables.headline_tables(results, settings)
    simulated = tables.simulation_table(results, settings)
    details = [tables.defeat_table(results, settings), *[simulated] * bool(simulated.rows)]
    details += tables.circuit_tables(results, settings)
    with atomic_write(folder / "summary.md") as stream:
        print(
            _as_markdown(_description(results, settings)),
            *map(_markdown, means + details),
            sep="\n\n",
            file=stream,
        )

    body = [f"<h1>ionweave benchmark</h1><p>{escape(_description(results, settings))}</p><dl>"]
    body += [f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in _TERMS.items()]
    body.append("</dl>")
    if problems:
        items = "".join(f"<li>{escape(problem)}</li>" for problem in problems)
        body.append(f"<h2>Missing results</h2><ul>{items}</ul>")
    body += [line for table in means for line in _html(table)]
    body.append("<h2>Figures</h2>")
    for plot, data in pictures.items():
        source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
        body.append(f'<img alt="{escape(plot.title)}" src="{source}">')
    body += [line for table in details for line in _html(table)]
    with atomic_write(folder / PAGE) as stream:
        stream.write(
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>ionweave benchmark</title><style>{_STYLE}</style></head><body>\n"
        )
        print(*body, "</body></html>", sep="\n", file=stream)


def _description(results: Sequence[Result], settings: Settings) -> str:
    options, noise = settings.options, settings.noise
    packages = ["ionweave", *(["qiskit", "pytket"] if settings.peers else [])]
    ancillas = (f"{settings.options_in(mode).ancillas} in {mode} mode" for mode in settings.modes)
    return (
        f"Circuits: {len({result.circuit for result in results})}. Target "
        f"{printable(options.target.name)}, effort {options.effort}, seed {options.seed}, "
        f"objective {options.objective}. Ancillas: at most {' and '.join(ancillas)}. "
        f"{'Every' if options.permute else 'No'} compiler may permute the qubits. "
        f"Dephasing {noise.p_dephase:g} on the {noise.dephasing}'s qubits, depolarization "
        f"{noise.p_depol:g}, one-qubit error {noise.p_one_qubit:g}, readout error "
        f"{noise.p_readout:g}. {', '.join(f'{name} {version(name)}' for name in packages)}."
    )


def _as_markdown(text: str) -> str:
    """With all markup escaped. An underscore inside a word is none."""
    text = re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return " ".join(text.split())


def _markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [line(table.header), line(["---", *["---:"] * (len(table.header) - 1)])]
    lines += [line([*map(_as_markdown, row)]) for row in table.rows]
    parts = [f"### {table.title}", "\n".join(lines) if table.rows else "", _as_markdown(table.note)]
    return "\n\n".join(filter(None, parts))


def _html(table: Table) -> Iterator[str]:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    yield f"<h2>{escape(table.title)}</h2>"
    if table.rows:
        yield f"<div><table><thead>{line('th', table.header)}</thead><tbody>"
        yield from (line("td", row) for row in table.rows)
        yield "</tbody></table></div>"
    if table.note:
        yield f'<p class="note">{escape(table.note)}</p>'
