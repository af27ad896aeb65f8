"""The few hundred Paulis that decide the next gate, copied out of a search state."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import Words, lowest_bit, without_lowest_bit, words_for
from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import as_int, inline, inner
from ionweave.synthesis.frame.moves import pack
from ionweave.synthesis.frame.problem import PauliDag, axis_at
from ionweave.synthesis.frame.settings import Settings

ROW = np.dtype(
    [
        ("rise", np.float32),  # The change in energy if the weight goes up by one,
        ("fall", np.float32),  # and if it goes down by one.
        ("value", np.float32),  # The factor of the weight's penalty in the energy.
        ("pivot", np.float32),  # How strongly it is a pivot, if at all.
        ("pull", np.float32),  # A pivot's extra energy for each of its qubits.
        ("heat", np.float32),  # The factor of the temperature for moves made on its behalf.
        ("depth", np.float32),  # About how many gates away its turn is.
        ("weight", np.int32),
        ("source", np.int32),  # Its number in the problem.
        ("predecessors_end", np.int32),
        ("taken", np.bool_),  # Whether the gate being built runs it.
        ("distant", np.bool_),  # A pivot whose predecessors are not in the window.
        ("worth", np.float64),  # How much progress it is to have it done.
        ("move", np.int64),  # The move that would run it in this gate, or 0.
    ],
    align=True,
)

_KEYS = 64
_STIFFNESS = 1.5  # Above 1, so that a frame that has drifted is pulled back harder.
_NEAR_ROWS = 256  # At most, for every 32 qubits.
_MOST_ROWS = 64 * 64  # One word marks a qubit's occupied words.
SIZE, NEAR, FAR, WORK = range(4)
_DONE, _TOO_FAR = -1, 1 << 20
_DISTANT = 50.0


class Window(NamedTuple):
    """Scratch space for one search.

    `table` is laid out as in `problem`, with a third line for each qubit: the Paulis whose weight
    that qubit counts for; a goal's home always counts as one. Bit w of `occupied[q]` says that
    word w has a Pauli on qubit q. `members[r, :weight]` lists the qubits of Pauli r, and
    `penalties[w]` holds the penalty and the strain of weight w. `places` maps the problem's Paulis
    to the window's. `counts` holds the window's size, its room for near Paulis and for far
    pivots, and the work done so far.
    """

    table: Words
    occupied: Words
    rows: NDArray[np.void]
    members: NDArray[np.int16]
    predecessors: NDArray[np.int32]
    penalties: NDArray[np.float32]
    places: Ints
    keys: Ints
    key_counts: Ints
    counts: Ints


def empty_window(qubits: int, dag: PauliDag, settings: Settings) -> Window:
    near = min(int(settings.sight * qubits), _NEAR_ROWS * max(1, qubits // 32), _MOST_ROWS // 2)
    far = min(4 * qubits, _MOST_ROWS - near)
    capacity = min(len(dag.heights), near + far)
    weights = np.arange(qubits + 3)
    penalties = 1 + settings.slope * np.log2(np.maximum(weights, 3) / 3)
    penalties[:3] = 0, 0, settings.pair
    strains = np.maximum(weights - 1, 0) ** _STIFFNESS
    return Window(
        np.zeros((qubits, 3, words_for(capacity)), np.int64),
        np.zeros(qubits, np.int64),
        np.zeros(capacity, ROW),
        np.zeros((capacity, qubits), np.int16),
        np.zeros(len(dag.predecessors), np.int32),
        np.stack([penalties, strains], axis=1).astype(np.float32),
        np.zeros(len(dag.heights), np.int64),
        np.zeros(len(dag.heights), np.int64),
        np.zeros(_KEYS, np.int64),
        np.array([0, near, far, 0]),
    )


@inline
def reprice(window: Window, r: int) -> None:
    """Work out what one qubit more or fewer in Pauli r does to the energy."""
    row, penalties = window.rows[r], window.penalties
    weight, value, pull = row["weight"], row["value"], row["pull"]
    now = value * penalties[weight, 0] + pull * penalties[weight, 1]
    row["rise"] = value * penalties[weight + 1, 0] + pull * penalties[weight + 1, 1] - now
    row["fall"] = value * penalties[weight - 1, 0] + pull * penalties[weight - 1, 1] - now


@inner
def _assign_keys(window: Window, dag: PauliDag, settings: Settings, pending: Words) -> None:
    """Give each Pauli its key, -ln of its rough value, and count the Paulis of each key.

    Keys never fall along a chain, so a window cut at a key holds every predecessor that it needs.
    """
    per_depth, per_lag = -math.log(settings.decay), math.log(settings.urgency)
    most_lag, top = -math.log(min(settings.floor, 1.0)), 0
    keys, depths = window.keys, window.places
    for key in range(len(window.key_counts)):
        window.key_counts[key] = 0
    for r in range(len(keys)):
        is_pending = pending[r >> 6] >> (r & 63) & 1
        keys[r], depths[r] = _TOO_FAR if is_pending else _DONE, _TOO_FAR * is_pending
        top = max(top, dag.heights[r] * is_pending)
    for r in range(len(keys)):
        depth, k = 0, dag.starts[r] if keys[r] != _DONE else dag.starts[r + 1]
        while k < dag.starts[r + 1] and depth < _TOO_FAR:
            depth, k = max(depth, depths[dag.predecessors[k]]), k + 1
        cost = per_depth * depth + min(per_lag * (top - dag.heights[r]), most_lag)
        if keys[r] != _DONE and cost < settings.horizon:
            keys[r], depths[r] = as_int(_KEYS * cost / settings.horizon), depth + 1
            window.key_counts[keys[r]] += 1


@inner
def choose(
    window: Window, dag: PauliDag, settings: Settings, pending: Words, pivot: Floats
) -> None:
    """Take the pending Paulis that matter most into the window, and the pivots."""
    _assign_keys(window, dag, settings, pending)
    last, spare = 0, window.counts[NEAR]
    while last < _KEYS - 1 and spare > window.key_counts[last]:
        spare -= window.key_counts[last]
        last += 1
    size, pivot_room = 0, window.counts[FAR]
    for source in range(len(window.keys)):
        key, window.places[source] = window.keys[source], -1
        near = 0 <= key < last or (key == last and spare > 0)
        if near or (key != _DONE and pivot[source] > 0 and pivot_room > 0):
            spare, pivot_room = spare - (key == last), pivot_room - (not near)
            row, window.places[source] = window.rows[size], size
            row["source"], row["pivot"], row["distant"] = source, pivot[source], not near
            size += 1
    window.counts[SIZE] = size


@inner
def gather(window: Window, dag: PauliDag, table: Words) -> None:
    """Copy the chosen Paulis and their predecessors from a state's table."""
    rows, size, end = window.rows, window.counts[SIZE], 0
    for qubit in range(len(table)):
        window.occupied[qubit] = 0
        for word in range((size + 63) >> 6):
            window.table[qubit, 0, word] = window.table[qubit, 1, word] = 0
            window.table[qubit, 2, word] = -1
    for r in range(size):
        source = rows[r]["source"]
        home = dag.homes[source]
        rows[r]["weight"], rows[r]["taken"], window.members[r, 0] = home >= 0, 0, home
        if home >= 0:
            window.table[home, 2, r >> 6] ^= 1 << (r & 63)
        for k in range(dag.starts[source], dag.starts[source + 1]):
            if window.places[dag.predecessors[k]] >= 0:
                window.predecessors[end] = window.places[dag.predecessors[k]]
                end += 1
        rows[r]["predecessors_end"] = end
    first = 0
    while first < size:
        word, chosen = rows[first]["source"] >> 6, 0
        while first < size and rows[first]["source"] >> 6 == word:
            chosen |= 1 << (rows[first]["source"] & 63)
            first += 1
        for qubit in range(len(table)):
            x, z = table[qubit, 0, word], table[qubit, 1, word]
            left = (x | z) & chosen
            while left:
                bit = lowest_bit(left)
                left = without_lowest_bit(left)
                r = window.places[64 * word + bit]
                window.table[qubit, 0, r >> 6] |= (x >> bit & 1) << (r & 63)
                window.table[qubit, 1, r >> 6] |= (z >> bit & 1) << (r & 63)
                window.occupied[qubit] |= 1 << (r >> 6)
                if qubit != dag.homes[64 * word + bit]:
                    window.members[r, rows[r]["weight"]] = qubit
                    rows[r]["weight"] += 1


@inner
def set_depths(window: Window, dag: PauliDag, settings: Settings) -> None:
    """Set each depth; it is -1 for what the gate runs or leaves free to run on one qubit."""
    rows, k = window.rows, 0
    for r in range(window.counts[SIZE]):
        depth = _DISTANT if rows[r]["distant"] else 0.0
        while k < rows[r]["predecessors_end"]:
            predecessor = rows[window.predecessors[k]]
            if predecessor["depth"] >= 0:
                weight = predecessor["weight"]
                step = settings.single_step if weight == 1 else settings.pair_step
                depth = max(depth, predecessor["depth"] + (1.0 if weight > 2 else step))
            k += 1
        free = depth == 0 and rows[r]["weight"] == 1 and rows[r]["source"] < dag.rotations
        rows[r]["depth"] = -1.0 if free or rows[r]["taken"] else depth


@inner
def set_values(
    window: Window, dag: PauliDag, settings: Settings, worths: Floats, pairs: bool
) -> int:
    """Set the values, the largest being 1, and the moves. Returns the best ready Pauli."""
    rows, best, best_merit, largest = window.rows, 0, 0.0, 1e-30
    rate = math.log(settings.decay)
    for r in range(window.counts[SIZE]):
        row = rows[r]
        row["worth"] = worths[row["source"]]
        nearness = 0.0 if row["distant"] else math.exp(rate * max(row["depth"], 0.0))
        row["value"] = row["worth"] * nearness
        largest = max(largest, row["value"])
    for r in range(window.counts[SIZE]):
        row, is_rotation = rows[r], rows[r]["source"] < dag.rotations
        value = row["value"] / largest
        row["value"], row["move"] = value, 0
        row["pull"] = settings.pull * row["pivot"]
        reprice(window, r)
        if row["depth"] == 0 and is_rotation:
            if pairs and row["weight"] == 2:
                i, j = as_int(window.members[r, 0]), as_int(window.members[r, 1])
                end_i, end_j = axis_at(window.table, i, r), axis_at(window.table, j, r)
                row["move"] = pack(4 * i + end_i, 4 * j + end_j, as_int(r))
            if (1 + value) / row["weight"] > best_merit:
                best, best_merit = r, (1 + value) / row["weight"]
    return best if best_merit else -1


@inner
def progress(window: Window, dag: PauliDag, settings: Settings) -> float:
    """The worth of what is done, and part of it for what is near and light."""
    total, rate = 0.0, math.log(settings.score_decay)
    for r in range(window.counts[SIZE]):
        row = window.rows[r]
        if row["depth"] < 0:
            total += row["worth"]
            continue
        penalty, strain = window.penalties[row["weight"], 0], window.penalties[row["weight"], 1]
        if not row["distant"]:
            nearness = math.exp(rate * row["depth"])
            total += row["worth"] * settings.credit * nearness * (1 - penalty / settings.par)
        total -= row["pivot"] * (settings.score_penalty * penalty + settings.score_strain * strain)
    return total
