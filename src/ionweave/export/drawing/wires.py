"""The wire diagram of an image. All coordinates are inches from the top left corner."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from ionweave.export.drawing.layout import BARRIER, MEASURE, ONE_QUBIT, RESET, Column, Gate, Layout
from ionweave.ir.program import Parity

INK, WIRE, XOR, XOR_FILL, GATE_FILL = "#1f2933", "#b8c0c8", "#2f7d55", "#e9f5ee", "#f1f3f7"
# Grey at zero, not white, so that weak couplings stay visible.
THETA_COLOURS = LinearSegmentedColormap.from_list(
    "theta", ["#1d4fc4", "#5f97dc", "#b4b4b4", "#e58660", "#c01c28"]
).with_extremes(bad="#8e44ad")
THETA_SCALE = Normalize(-math.pi / 4, math.pi / 4)

_MARK_STYLES = {
    ONE_QUBIT: ("s", "#e8b849", 0.55),
    MEASURE: ("D", INK, 0.5),
    RESET: ("o", "white", 0.6),
    BARRIER: ("|", INK, 1.0),
}
_HEADROOM, _GAP, _LETTER = 0.28, 0.22, 0.07


@dataclass(frozen=True)
class _Xors:
    """A classical layer: each rule's result leaves at the height of `rows`."""

    label: str
    rules: Sequence[Parity]
    rows: Sequence[float]
    names: Sequence[str] = ()


_Item: TypeAlias = Column | _Xors


def write(axes: Axes, x: float, y: float, text: str, size: float = 8, **style: Any) -> None:
    """Users' names pass through here, so a $ must stay a dollar sign."""
    style = {"color": INK, "va": "center", **style}
    axes.text(x, y, text, fontsize=size, parse_math=False, usetex=False, **style)


@dataclass
class Wires:
    """The layout's columns folded into bands no wider than `room`."""

    layout: Layout
    room: float
    _marks: dict[str, list[tuple[float, float]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        count = max(len(self.layout.wires), 1)
        self.pitch = min(0.27, max(4.5 / count, min(0.06, 9 / count)))
        self.margin = 0.3 + _LETTER * max(map(len, self.layout.wires), default=0)
        self.band_height = _HEADROOM + count * self.pitch + _GAP
        self.bands: list[list[_Item]] = [[]]
        used = self.width = self.margin
        for item in self._items():
            if used + self._width(item) > self.room and self.bands[-1]:
                self.bands.append([])
                used = self.margin
            self.bands[-1].append(item)
            used += self._width(item)
            self.width = max(self.width, used)
        self.height = len(self.bands) * self.band_height

    def draw(self, axes: Axes, top: float) -> None:
        for number, band in enumerate(self.bands):
            first = top + number * self.band_height + _HEADROOM + self.pitch / 2
            x = end = self.margin
            for item in band:
                self._draw_item(axes, item, x, first)
                x += self._width(item)
                end = end if isinstance(item, _Xors) and item.names else x
            self._draw_wires(axes, first, max(end, self.margin + 0.1))
        for mark, points in self._marks.items():
            shape, colour, scale = _MARK_STYLES[mark]
            size = (72 * scale * min(self.pitch, 0.16)) ** 2
            edge: dict[str, Any] = {"edgecolors": INK} if mark == RESET else {}
            xs, ys = zip(*points, strict=True)
            width = 0 if mark in (ONE_QUBIT, MEASURE) else 0.8
            axes.scatter(xs, ys, size, colour, marker=shape, linewidths=width, zorder=4, **edge)

    def _items(self) -> Iterator[_Item]:
        layout = self.layout
        if layout.prepare:
            yield _Xors("input XORs", layout.prepare, range(len(layout.prepare)))
        yield from layout.columns
        if layout.readout:
            share = len(layout.wires) / len(layout.readout)
            yield _Xors(
                "readout XORs" if layout.has_readout_xors else "readout",
                [rule for _, rule in layout.readout],
                [(k + 0.5) * share - 0.5 for k in range(len(layout.readout))],
                [layout.clbits[clbit] for clbit, _ in layout.readout],
            )

    def _width(self, item: _Item) -> float:
        if isinstance(item, _Xors):
            return 1.1 + _LETTER * max(map(len, item.names), default=0)
        if isinstance(item, Gate):
            return 0.56 if len(self.layout.gates) > 16 else 0.66
        return 0.25 if isinstance(item, str) else min(0.2, self.pitch + 0.04)

    def _draw_wires(self, axes: Axes, first: float, end: float) -> None:
        heights = first + self.pitch * np.arange(len(self.layout.wires))
        axes.hlines(heights, self.margin - 0.05, end, WIRE, lw=min(0.8, 5 * self.pitch), zorder=2)
        self._label(axes, self.margin - 0.1, heights.tolist(), self.layout.wires, "right")

    def _label(
        self, axes: Axes, x: float, heights: Sequence[float], names: Sequence[str], side: str
    ) -> None:
        """Skips names that would overlap."""
        last = -math.inf
        for y, name in zip(heights, names, strict=True):
            if y - last >= 0.115:
                write(axes, x, last := y, name, 8 if self.pitch > 0.15 else 7, ha=side)

    def _draw_item(self, axes: Axes, item: _Item, x: float, first: float) -> None:
        width, top = self._width(item), first - self.pitch / 2
        height = self.pitch * len(self.layout.wires)
        if isinstance(item, dict):
            for qubit, mark in item.items():
                self._marks.setdefault(mark, []).append((x + width / 2, first + qubit * self.pitch))
        elif isinstance(item, str):
            axes.vlines(x + 0.04, top, top + height, INK, "dashed", lw=0.8, zorder=3)
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
            write(axes, x + 0.08, top - 0.2, item, 7, rotation=90, va="top", bbox=backing, zorder=5)
        elif isinstance(item, Gate):
            axes.add_artist(Rectangle((x + 0.02, top), width - 0.04, height, fc=GATE_FILL))
            write(axes, x + width / 2, top - 0.11, str(item.number), ha="center")
            self._draw_couplings(axes, item, x + 0.1, width - 0.16, first)
        else:
            axes.add_artist(Rectangle((x, top), 1, height, fc=XOR_FILL, zorder=2.5))
            write(axes, x + 0.5, top - 0.11, item.label, ha="center", color=XOR)
            self._draw_xors(axes, item, x, first)

    def _draw_couplings(self, axes: Axes, gate: Gate, x: float, room: float, first: float) -> None:
        """An arc for each pair; longer arcs bulge further, so nested ones stay apart."""
        couplings = sorted(gate.couplings().items(), key=lambda item: abs(item[1]))
        ends = first + self.pitch * np.array([pair for pair, _ in couplings])
        spans = ends[:, 1] - ends[:, 0]
        bulges = x + 4 / 3 * room * (spans / max(spans.max(), 0.8)) ** 0.7
        codes = [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
        arcs = [
            Path([(x, upper), (bulge, upper), (bulge, lower), (x, lower)], codes)
            for (upper, lower), bulge in zip(ends.tolist(), bulges.tolist(), strict=True)
        ]
        colours = THETA_COLOURS(THETA_SCALE(np.array([theta for _, theta in couplings])))
        weight = max(0.25, min(1.4, 5 / math.sqrt(len(arcs))))
        style = {"facecolors": "none", "edgecolors": colours, "linewidths": weight}
        axes.add_collection(PathCollection(arcs, zorder=3, rasterized=len(arcs) > 500, **style))
        dots, size = np.unique(ends), min(4.0, 45 * self.pitch)
        axes.plot(np.full(len(dots), x), dots, "o", color=INK, ms=size, mew=0, zorder=4)

    def _draw_xors(self, axes: Axes, layer: _Xors, x: float, first: float) -> None:
        heights = [first + row * self.pitch for row in layer.rows]
        lines = [
            [(x, first + source * self.pitch), (x + 0.92, y)]
            for rule, y in zip(layer.rules, heights, strict=True)
            for source in rule.xor
        ]
        weight = max(0.15, min(1.0, 5 / math.sqrt(len(lines) + 1)))
        style = {"colors": XOR, "linewidths": weight, "rasterized": len(lines) > 500}
        axes.add_collection(LineCollection(lines, zorder=3, **style))
        fills = ["white" if rule.flip else XOR for rule in layer.rules]
        size = min(5.0, 50 * self.pitch) ** 2
        axes.scatter([x + 0.92] * len(fills), heights, size, fills, ec=XOR, lw=0.7, zorder=4)
        if layer.names:
            self._label(axes, x + 1.05, heights, layer.names, "left")
