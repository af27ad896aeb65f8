"""Follow along a list which qubits are known to be 0, and which ones a gate can best borrow."""

from collections.abc import Iterable, Sequence

import numpy as np

from ionweave.ir.circuit import Branch, Measure, NonUnitaryOp, Reset
from ionweave.ir.gates import NON_UNITARY, Gates, X, is_pair
from ionweave.ir.library import Span, Unit
from ionweave.passes.idle_qubits import busy_qubits
from ionweave.task import Task


class Spare:
    """A qubit's *level* counts the library gates that it has had to wait for.

    `zeros` are the qubits that are 0 at this point, the task's ancillas among them.
    """

    def __init__(self, task: Task, ops: Sequence[NonUnitaryOp], spans: Sequence[Span]) -> None:
        width, self._ops = task.qubits + task.ancillas, ops
        self._lenders = set(range(task.qubits))
        if task.is_conditional:
            self._lenders = set(busy_qubits(task.gates[task.gates["kind"] != NON_UNITARY]).tolist())
        self.zeros = set(range(0 if task.zero_input else task.qubits - task.records, width))
        self._measured: set[int] = set()
        # Waiting for a lender counts in `_free`, but not in `_levels`.
        self._levels, self._free = [0] * width, [0] * width
        self._is_needed = _needed(task.gates, spans, width)

    def follow(self, gates: Gates) -> None:
        """Pass gates that stay as they are."""
        for kind, axis0, axis1, qubit0, qubit1, _, _, _ in gates.tolist():
            if kind == NON_UNITARY:
                op = self._ops[qubit0]
                if isinstance(op, Reset):
                    self.zeros.add(op.qubit)
                    self._measured.discard(op.qubit)
                elif isinstance(op, Measure):
                    self._measured.add(op.qubit)
                elif isinstance(op, Branch):
                    self.zeros.difference_update(op.qubits)
                continue
            if axis0 & X:
                self.zeros.discard(qubit0)
            if axis1 & X:
                self.zeros.discard(qubit1)
            for times in (self._levels, self._free) if axis1 else ():
                times[qubit0] = times[qubit1] = max(times[qubit0], times[qubit1])

    def occupy(self, own: Sequence[int], gates: Gates, turned: Iterable[int]) -> None:
        """Pass the construction of a gate on the qubits `own`."""
        pairs = gates[is_pair(gates)]
        used = {*own, *pairs["qubit0"].tolist(), *pairs["qubit1"].tolist()}
        for times, qubits in ((self._levels, own), (self._free, used)):
            end = max(times[qubit] for qubit in qubits) + 1
            for qubit in qubits:
                times[qubit] = end
        self.zeros.difference_update(turned)

    def level(self, own: Sequence[int]) -> int:
        return max(self._levels[qubit] for qubit in own)

    def clean(self, own: Sequence[int], most: int) -> list[int]:
        return self._soonest(self.zeros, own)[:most]

    def dirty(self, own: Sequence[int]) -> list[int]:
        return self._soonest(self._lenders - self.zeros, own)[:1]

    def _soonest(self, qubits: set[int], own: Sequence[int]) -> list[int]:
        """Of those that are free in time, first the ones that nothing else needs, lowest first, so
        that gates in a row use the same ones and their ends can cancel."""
        start = max(self._free[qubit] for qubit in own)
        others = qubits.difference(own, self._measured)
        return sorted(others, key=lambda q: (max(self._free[q], start), self._is_needed[q], q))


def _needed(gates: Gates, spans: Sequence[Span], width: int) -> list[bool]:
    """Which qubits take part in a two-qubit gate, unless a definition merely borrows them."""
    needed, counts = np.zeros(width, bool), is_pair(gates)
    for span in spans:
        if not isinstance(span.gate, Unit):
            needed[list(span.qubits)] = True
            counts[span.start : span.end] = False
    needed[gates["qubit0"][counts]] = needed[gates["qubit1"][counts]] = True
    return list(needed.tolist())
