"""Grow windows from single gates, forward in time, with some or all of their wires keeping an axis.

A step takes one more gate, and then whatever closes the window again: the gates between its ends,
and on each bound wire the shortest stretch that keeps an axis.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Flags, Ints
from ionweave.kernels import as_int, inner, kernel
from ionweave.synthesis.windows.prints import Prints, keeps_axis
from ionweave.synthesis.windows.wiring import Window, Wiring

# No bound wire has more ends than this, which keeps the search linear in the list's length.
_REACH = 520
_MOST_WIRES = 12

# A wire holds the ends `first` to `last`. Those from `low` to `high` have their partners inside.
_WIRE = np.dtype(
    [(name, np.int64) for name in ("first", "last", "low", "high")]
    + [(name, np.bool_) for name in ("is_closed", "is_stuck")]
)
Wires: TypeAlias = NDArray[Any]


class Graph(NamedTuple):
    """For each end: its partner, qubit, strand and gate, whether that is taken, and the furthest
    end up to which its wire keeps an axis. For each gate, in time order, its ends."""

    partner: Ints
    qubit: Ints
    strand: Ints
    time: Ints
    is_taken: Flags
    furthest: Ints
    ends: Ints
    prints: Prints


class Limits(NamedTuple):
    """The first `free` wires of a window need not keep an axis. `work` counts ends looked at."""

    widest: int
    free: int
    fewest_gates: int
    work: int


def graph_of(
    wiring: Wiring, order: Ints, is_fresh: Flags | None = None, prints: Prints | None = None
) -> Graph:
    """Without prints it serves for windows whose wires are all free."""
    strand = wiring.strand if is_fresh is None else wiring.strand + np.cumsum(is_fresh)
    time, furthest = np.argsort(order)[wiring.pair], np.arange(len(strand))
    prints = prints or Prints(np.zeros((0, 0)), np.zeros((0, 0)))
    if is_fresh is not None:
        _find_furthest(strand, prints, furthest)
    is_taken, ends = wiring.is_fixed[wiring.pair], wiring.ends[order]
    return Graph(wiring.partner, wiring.qubit, strand, time, is_taken, furthest, ends, prints)


def grown_windows(graph: Graph, limits: Limits) -> list[Window]:
    """With free wires, the largest window from each start. With none, every window on the way
    whose last step took more than one gate."""
    found = np.full((2 * len(graph.ends), limits.widest, 2), -1, np.int64)
    wires = np.zeros((2, _MOST_WIRES + 1), _WIRE)
    seen = np.zeros(1 << (8 * len(graph.ends)).bit_length(), np.int64)
    is_spent, stamps = np.zeros(len(graph.partner), bool), np.zeros(graph.qubit.max() + 1, np.int64)
    count = _grow(graph, limits, wires[0], wires[1], is_spent, stamps, seen, found)
    return [np.sort(rows[rows[:, 0] >= 0], axis=0) for rows in found[:count]]


@kernel
def _find_furthest(strand: Ints, prints: Prints, furthest: Ints) -> None:
    for first in range(len(strand)):
        for last in range(first + 1, min(first + _REACH, len(strand))):
            if strand[last] != strand[first]:
                break
            if keeps_axis(prints, first, last):
                furthest[first] = last


@inner
def _bind(graph: Graph, wire: Any) -> bool:
    """Stretch the wire, as little as can be, until it keeps an axis."""
    first, last, length = wire["first"], wire["last"], _REACH
    start = first
    while start >= 0 and graph.strand[start] == graph.strand[first] and last - start < length:
        for stop in range(last, min(graph.furthest[start] + 1, start + length)):
            if stop == start or keeps_axis(graph.prints, start, stop):
                wire["first"], wire["last"], length = start, stop, stop - start
                break
        start -= 1
    return length < _REACH


@inner
def _hold(graph: Graph, wires: Wires, count: int, end: int) -> int:
    """Put this end in the window. Gives the new number of wires, or -1 if it cannot be."""
    if graph.is_taken[end]:
        return -1
    for k in range(count):
        wire = wires[k]
        if graph.qubit[wire["first"]] == graph.qubit[end]:
            if not wire["first"] <= end <= wire["last"]:
                wire["first"], wire["last"] = min(wire["first"], end), max(wire["last"], end)
                wire["is_closed"] = False
            return count if graph.strand[wire["low"]] == graph.strand[end] else -1
    wire = wires[count]
    wire["first"], wire["last"], wire["low"], wire["high"] = end, end, end, end - 1
    wire["is_closed"], wire["is_stuck"] = True, False
    return count + 1


@inner
def _close(graph: Graph, limits: Limits, wires: Wires, count: int) -> int:
    """The number of wires once the window is closed, or -1."""
    k, is_binding = 0, False
    while 0 <= count <= limits.widest:
        if k == count:
            if is_binding:
                return count
            k, is_binding = 0, True
        wire = wires[k]
        if wire["first"] < wire["low"] or wire["high"] < wire["last"]:
            is_later = wire["high"] < wire["last"]
            wire["high"] += is_later
            wire["low"] -= not is_later
            end = wire["high"] if is_later else wire["low"]
            count = _hold(graph, wires, count, graph.partner[end])
            if wire["first"] == wire["low"] and wire["high"] == wire["last"]:
                k, is_binding = 0, False
        elif is_binding and k >= limits.free and not wire["is_closed"]:
            wire["is_closed"] = True
            if not _bind(graph, wire):
                return -1
        else:
            k += 1
    return -1


@inner
def _convex_span(graph: Graph, wires: Wires, count: int, stamps: Ints, stamp: int) -> int:
    """How many gates had to be looked at; negative if a path leaves the window and comes back."""
    start, stop = len(graph.ends), 0
    for k in range(count):
        start = min(start, graph.time[wires[k]["last"]])
        stop = max(stop, graph.time[wires[k]["first"]])
    for time in range(start, stop + 1):
        ends, is_inside = graph.ends[time], False
        for k in range(count):
            is_inside |= wires[k]["first"] <= ends[0] <= wires[k]["last"]
        one, other = graph.qubit[ends[0]], graph.qubit[ends[1]]
        if is_inside and (stamps[one] == stamp or stamps[other] == stamp):
            return start - time - 1
        is_after = stamps[one] == stamp or stamps[other] == stamp
        for k in range(count):
            for side in range(2):
                is_after |= ends[side] == wires[k]["last"] + 1 and (
                    graph.qubit[ends[side]] == graph.qubit[wires[k]["last"]]
                )
        if is_after:
            stamps[one] = stamps[other] = stamp
    return max(stop - start, 0) + 1


@inner
def _next_wire(graph: Graph, wires: Wires, count: int) -> int:
    """The wire whose next gate to try: the earliest, and one inside the window's qubits first."""
    best, lowest = -1, 2 * len(graph.ends)
    for k in range(count):
        end = wires[k]["last"] + 1
        if (
            wires[k]["is_stuck"]
            or end == len(graph.time)
            or graph.strand[end] != graph.strand[end - 1]
        ):
            continue
        rank = graph.time[end] + len(graph.ends)
        for other in range(count):
            if graph.partner[end] == wires[other]["last"] + 1:
                rank = graph.time[end]
        if rank < lowest:
            best, lowest = k, rank
    return best


@inner
def _copy(source: Wires, target: Wires, count: int) -> tuple[int, int]:
    """Gives the number of gates, and a hash of the window."""
    ends, mixed = 0, 0
    for k in range(count):
        target[k] = source[k]
        ends += source[k]["last"] - source[k]["first"] + 1
        first, last = source[k]["first"] * 40503 % 1000003, source[k]["last"] * 48271 % 1000033
        mixed += (first + 1) * (last + 1)
    return ends // 2, mixed


@kernel
def _grow(
    graph: Graph,
    limits: Limits,
    wires: Wires,
    trial: Wires,
    is_spent: Flags,
    stamps: Ints,
    seen: Ints,
    found: Ints,
) -> int:
    """Fills `found`. No window starts on a spent end, or grows on from one that was seen before."""
    total, work = 0, 1
    for start in graph.ends.ravel():
        is_repeat = limits.free != 1 and start > graph.partner[start]
        if is_spent[start] or is_repeat or graph.is_taken[start] or work > limits.work:
            continue
        count = _close(graph, limits, trial, _hold(graph, trial, as_int(0), as_int(start)))
        size, is_over = _copy(trial, wires, count)[0], False
        while not is_over:
            k = _next_wire(graph, wires, count)
            is_over, is_found = k < 0, k < 0 and limits.free > 0
            if not is_over:
                end = wires[k]["last"] + 1
                _copy(wires, trial, count)
                grown = _close(graph, limits, trial, _hold(graph, trial, count, end))
                larger = _copy(trial, trial, grown)[0]
                span = 1
                if grown > count or larger > size + 1:
                    span = _convex_span(graph, trial, grown, stamps, work)
                work += abs(span) + count + max(larger - size, 0)
                if grown < 0 or span < 0:
                    wires[k]["is_stuck"] = True
                    continue
                mixed = _copy(trial, wires, grown)[1]
                if larger == size + 1 or limits.free:
                    is_spent[end] = True
                    is_spent[graph.partner[end]] |= limits.free != 1
                else:
                    is_over = seen[mixed % len(seen)] == mixed
                    seen[mixed % len(seen)], is_found = mixed, not is_over
                count, size = grown, larger
            if is_found and size >= limits.fewest_gates and total < len(found):
                for k in range(count):
                    found[total, k, 0], found[total, k, 1] = wires[k]["first"], wires[k]["last"]
                total += 1
    return total


def widened(graph: Graph, window: Window, free: int | None) -> Window:
    """With the gates on both sides that lie within its qubits, and that keep the axes of all
    wires but the one on the qubit `free`. With None, no axis has to be kept."""
    rows, is_growing = window.tolist(), True
    while is_growing:
        is_growing = False
        for side, step in enumerate((-1, 1)):
            borders = {row[side] + step: row for row in rows}
            for end, row in borders.items():
                other = borders.get(int(graph.partner[end])) if 0 <= end < len(graph.time) else None
                if other is None or graph.is_taken[end] or row[side] + step != end:
                    continue
                trials = [sorted((own[1 - side], own[side] + step)) for own in (row, other)]
                if all(_is_sound(graph, first, last, free) for first, last in trials):
                    (row[:], other[:]), is_growing = trials, True
    return np.array(rows)


def _is_sound(graph: Graph, first: int, last: int, free: int | None) -> bool:
    if graph.strand[first] != graph.strand[last]:
        return False
    return free is None or graph.qubit[first] == free or keeps_axis(graph.prints, first, last)
