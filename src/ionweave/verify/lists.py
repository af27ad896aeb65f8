"""Gate lists made fit for the kernels: checked, and with their fences spelled as rotations.

A fence sees the state only through a few Paulis: a measurement through Z of its qubit, any other
through X and Z of each of its qubits. So the proof replaces it by one rotation about each of
those, with an unknown angle of its own. Lists that agree for all unknown angles, and whose
fences come in the same order along each clbit, agree with the fences put back.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.circuit import Circuit, Measure, fence_clbits, fence_qubits
from ionweave.ir.gates import (
    CONTROLLED,
    FENCE,
    GATE,
    NO_AXIS,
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
from ionweave.verify.ledger import require


@kernel
def first_malformed(gates: Gates, qubits: int, symbols: int, fences: int) -> int:
    """The index of the first gate that is out of range or means nothing, or -1."""
    for index in range(len(gates)):
        gate = gates[index]
        if gate["kind"] == FENCE:
            sound = 0 <= gate["qubit0"] < fences and gate["symbol"] == 0
        else:
            sound = X <= gate["axis0"] <= Y and 0 <= gate["qubit0"] < qubits
            if gate["axis1"] != NO_AXIS:
                sound &= gate["axis1"] <= Y and 0 <= gate["qubit1"] < qubits
                sound &= gate["qubit0"] != gate["qubit1"]
            if gate["kind"] != ROTATION:
                sound &= gate["kind"] == CONTROLLED and gate["axis1"] != NO_AXIS
                sound &= gate["symbol"] == 0
            if gate["symbol"] != 0:
                sound &= -symbols <= gate["symbol"] <= symbols and gate["angle"] == 0
        if not (sound and math.isfinite(gate["angle"])):
            return index
    return -1


def fence_indices(gates: Gates) -> list[int]:
    indices: list[int] = gates["qubit0"][gates["kind"] == FENCE].tolist()
    return indices


def identical(first: Gates, second: Gates) -> bool:
    """Whether two checked lists are the same bytes."""
    return first is second or np.array_equal(first.view(np.uint8), second.view(np.uint8))


class Lists:
    """What all gate lists of one circuit share: its sizes, and the rotations of its fences."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        rows: list[GateRow] = []
        self._starts = np.zeros(len(circuit.fences) + 1, dtype=np.int64)
        for index, fence in enumerate(circuit.fences):
            require(all(0 <= c < circuit.clbits for c in fence_clbits(fence)), "no such clbit")
            for qubit in fence_qubits(fence):
                require(0 <= qubit < circuit.qubits, "a fence is on no qubit of the circuit")
                for axis in (Z,) if isinstance(fence, Measure) else (X, Z):
                    rows.append(
                        rotation(axis, qubit, 0.0, len(circuit.expressions) + len(rows) + 1)
                    )
            self._starts[index + 1] = len(rows)
        self._rotations = gate_list(rows)

    def checked(self, gates: Gates, ancillas: int = 0) -> Gates:
        """The list, laid out as kernels expect and with every field in range."""
        require(
            isinstance(gates, np.ndarray) and gates.dtype == GATE and gates.ndim == 1,
            "a gate list has the wrong type",
        )
        if not (gates.flags.c_contiguous and gates.flags.writeable):
            gates = gates.copy()
        circuit = self.circuit
        index = first_malformed(
            gates, circuit.qubits + ancillas, len(circuit.expressions), len(circuit.fences)
        )
        require(index < 0, f"gate {index} of a list is malformed")
        return gates

    def lengths(self, gates: Gates) -> NDArray[np.int64]:
        """How many gates `spelled` makes of each one."""
        lengths = np.ones(len(gates), dtype=np.int64)
        fences = gates["kind"] == FENCE
        indices = gates["qubit0"][fences]
        lengths[fences] = self._starts[indices + 1] - self._starts[indices]
        return lengths

    def spelled(self, gates: Gates) -> Gates:
        """The list with each fence replaced by its rotations, which keep its group."""
        if not self.circuit.fences or not (gates["kind"] == FENCE).any():
            return gates
        result = np.repeat(gates, self.lengths(gates))
        places = np.flatnonzero(result["kind"] == FENCE)
        indices, groups = result["qubit0"][places], result["group"][places]
        counted = np.arange(len(places))
        firsts = np.maximum.accumulate(np.where(np.diff(indices, prepend=-1) != 0, counted, 0))
        result[places] = self._rotations[self._starts[indices] + counted - firsts]
        result["group"][places] = groups
        return result

    def require_same_fences(self, before: Gates, after: Gates) -> None:
        """Each fence occurs once in both lists or in neither, in one order along each clbit."""
        if not self.circuit.fences:
            return
        first, second = fence_indices(before), fence_indices(after)
        require(len(set(first)) == len(first), "a fence occurs twice")
        if first != second:
            require(sorted(first) == sorted(second), "a fence was lost or added")
            require(self._by_clbit(first) == self._by_clbit(second), "a clbit's history changed")

    def _by_clbit(self, indices: Iterable[int]) -> dict[int, list[int]]:
        histories = defaultdict(list)
        for index in indices:
            for clbit in fence_clbits(self.circuit.fences[index]):
                histories[clbit].append(index)
        return histories
