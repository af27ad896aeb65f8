"""Rotations that no basis-state input and no measurement can see.

Let S be the products of input Zs that commute with a rotation P and everything before it: each is
a known sign there. Let L be the span of all later rotations and of the measurements. If P = s·Q
with s in S and Q commuting with L, then P acts as ±Q, which moves to the end and changes no
outcome. Such an s exists exactly when P commutes with the part of L that commutes with S.
"""

import numpy as np

from ionweave.algebra.bits import lowest_bit
from ionweave.algebra.frame import identity_frame
from ionweave.algebra.pauli import Paulis, anticommute, identities, multiply
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import Gates
from ionweave.ir.rotations import pull_rotations
from ionweave.kernels import as_int, inner, kernel

# Parts of the table `spans`, whose sizes are in `counts`. Row k of _PAIRED_SIGNS anticommutes
# with row k of _PAIRED_LATER, and no other row from S anticommutes with a row from L.
_PAIRED_SIGNS, _PAIRED_LATER, _LONE_SIGNS, _LONE_LATER = range(4)


def unobservable_gates(
    gates: Gates,
    qubits: int,
    basis_input: bool,
    measured: tuple[int, ...] | None,
    fixed: Flags | None = None,
) -> Ints:
    """The indices of the rotations that can be left out, none of them among the `fixed`."""
    paulis, origins, frame = pull_rotations(gates, qubits)
    if not len(origins) or (fixed is not None and fixed[origins].all()):
        return origins[:0]
    observed = frame if measured is None else frame[2 * np.array(measured, np.int64) + 1]
    signs = identity_frame(qubits)[1::2][: qubits if basis_input else 0].copy()
    table = np.concatenate([paulis, observed])
    ends = np.full(len(signs), len(table), np.int64)
    _order_by_lifetime(signs, paulis, ends)
    unobservable = np.zeros(len(table), dtype=bool)
    unobservable[: len(origins)] = True if fixed is None else ~fixed[origins]
    spans = identities(4 * (2 * qubits + 1), qubits)
    _sweep_back(table, signs, ends, unobservable, spans, np.zeros(4, np.int64))
    return origins[unobservable[: len(origins)]]


@inner
def _move(table: Paulis, row: int, source: Paulis, source_row: int) -> None:
    for w in range(table.shape[1]):
        table[row, w] = source[source_row, w]


@inner
def _isolate(table: Paulis, start: int, end: int, others: Paulis, other: int) -> bool:
    """If any of the rows anticommute with `other`, leave just one that does, and put it last.

    The rest keep their order, and their echelon form if they have one.
    """
    found = -1
    for row in range(end - 1, start - 1, -1):
        if anticommute(table, row, others, other):
            if found < 0:
                found = row
            else:
                for w in range(table.shape[1] - 1):  # Signs don't matter here; pivots do.
                    table[row, w] ^= table[found, w]
    if found >= 0:
        for row in range(found, end - 1):
            for w in range(table.shape[1]):
                table[row, w], table[row + 1, w] = table[row + 1, w], table[row, w]
    return found >= 0


@kernel
def _order_by_lifetime(signs: Paulis, paulis: Paulis, ends: Ints) -> None:
    """Change basis so that `signs[k]` commutes with all rotations before `ends[k]`, which falls."""
    alive = len(signs)
    for row in range(len(paulis)):
        if _isolate(signs, as_int(0), alive, paulis, row):
            alive -= 1
            ends[alive] = row


@inner
def _extend(spans: Paulis, counts: Ints, side: int, table: Paulis, row: int) -> None:
    """Add a row to S (side 0) or to L (side 1)."""
    size = len(spans) // 4
    own, opposite = _LONE_SIGNS + side, _LONE_LATER - side
    new, end = own * size + counts[own], opposite * size + counts[opposite]
    _move(spans, new, table, row)
    for pair in range(counts[_PAIRED_SIGNS]):
        if anticommute(spans, new, spans, (1 - side) * size + pair):
            multiply(spans, new, spans, side * size + pair)
    if _isolate(spans, opposite * size, end, spans, new):
        _move(spans, side * size + counts[_PAIRED_SIGNS], spans, new)
        _move(spans, (1 - side) * size + counts[_PAIRED_SIGNS], spans, end - 1)
        counts[opposite] -= 1
        counts[_PAIRED_SIGNS] += 1
    elif side == 0 or _is_independent(spans, own * size, new):
        counts[own] += 1


@inner
def _is_independent(table: Paulis, start: int, new: int) -> bool:
    """Reduce a row by those before it. Once it is kept, a row's last word holds its pivot."""
    last = table.shape[1] - 1
    for row in range(start, new):
        if table[new, table[row, last] >> 6] >> (table[row, last] & 63) & 1:
            for w in range(last):
                table[new, w] ^= table[row, w]
    for w in range(last):
        if table[new, w]:
            table[new, last] = 64 * w + lowest_bit(table[new, w])
            return True
    return False


@kernel
def _sweep_back(
    table: Paulis, signs: Paulis, ends: Ints, unobservable: Flags, spans: Paulis, counts: Ints
) -> None:
    """Clear `unobservable` for every row that is needed."""
    size, known = len(spans) // 4, as_int(0)
    lone = _LONE_LATER * size
    for row in range(len(table) - 1, -1, -1):
        while known < len(signs) and ends[known] > row:
            _extend(spans, counts, as_int(0), signs, known)
            known += 1
        for other in range(lone, lone + counts[_LONE_LATER]):
            if anticommute(table, row, spans, other):
                unobservable[row] = False
                break
        if not unobservable[row] and counts[_PAIRED_SIGNS] + counts[_LONE_LATER] < size - 1:
            _extend(spans, counts, as_int(1), table, row)
