"""Gate lists made fit for the kernels: validated, and spelled with rotations alone.

A non-unitary op sees the state only through a few Paulis: a measurement through Z of its qubit, any
other through X and Z of each of its qubits. So the proof replaces it by one rotation about each of
those, with an unknown angle of its own. Lists that agree for all unknown angles, and whose
non-unitary ops come in the same order along each clbit, agree with those ops put back.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Circuit, Measure, clbits_of, qubits_of
from ionweave.ir.gates import (
    CONTROLLED,
    GATE,
    NO_AXIS,
    NON_UNITARY,
    ROTATION,
    GateRow,
    Gates,
    X,
    Y,
    Z,
    gate_list,
    rotation,
)
from ionweave.kernels import kernel
from ionweave.verify.error_budget import require

# Sums of larger angles would lose the small ones among them.
LARGEST_ANGLE = 16.0


@kernel
def first_malformed(gates: Gates, qubits: int, symbols: int, non_unitaries: int) -> int:
    """The index of the first gate with a field that is out of range or has no meaning, or -1."""
    for index in range(len(gates)):
        gate = gates[index]
        if gate["kind"] == NON_UNITARY:
            sound = 0 <= gate["qubit0"] < non_unitaries
            sound &= gate["axis0"] == NO_AXIS and gate["axis1"] == NO_AXIS
        else:
            sound = X <= gate["axis0"] <= Y and 0 <= gate["qubit0"] < qubits
            sound &= gate["kind"] == ROTATION or gate["kind"] == CONTROLLED
            if gate["axis1"] != NO_AXIS or gate["kind"] == CONTROLLED:
                sound &= X <= gate["axis1"] <= Y and 0 <= gate["qubit1"] < qubits
                sound &= gate["qubit0"] != gate["qubit1"]
        if gate["kind"] != ROTATION:
            sound &= gate["symbol"] == 0 and gate["angle"] == 0
        elif gate["symbol"] != 0:
            sound &= -symbols <= gate["symbol"] <= symbols and gate["angle"] == 0
        if not (sound and math.isfinite(gate["angle"])):
            return index
    return -1


def are_indices(values: object, count: int) -> bool:
    """Whether this is a sequence of distinct whole numbers from 0 to `count` - 1."""
    return (
        isinstance(values, tuple | list)
        and all(isinstance(value, int | np.integer) and 0 <= value < count for value in values)
        and len(set(values)) == len(values)
    )


def are_rising(indices: object, count: int) -> bool:
    """Whether this is an array of whole numbers that rise, from 0 to `count` - 1."""
    return (
        isinstance(indices, np.ndarray)
        and (indices.ndim, indices.dtype.kind) == (1, "i")
        and bool(((indices >= 0) & (indices < count)).all() and (indices[1:] > indices[:-1]).all())
    )


def same_gates(first: Gates, second: Gates, but: Collection[str] = ()) -> bool:
    """Whether two lists agree in all but their groups and the fields named."""
    names = set(GATE.names or ()) - {"group", *but}
    return all(np.array_equal(first[name], second[name]) for name in names)


def non_unitary_indices(gates: Gates) -> list[int]:
    """The list's non-unitary ops in order, as indices into the circuit's table."""
    indices: list[int] = gates["qubit0"][gates["kind"] == NON_UNITARY].tolist()
    return indices


def identical(first: Gates, second: Gates) -> bool:
    """Whether two checked lists are the same bytes."""
    return first is second or np.array_equal(first.view(np.uint8), second.view(np.uint8))


class Lists:
    """What all gate lists of one circuit share: its sizes, and its non-unitary ops as rotations."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        rows: list[GateRow] = []
        clbits = circuit.clbits + circuit.scratch
        self._starts = np.zeros(len(circuit.non_unitaries) + 1, dtype=np.int64)
        for index, non_unitary in enumerate(circuit.non_unitaries):
            require(all(0 <= c < clbits for c in clbits_of(non_unitary)), "no such clbit")
            for qubit in qubits_of(non_unitary):
                require(
                    0 <= qubit < circuit.qubits, "a non-unitary op is on no qubit of the circuit"
                )
                for axis in (Z,) if isinstance(non_unitary, Measure) else (X, Z):
                    rows.append(
                        rotation(axis, qubit, 0.0, len(circuit.expressions) + len(rows) + 1)
                    )
            self._starts[index + 1] = len(rows)
        self._rotations = gate_list(rows)

    def checked(self, gates: Gates, qubits: int) -> Gates:
        """The list as checkers expect it: every field in range, and no angle past a few turns."""
        require(
            isinstance(gates, np.ndarray) and gates.dtype == GATE and gates.ndim == 1,
            "a gate list has the wrong type",
        )
        if not (gates.flags.c_contiguous and gates.flags.writeable):
            gates = gates.copy()
        symbols, non_unitaries = len(self.circuit.expressions), len(self.circuit.non_unitaries)
        index = first_malformed(gates, qubits, symbols, non_unitaries)
        require(index < 0, f"gate {index} of a list is malformed")
        indices = non_unitary_indices(gates) if non_unitaries else []
        require(len(set(indices)) == len(indices), "a non-unitary op occurs twice")
        large = np.abs(gates["angle"]) > LARGEST_ANGLE
        unused = (gates["axis1"] == NO_AXIS) & (gates["qubit1"] != -1)
        if large.any() or unused.any():
            gates, angles = gates.copy(), gates["angle"][large].tolist()
            # Sine and cosine reduce by the true 2π, a subtraction by its float.
            gates["angle"][large] = [math.atan2(math.sin(a), math.cos(a)) for a in angles]
            gates["qubit1"][unused] = -1
        return gates

    def lengths(self, gates: Gates) -> Ints:
        """How many gates `spelled` makes of each one."""
        lengths = np.ones(len(gates), dtype=np.int64)
        non_unitaries = gates["kind"] == NON_UNITARY
        indices = gates["qubit0"][non_unitaries]
        lengths[non_unitaries] = self._starts[indices + 1] - self._starts[indices]
        return lengths

    def spelled(self, gates: Gates) -> Gates:
        """The list with each non-unitary op replaced by its rotations, which keep its group."""
        if not self.circuit.non_unitaries or not (gates["kind"] == NON_UNITARY).any():
            return gates
        result = np.repeat(gates, self.lengths(gates))
        places = np.flatnonzero(result["kind"] == NON_UNITARY)
        indices, groups = result["qubit0"][places], result["group"][places]
        counted = np.arange(len(places))
        firsts = np.maximum.accumulate(np.where(np.diff(indices, prepend=-1) != 0, counted, 0))
        result[places] = self._rotations[self._starts[indices] + counted - firsts]
        result["group"][places] = groups
        return result

    def require_same_non_unitaries(self, before: Gates, after: Gates) -> None:
        """Both lists have the same non-unitary ops, in one order along each clbit."""
        if not self.circuit.non_unitaries:
            return
        first, second = non_unitary_indices(before), non_unitary_indices(after)
        if first != second:
            require(sorted(first) == sorted(second), "a non-unitary op was lost or added")
            require(self._by_clbit(first) == self._by_clbit(second), "a clbit's history changed")

    def require_order_kept(self, gates: Gates, indices: Sequence[int]) -> None:
        """Along each clbit, these non-unitary ops are in the order that they have in the list."""
        chosen = set(indices)
        listed = (index for index in non_unitary_indices(gates) if index in chosen)
        require(self._by_clbit(listed) == self._by_clbit(indices), "a clbit's history changed")

    def _by_clbit(self, indices: Iterable[int]) -> dict[int, list[int]]:
        histories = defaultdict(list)
        for index in indices:
            for clbit in clbits_of(self.circuit.non_unitaries[index]):
                histories[clbit].append(index)
        return histories
