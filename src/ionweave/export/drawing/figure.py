"""A program as a Matplotlib figure: the wire diagram, then heat maps of the θ matrices."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ionweave.export.drawing.layout import Layout, too_large
from ionweave.export.drawing.wires import THETA_COLOURS, THETA_SCALE, WIRE, Wires, write

MOST_SHAPES = 1_000_000

_ROOM, _EDGE, _TITLE, _KEY, _CAPTION = 16.0, 0.25, 0.45, 0.6, 0.26
_DPI, _MOST_PIXELS, _LONGEST_SIDE = 150, 40e6, 60_000
_NOTE, _MOST_CELLS = 0.16, 128
_LEGEND = (
    "Arc: coupling (purple if unbound).  Square: one-qubit gate.  Diamond: measurement.\n"
    "Ring: reset.  Green dot: XOR of the lines that meet there, inverted if hollow."
)


def figure_of(layout: Layout) -> Figure:
    if layout.shapes > MOST_SHAPES:
        raise too_large(f"{MOST_SHAPES:,} shapes")
    wires = Wires(layout, _ROOM)
    width = max(wires.width + _EDGE, 7.6, min(_ROOM, 0.1 * len(layout.title)))
    count, inside = len(layout.gates), width - 2 * _EDGE
    wanted = min(2.0, max(0.75, 0.02 * len(layout.wires), min(inside / max(count, 1), 1.3) - 0.15))
    across = max(1, int(inside / (wanted + 0.149)))
    cell = inside / across
    moves = "States that end on another qubit:  " + ",  ".join(layout.moves)
    notes = textwrap.wrap(moves, int(inside / 0.065), max_lines=12) if layout.moves else []
    maps_top = _TITLE + wires.height + _NOTE * len(notes) + _KEY
    height = maps_top + math.ceil(count / across) * (cell - 0.15 + _CAPTION) + 0.15

    dpi = min(_DPI, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / height)
    figure = Figure((width, height), dpi, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_autoscale_on(False)
    write(axes, _EDGE, _TITLE / 2, layout.title, 11, weight="bold")
    wires.draw(axes, _TITLE)
    for k, line in enumerate(notes):
        write(axes, _EDGE, _TITLE + wires.height + _NOTE * k, line)
    _draw_key(axes, width, maps_top - _KEY)
    for k, gate in enumerate(layout.gates):
        row, column = divmod(k, across)
        side = cell - 0.15
        x, y = _EDGE + column * cell, maps_top + row * (side + _CAPTION) + _CAPTION
        thetas = layout.heat_map(gate, _MOST_CELLS)
        pixels = THETA_COLOURS(THETA_SCALE(thetas), bytes=True)
        pixels[np.equal(thetas, 0)] = 255  # White, so that a weak coupling still stands out.
        extent = (x, x + side, y + side, y)
        axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none")
        frame = Rectangle((x - 0.015, y - 0.015), side + 0.03, side + 0.03)
        axes.add_artist(frame).set(fill=False, edgecolor=WIRE, linewidth=0.6)
        write(axes, x, y - 0.09, f"θ of gate {gate.number}", 7.5)
    return figure


def _draw_key(axes: Axes, width: float, top: float) -> None:
    write(axes, _EDGE, top + 0.2, _LEGEND, 7.5, color="#52606d", linespacing=1.5)
    strip = axes.inset_axes((width - 2.3, top + 0.08, 1.8, 0.11), transform=axes.transData)
    bar = axes.figure.colorbar(
        ScalarMappable(THETA_SCALE, THETA_COLOURS), cax=strip, orientation="horizontal"
    )
    bar.set_ticks([-math.pi / 4, 0, math.pi / 4], labels=["−π/4", "θ = 0", "π/4"], fontsize=7.5)
    strip.tick_params(length=2)
    strip.spines["outline"].set_visible(False)
