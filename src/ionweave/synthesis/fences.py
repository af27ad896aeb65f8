"""Fences as the passes over plain gates need to see them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.circuit import Fence, Measure, fence_clbits, fence_qubits
from ionweave.ir.gates import FENCE, Gates, X, Z, gate_list, rotation
from ionweave.synthesis.rotations import Ints


class Wires(NamedTuple):
    """Fence k touches `wires[starts[k]:starts[k + 1]]`. Clbits are numbered after the qubits."""

    starts: Ints
    wires: Ints
    wire_count: int


def fence_wires(fences: Sequence[Fence], qubits: int) -> Wires:
    lists = [[*fence_qubits(f), *(qubits + clbit for clbit in fence_clbits(f))] for f in fences]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    wires = np.array([wire for listed in lists for wire in listed], np.int64)
    return Wires(starts, wires, max(qubits, int(wires.max(initial=-1)) + 1))


def with_stand_ins(gates: Gates, fences: Sequence[Fence]) -> tuple[Gates, Ints]:
    """Replace each fence by unbound rotations that commute with just what it commutes with.

    Also returns the index in `gates` that each new gate comes from.
    """
    is_fence, rows = gates["kind"] == FENCE, []
    repeats = np.ones(len(gates), np.int64)
    for position in np.flatnonzero(is_fence):
        fence = fences[gates["qubit0"][position]]
        axes = (Z,) if isinstance(fence, Measure) else (X, Z)
        rows += [rotation(axis, q, 0.0, symbol=1) for q in fence_qubits(fence) for axis in axes]
        repeats[position] = len(axes) * len(fence_qubits(fence))
    origins = np.repeat(np.arange(len(gates)), repeats)
    result = gates.take(origins)
    result[is_fence[origins]] = gate_list(rows)
    return result, origins
