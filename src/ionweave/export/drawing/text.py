"""A program as text for a terminal. Nothing is wider than the terminal: rows fold."""

import heapq
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ionweave.export.drawing.layout import BARRIER, Column, Gate, Layout, too_large
from ionweave.export.text import xor_formula

ASCII = str.maketrans("─│┊◆●○·░▒▓█θπ»", "-|:@+o.:+*#tp>")

MOST_CHARACTERS = 20_000_000

_SHADES = "░▒▓█"
_MOST_CELLS = 25
_LEGEND = (
    "Under each gate's number, ◆ is coupled to every ● (θ > 0), ○ (θ < 0) and ? (unbound) on its "
    "line. U is a one-qubit gate, M a measurement, 0 a reset."
)


class _Piece(NamedTuple):
    """Some vertical strips, each a character for every wire, and the text above them."""

    label: str
    strips: list[str]


def text_drawing(layout: Layout, width: int) -> str:
    width = max(width, 40)
    parts = [textwrap.wrap(layout.title, width)]
    if layout.prepare:
        rules = zip(layout.wires, layout.prepare, strict=False)
        formulas = [f"{wire} = {xor_formula(rule, 'in[{}]'.format)}" for wire, rule in rules]
        parts.append(["Input XOR layer", *_flowed(formulas, width)])
    parts += _bands(layout, width)
    parts.append(textwrap.wrap(_LEGEND, width))
    if layout.readout:
        wire = layout.wires.__getitem__
        formulas = [f"{layout.clbits[k]} = {xor_formula(rule, wire)}" for k, rule in layout.readout]
        heading = "Readout XOR layer" if layout.has_readout_xors else "Readout"
        parts.append([heading, *_flowed(formulas, width)])
    if layout.computed:
        clbit = layout.clbits.__getitem__
        formulas = [f"{clbit(k)} = {xor_formula(rule, clbit)}" for k, rule in layout.computed]
        parts.append(["Clbits that decoding computes", *_flowed(formulas, width)])
    if layout.moves:
        parts.append(["States that end on another qubit", *_flowed(layout.moves, width)])
    if layout.gates:
        parts += _heat_maps(layout, width)
    return "\n\n".join("\n".join(line.rstrip() for line in part) for part in parts)


def _flowed(formulas: Sequence[str], width: int) -> Iterator[str]:
    """Side by side where they are short."""
    cell = max(map(len, formulas)) + 2
    across = max(1, width // cell)
    for start in range(0, len(formulas), across):
        line = "  ".join(formula.ljust(cell - 2) for formula in formulas[start : start + across])
        yield from textwrap.wrap(line, width, initial_indent="  ", subsequent_indent="      ")


def _bands(layout: Layout, width: int) -> Iterator[list[str]]:
    margin = max(map(len, layout.wires), default=0) + 1
    room, wires = width - margin - 2, len(layout.wires)
    bands: list[list[_Piece]] = [[]]
    used = total = 0
    for column in layout.columns:
        label, strips = _piece(column, wires)
        total += max(len(strips), len(label)) + 1
        _check_size(total, wires)
        for start in range(0, len(strips), room - 1):
            part = strips[start : start + room - 1]
            part += ["─" * wires] * max(1, min(len(label) + 1, room) - len(part))
            if used + len(part) > room:
                bands.append([])
                used = 0
            bands[-1].append(_Piece(label[: room - 1], part))
            used += len(part)
    for band in bands:
        labels = "".join(piece.label.ljust(len(piece.strips)) for piece in band)
        strips = ["─" * wires, *(strip for piece in band for strip in piece.strips)]
        end = "" if band is bands[-1] else "»"
        rows = zip(layout.wires, zip(*strips, strict=True), strict=True)
        lines = [f"{wire:>{margin - 1}} {''.join(row)}{end}" for wire, row in rows]
        yield [" " * (margin + 1) + labels, *lines]


def _piece(column: Column, wires: int) -> _Piece:
    if isinstance(column, Gate):
        return _Piece(str(column.number), _star_strips(column, wires))
    if isinstance(column, str):
        return _Piece(column, ["┊" * wires])
    return _Piece("", ["".join(column.get(q, "─") for q in range(wires)).replace(BARRIER, "░")])


def _star_strips(gate: Gate, wires: int) -> list[str]:
    """Stars that do not touch share a strip."""
    strips: list[list[str]] = []
    occupied: list[int] = []  # For each strip, a bit for each wire that a star spans.
    for hub, leaves in _stars(gate):
        top, bottom = min(hub, *leaves), max(hub, *leaves)
        span = (2 << bottom) - (1 << top)
        near = span | span << 1 | span >> 1
        k = next((k for k, taken in enumerate(occupied) if not taken & near), len(strips))
        if k == len(strips):
            _check_size(k + 1, wires)
            strips.append(["─"] * wires)
            occupied.append(0)
        occupied[k] |= span
        strips[k][top : bottom + 1] = "│" * (bottom + 1 - top)
        strips[k][hub] = "◆"
        for leaf, theta in leaves.items():
            strips[k][leaf] = "?" if math.isnan(theta) else "●" if theta > 0 else "○"
    return ["".join(strip) for strip in strips]


def _stars(gate: Gate) -> Iterator[tuple[int, dict[int, float]]]:
    """Covers the couplings with stars, largest first: each hub, and the θ of its leaves."""
    partners: dict[int, dict[int, float]] = defaultdict(dict)
    for (i, j), theta in gate.couplings().items():
        partners[i][j] = partners[j][i] = theta
    queue = sorted((-len(leaves), k, hub) for k, (hub, leaves) in enumerate(partners.items()))
    while queue:
        size, k, hub = heapq.heappop(queue)
        leaves = partners[hub]
        if len(leaves) == -size:
            for leaf in leaves:
                del partners[leaf][hub]
            yield hub, leaves
        elif leaves:  # It has shrunk since it was queued.
            heapq.heappush(queue, (-len(leaves), k, hub))


def _check_size(strips: int, wires: int) -> None:
    if strips * wires > MOST_CHARACTERS:
        raise too_large(f"{MOST_CHARACTERS:,} characters")


def _heat_maps(layout: Layout, width: int) -> Iterator[list[str]]:
    cells = min(_MOST_CELLS, width // 2)
    maps = [
        [f"gate {gate.number}", *("".join(map(_cell, row)) for row in heat.tolist())]
        for gate in layout.gates
        for heat in [layout.heat_map(gate, cells)]
    ]
    step = math.ceil(len(layout.wires) / cells)
    blocks = f" A cell is the largest of {step} x {step} entries." if step > 1 else ""
    yield textwrap.wrap(f"θ matrices: {_SHADES} is |θ| from 0 to π/4.{blocks}", width)
    size = max(len(maps[-1][0]), len(maps[-1][1])) + 3
    across = max(1, (width + 3) // size)
    for start in range(0, len(maps), across):
        rows = zip(*maps[start : start + across], strict=True)
        yield ["".join(part.ljust(size) for part in row) for row in rows]


def _cell(theta: float) -> str:
    if math.isnan(theta):
        return " ?"
    shade = _SHADES[min(3, int(abs(theta) / (math.pi / 16)))]
    return " ·" if theta == 0 else ("-" if theta < 0 else " ") + shade
