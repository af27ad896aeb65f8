"""Orders commuting two-qubit gates into few rounds of disjoint pairs.

A machine with several gate zones runs such a round at once. Along a qubit, a *run* is a stretch of
gates about the same axis. They commute there, so only the order of the runs has to be kept.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import rustworkx

from ionweave.ir.gates import NON_UNITARY, Gates, is_pair, joined


class _Step(NamedTuple):
    """A gate's qubits, and the number of its run along each of them."""

    qubits: tuple[int, ...]
    runs: tuple[int, ...]


def in_parallel_rounds(scheduled: Gates) -> Gates:
    """Return the list with its gates reordered, wherever that takes fewer rounds.

    Every pair has to be a group of its own. No gate crosses a non-unitary op.
    """
    places = np.flatnonzero(scheduled["kind"] == NON_UNITARY)
    parts = np.split(scheduled, np.column_stack([places, places + 1]).ravel())
    result = joined(_reordered(part) if is_pair(part).sum() > 2 else part for part in parts)
    result["group"] = np.cumsum(is_pair(result))
    return result


def _reordered(gates: Gates) -> Gates:
    steps, layers = _steps_and_layers(gates)
    orders = range(len(steps)), _coloured_order(steps, layers)
    slots = min((_first_fit(steps, order) for order in orders), key=max)
    if (max(slots) + 1) // 2 >= _depth(steps):
        return gates
    return gates.take(np.argsort(slots, kind="stable"))


def _steps_and_layers(gates: Gates) -> tuple[list[_Step], list[int]]:
    """Number the runs, and put each gate into the first layer after its qubits' earlier runs."""
    axes: dict[int, int] = {}
    runs, floors, tops = (defaultdict[int, int](int) for _ in range(3))
    steps, layers = [], []
    for _, axis0, axis1, qubit0, qubit1, *_ in gates.tolist():
        qubits = (qubit0, qubit1) if axis1 else (qubit0,)
        for qubit, axis in zip(qubits, (axis0, axis1), strict=False):
            if axes.get(qubit) != axis:
                axes[qubit], floors[qubit] = axis, tops[qubit]
                runs[qubit] += 1
        layer = max(floors[qubit0], floors[qubits[-1]])
        for qubit in qubits:
            tops[qubit] = max(tops[qubit], layer + 1)
        steps.append(_Step(qubits, tuple(runs[qubit] for qubit in qubits)))
        layers.append(layer)
    return steps, layers


def _coloured_order(steps: Sequence[_Step], layers: Sequence[int]) -> list[int]:
    """Order the gates by layer, and each layer by the colours of an edge colouring.

    Misra and Gries's method takes at most one colour more than the most partners of any qubit.
    """
    members = defaultdict(list)
    for index, step in enumerate(steps):
        if len(step.qubits) == 2:
            members[layers[index]].append(index)
    colours = [0] * len(steps)
    for indices in members.values():
        pairs = list(dict.fromkeys(steps[index].qubits for index in indices))
        nodes = {qubit: k for k, qubit in enumerate({qubit for pair in pairs for qubit in pair})}
        if len(nodes) < 2 * len(pairs):
            graph = rustworkx.PyGraph()
            graph.extend_from_edge_list([(nodes[i], nodes[j]) for i, j in pairs])
            two_sided = rustworkx.is_bipartite(graph)
            colouring = (
                rustworkx.graph_bipartite_edge_color(graph)  # It needs no extra colour.
                if two_sided
                else rustworkx.graph_misra_gries_edge_color(graph)
            )
            colour_of = {pair: colouring[edge] for edge, pair in enumerate(pairs)}
            for index in indices:
                colours[index] = colour_of[steps[index].qubits]
    return np.lexsort((colours, layers)).tolist()


def _first_fit(steps: Sequence[_Step], order: Sequence[int]) -> list[int]:
    """Give each gate in turn its first free slot: 2r + 1 is round r, and 2r the gap before it."""
    runs: dict[int, int] = {}
    floors, tops = defaultdict[int, int](int), defaultdict[int, int](int)
    taken = defaultdict[int, set[int]](set)
    slots = [0] * len(steps)
    for index in order:
        qubits, own_runs = steps[index]
        for qubit, run in zip(qubits, own_runs, strict=True):
            if runs.get(qubit) != run:
                runs[qubit], floors[qubit] = run, tops[qubit]
                taken[qubit].clear()
        first, last = qubits[0], qubits[-1]
        slot = max(floors[first], floors[last])
        if first != last:
            slot |= 1
            while slot in taken[first] or slot in taken[last]:
                slot += 2
        for qubit in qubits:
            taken[qubit].add(slot)
            tops[qubit] = max(tops[qubit], slot + slot % 2)
        slots[index] = slot
    return slots


def _depth(steps: Sequence[_Step]) -> int:
    """Count the rounds that the pairs take in the given order."""
    depths = defaultdict[int, int](int)
    for qubits, _ in steps:
        if len(qubits) == 2:
            depths[qubits[0]] = depths[qubits[1]] = max(depths[qubits[0]], depths[qubits[1]]) + 1
    return max(depths.values())
