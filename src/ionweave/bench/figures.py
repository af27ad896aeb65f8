"""The paper's four figures, each with a panel for every method and mode."""

import io
import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from ionweave.bench.comparison import Comparison, comparisons, unfinished, vanished
from ionweave.bench.results import METHODS, Result, Settings
from ionweave.bench.suite import FAMILIES
from ionweave.extras import require

# The paper's shapes, in colours that colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#8c510a", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9")
_STYLES = dict(zip(FAMILIES, zip("^hDXps", _COLOURS, strict=True), strict=True))
_SIMULATED, _GREY = "#009e73", "#555555"
_METHOD_TITLES = {"gadget": "gadget (the paper)", "auto": "auto"}

# Heights within a panel of ratios: the finite ones end below a band for the infinite ones.
_FINITE_TOP, _BAND_BOTTOM, _BAND_MIDDLE = 0.84, 0.89, 0.945


class Plot(NamedTuple):
    name: str
    title: str
    label: str
    paper: float
    value: Callable[[Comparison, str], float | None]

    @property
    def is_ratio(self) -> bool:
        return self.name != "error-reduction"


PLOTS = (
    Plot(
        "error-reduction",
        "Relative error reduction",
        "share of the input's error removed",
        0.4,
        Comparison.error_reduction,
    ),
    Plot(
        "gate-ratio",
        "Two-qubit gates over multiqubit gates",
        "input gates / compiled gates",
        15,
        lambda found, _: found.gate_ratio,
    ),
    Plot(
        "layer-ratio",
        "Plain layering over compilation",
        "layered gates / compiled gates",
        4,
        lambda found, _: found.layer_ratio,
    ),
    Plot(
        "norm-ratio",
        "Nuclear norm of the input over that of the program",
        "input norm / compiled norm",
        4,
        lambda found, _: found.norm_ratio,
    ),
)


def picture(plot: Plot, results: Sequence[Result], settings: Settings) -> bytes:
    """A PNG file."""
    stream = io.BytesIO()
    drawn(plot, results, settings).savefig(stream, format="png", dpi=120)
    return stream.getvalue()


def drawn(plot: Plot, results: Sequence[Result], settings: Settings) -> Any:
    """The Matplotlib figure, with a panel for each mode and method."""
    rows = len(settings.modes)
    figure = require("matplotlib.figure", "The benchmark").Figure(
        (9.5, 1.1 + 3.1 * rows), layout="constrained"
    )
    panels = figure.subplots(rows, len(METHODS), sharex=True, sharey=True, squeeze=False)
    finite = [plot.paper, float(plot.is_ratio)]
    for mode, row in zip(settings.modes, panels, strict=True):
        for method, panel in zip(METHODS, row, strict=True):
            found = comparisons(results, method, mode)
            left_out = vanished(results, mode) | unfinished(results, mode)
            finite += _draw_panel(panel, plot, found, left_out, settings)
            panel.set_title(f"{_METHOD_TITLES[method]}, {mode} mode", fontsize=10.5, loc="left")
        row[0].set_ylabel(plot.label)
    for panel in panels[-1]:
        panel.set_xlabel("qubits, N")
    has_band = plot.is_ratio and any(panel.patches for panel in panels.flat)
    _scale(panels[0, 0], plot, finite, has_band, [result.qubits for result in results])
    figure.suptitle(plot.title, fontweight="bold")
    entries = {
        label: handle
        for panel in panels.flat
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    labels = sorted(entries, key=lambda label: (*FAMILIES, label).index(label))
    handles = [entries[label] for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _draw_panel(
    panel: Any, plot: Plot, found: Sequence[Comparison], left_out: set[str], settings: Settings
) -> list[float]:
    """Returns the finite values drawn."""
    values = [(c.result, plot.value(c, settings.noise.dephasing)) for c in found]
    points = [(result, value) for result, value in values if value is not None]
    finite = [(result, value) for result, value in points if math.isfinite(value)]
    band = panel.get_xaxis_transform()
    for family, (marker, colour) in _STYLES.items():
        style = {"marker": marker, "color": colour, "s": 46, "edgecolors": "white", "zorder": 3}
        if own := [(r.qubits, value) for r, value in finite if r.family == family]:
            panel.scatter(*zip(*own, strict=True), label=family, linewidths=0.5, **style)
        if sizes := [r.qubits for r, value in points if r.family == family and math.isinf(value)]:
            heights = [_BAND_MIDDLE] * len(sizes)
            panel.scatter(sizes, heights, transform=band, label=family, linewidths=0.5, **style)
    if len(finite) < len(points):
        panel.axvspan(0.1, 1e6, _BAND_BOTTOM, 1, color="#eeeeee", zorder=2, label="no gate left")

    shown = [value for _, value in finite]
    for comparison in [] if plot.is_ratio else found:
        if simulated := comparison.simulated_error_reduction():
            value, low, high = simulated
            bars = [[max(value - low, 0)], [max(high - value, 0)]]
            style = {"marker": "*", "markersize": 9, "color": _SIMULATED, "linestyle": "none"}
            panel.errorbar(
                comparison.result.qubits, value, bars, label="simulated", zorder=4, **style
            )
            shown.append(value)

    panel.axhline(float(plot.is_ratio), color="black", linewidth=0.6)
    panel.axhline(plot.paper, color=_GREY, linestyle=":", label="the paper's mean")
    if kept := [value for result, value in finite if result.circuit not in left_out]:
        mean = fmean(kept)
        panel.axhline(mean, color=_GREY, linestyle="--", linewidth=1, label="arithmetic mean")
        text = f"mean {mean:.1f}" if plot.is_ratio else f"mean {mean:.0%}"
        panel.set_title(text, loc="right", fontsize=10, color=_GREY)
    panel.grid(color="#e8e8e8", linewidth=0.6)
    panel.set_axisbelow(True)
    panel.spines[["top", "right"]].set_visible(False)
    return shown


def _scale(panel: Any, plot: Plot, values: list[float], has_band: bool, sizes: list[int]) -> None:
    """All panels share these axes."""
    ticker = require("matplotlib.ticker", "The benchmark")
    panel.set_xscale("log")
    panel.set_xlim(max(min(sizes, default=1), 1) / 1.3, max([2, *sizes]) * 1.3)
    logarithmic = [panel.xaxis]
    if plot.is_ratio:
        low, high = min(values) / 1.25, max(values) * 1.25
        panel.set_yscale("log")
        panel.set_ylim(low, low * (high / low) ** (1 / _FINITE_TOP) if has_band else high)
        logarithmic.append(panel.yaxis)
    else:
        panel.set_ylim(min(values) - 0.07, 1.07)
        panel.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    for axis in logarithmic:
        low, high = axis.get_view_interval()
        ticks = ticker.LogLocator(subs=(1, 2, 5) if high < 5000 * low else (1,), numticks=20)
        top = max(values) * 1.25 if axis is panel.yaxis else high
        axis.set_ticks([tick for tick in ticks.tick_values(low, high) if low <= tick <= top])
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(ticker.NullLocator())
