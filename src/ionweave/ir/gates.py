"""The gate record that every stage reads and writes.

A gate list is a NumPy array of `GATE` records in time order, so that slicing and joining are
array operations and kernels read it as it is. With P on `qubit0` and Q on `qubit1`:

| kind        | meaning                                                               |
| ----------- | --------------------------------------------------------------------- |
| ROTATION    | exp(-i·angle/2·P), or exp(-i·angle/2·P⊗Q) when `axis1` is not NO_AXIS |
| CONTROLLED  | exp(iπ/4·(1-P)(1-Q)); axes Z, X give a CNOT and Z, Z a CZ             |
| NON_UNITARY | the op `Circuit.non_unitaries[qubit0]`                                |

Unused qubits are -1. A rotation with `symbol` = ±(k+1) has the angle ±`Circuit.expressions[k]`
and `angle` 0; each k occurs at most once in a list. `group` ties two-qubit gates together: into
one multiqubit gate in a scheduled list, into one block in a `Rewrite`. Global phase is ignored.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from ionweave.ir.arrays import Flags, Ints, Records

ROTATION, CONTROLLED, NON_UNITARY = 0, 1, 2

# Bit 0 is the X part and bit 1 the Z part, so XOR multiplies two axes.
NO_AXIS, X, Z, Y = 0, 1, 2, 3
AXIS_NAMES = "IXZY"
# The matrix of each axis.
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])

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

Gates: TypeAlias = Records
GateRow: TypeAlias = tuple[int, int, int, int, int, int, int, float]


def rotation(axis: int, qubit: int, angle: float, symbol: int = 0) -> GateRow:
    """exp(-i·angle/2·P)."""
    return (ROTATION, axis, NO_AXIS, qubit, -1, symbol, 0, angle)


def pair_rotation(
    axis0: int, qubit0: int, axis1: int, qubit1: int, angle: float, symbol: int = 0, group: int = 0
) -> GateRow:
    """exp(-i·angle/2·P⊗Q)."""
    return (ROTATION, axis0, axis1, qubit0, qubit1, symbol, group, angle)


def controlled(axis0: int, qubit0: int, axis1: int, qubit1: int, group: int = 0) -> GateRow:
    """exp(iπ/4·(1-P)(1-Q)): Q where P is -1, which is the same as P where Q is -1."""
    return (CONTROLLED, axis0, axis1, qubit0, qubit1, 0, group, 0.0)


def non_unitary(index: int) -> GateRow:
    """The place in time of `Circuit.non_unitaries[index]`."""
    return (NON_UNITARY, NO_AXIS, NO_AXIS, index, -1, 0, 0, 0.0)


fence = non_unitary  # Its name in release 0.1.


def hadamard(qubit: int) -> list[GateRow]:
    """H = X·Ry(π/2), up to phase."""
    return [rotation(Y, qubit, QUARTER_TURN), rotation(X, qubit, math.pi)]


def gate_list(rows: Iterable[GateRow] = ()) -> Gates:
    """The gate list of rows that the functions above made."""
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
    """The adjoint of a list without non-unitary ops. Groups that rose along the list still rise."""
    result = gates[::-1].copy()
    result["angle"] *= -1
    result["symbol"] *= -1
    result["group"] = gates["group"].max(initial=0) - result["group"]
    return result


def turns_to_z(axes: Iterable[int]) -> Gates:
    """The quarter turns that take `axes[q]` to ±Z on each qubit q."""
    return gate_list(rotation(X + Y - a, q, QUARTER_TURN) for q, a in enumerate(axes) if a & X)


def on_qubits(gates: Gates, names: Ints | Sequence[int]) -> Gates:
    """A unitary list with each qubit q renamed to `names[q]`."""
    result, lookup = gates.copy(), np.append(names, -1)
    result["qubit0"], result["qubit1"] = lookup[gates["qubit0"]], lookup[gates["qubit1"]]
    return result


def is_pair(gates: Gates) -> Flags:
    """Which gates act on two qubits."""
    return gates["axis1"] != NO_AXIS


def describe(gates: Gates, most: int = 20) -> str:
    """One gate a line, as in `C(Z0, X1)` for a CNOT and `R(Z0 Z1, 0.25π)`, up to `most` lines."""
    lines = [_describe_gate(*row) for row in gates[:most].tolist()]
    return "\n".join(lines + [f"… {len(gates) - most} more"] * (len(gates) > most)) or "no gates"


def _describe_gate(
    kind: int, axis0: int, axis1: int, qubit0: int, qubit1: int, symbol: int, _: int, angle: float
) -> str:
    if kind == NON_UNITARY:
        return f"non-unitary op {qubit0}"
    factors = [f"{AXIS_NAMES[a & 3]}{q}" for a, q in ((axis0, qubit0), (axis1, qubit1)) if a]
    if kind == CONTROLLED:
        return f"C({', '.join(factors)})"
    unbound = f"{'-' * (symbol < 0)}expression {abs(symbol) - 1}"
    return f"R({' '.join(factors)}, {unbound if symbol else f'{angle / math.pi:.6g}π'})"
