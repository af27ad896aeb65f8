"""Non-unitary ops as the passes over plain gates need to see them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Measure, NonUnitaryOp, clbits_of, qubits_of
from ionweave.ir.gates import NON_UNITARY, Gates, X, Z, gate_list, rotation


class Wires(NamedTuple):
    """Op k touches `wires[starts[k]:starts[k + 1]]`. Clbits are numbered after the qubits."""

    starts: Ints
    wires: Ints
    wire_count: int


def wires_of(non_unitaries: Sequence[NonUnitaryOp], qubits: int) -> Wires:
    """Each op's qubits and clbits. Clbit c is the wire `qubits` + c."""
    lists = [[*qubits_of(f), *(qubits + clbit for clbit in clbits_of(f))] for f in non_unitaries]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    wires = np.array([wire for listed in lists for wire in listed], np.int64)
    return Wires(starts, wires, max(qubits, int(wires.max(initial=-1)) + 1))


def with_stand_ins(gates: Gates, non_unitaries: Sequence[NonUnitaryOp]) -> tuple[Gates, Ints]:
    """Replace each non-unitary op by unbound rotations that commute with just what it commutes
    with.

    Also returns the index in `gates` that each new gate comes from.
    """
    is_non_unitary, rows = gates["kind"] == NON_UNITARY, []
    repeats = np.ones(len(gates), np.int64)
    for position in np.flatnonzero(is_non_unitary):
        non_unitary = non_unitaries[gates["qubit0"][position]]
        axes = (Z,) if isinstance(non_unitary, Measure) else (X, Z)
        rows += [rotation(axis, q, 0.0, symbol=1) for q in qubits_of(non_unitary) for axis in axes]
        repeats[position] = len(axes) * len(qubits_of(non_unitary))
    origins = np.repeat(np.arange(len(gates)), repeats)
    result = gates.take(origins)
    result[is_non_unitary[origins]] = gate_list(rows)
    return result, origins
