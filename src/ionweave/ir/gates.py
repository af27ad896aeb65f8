"""The gate record that every stage reads and writes.

A gate list is a NumPy array of `GATE` records in time order, so that slicing and joining are
array operations and kernels read it as it is. With P on `qubit0` and Q on `qubit1`:

| kind       | meaning                                                                     |
| ---------- | --------------------------------------------------------------------------- |
| ROTATION   | exp(-i·angle/2·P), or exp(-i·angle/2·P⊗Q) when `axis1` is not NO_AXIS        |
| CONTROLLED | exp(iπ/4·(1-P)(1-Q)); axes Z, X give a CNOT and Z, Z a CZ                    |
| FENCE      | the non-unitary operation `Circuit.fences[qubit0]`                           |

Unused qubits are -1. A rotation with `symbol` = ±(k+1) has the angle ±`Circuit.expressions[k]`
and `angle` 0; each k occurs at most once in a list. `group` ties two-qubit gates together: into
one multiqubit gate in a scheduled list, into one block in a `Rewrite`. Global phase is ignored.
"""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

ROTATION, CONTROLLED, FENCE = 0, 1, 2

# Bit 0 is the X part and bit 1 the Z part, so XOR multiplies two axes.
NO_AXIS, X, Z, Y = 0, 1, 2, 3

QUARTER_TURN = math.pi / 2

# Angles this close to a quarter turn's multiple are floating-point noise. The odd digits keep
# round numbers that people type away from the edge.
ANGLE_NOISE = 2.137e-12

GATE = np.dtype(
    [
        ("kind", np.uint8),
        ("axis0", np.uint8),
        ("axis1", np.uint8),
        ("qubit0", np.int32),
        ("qubit1", np.int32),
        ("symbol", np.int32),
        ("group", np.int32),
        ("angle", np.float64),
    ]
)

Gates: TypeAlias = NDArray[np.void]
GateRow: TypeAlias = tuple[int, int, int, int, int, int, int, float]


def rotation(axis: int, qubit: int, angle: float, symbol: int = 0) -> GateRow:
    return (ROTATION, axis, NO_AXIS, qubit, -1, symbol, 0, angle)


def pair_rotation(
    axis0: int, qubit0: int, axis1: int, qubit1: int, angle: float, symbol: int = 0, group: int = 0
) -> GateRow:
    return (ROTATION, axis0, axis1, qubit0, qubit1, symbol, group, angle)


def controlled(axis0: int, qubit0: int, axis1: int, qubit1: int, group: int = 0) -> GateRow:
    return (CONTROLLED, axis0, axis1, qubit0, qubit1, 0, group, 0.0)


def fence(index: int) -> GateRow:
    return (FENCE, NO_AXIS, NO_AXIS, index, -1, 0, 0, 0.0)


def hadamard(qubit: int) -> list[GateRow]:
    return [rotation(Y, qubit, QUARTER_TURN), rotation(X, qubit, math.pi)]


def gate_list(rows: Iterable[GateRow] = ()) -> Gates:
    return np.array(list(rows), dtype=GATE)


def joined(parts: Iterable[Gates]) -> Gates:
    """The lists one after another, with their groups as they are."""
    # As plain bytes, NumPy skips a slow field-by-field comparison of the record types.
    raw = [np.ascontiguousarray(part).view(np.uint8) for part in parts]
    return np.concatenate(raw).view(GATE) if raw else gate_list()


def chained(parts: Iterable[Gates]) -> Gates:
    """The lists one after another, with groups shifted so that no two lists share one."""
    shifted, offset = [], 0
    for part in parts:
        if len(part):
            shifted.append(part.copy())
            shifted[-1]["group"] += offset - part["group"].min()
            offset = int(shifted[-1]["group"].max()) + 1
    return joined(shifted)


def inverse(gates: Gates) -> Gates:
    """The adjoint of a list without fences. Groups that rose along the list still rise."""
    result = gates[::-1].copy()
    result["angle"] *= -1
    result["symbol"] *= -1
    result["group"] = gates["group"].max(initial=0) - result["group"]
    return result


def is_pair(gates: Gates) -> NDArray[np.bool_]:
    """Which gates act on two qubits."""
    return gates["axis1"] != NO_AXIS
