"""Changes to a circuit that keep its promise, and let a machine run it that otherwise could not."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ionweave.ir.active_qubits import circuit_on
from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Circuit, Measure, Parity, result_rules
from ionweave.ir.gates import Gates, gate_list, joined, non_unitary
from ionweave.ir.library import Span


@dataclass(frozen=True, eq=False)
class Adaptation:
    """What to change in a circuit, in the order of these fields. The proof checks every claim.

    Attributes:
        before: the circuit's gate list, up to commuting and merging. Places refer to it.
        cleared: qubits whose input no measurement depends on, so that they may start in 0.
        dropped: the rising places of gates and ops that no result depends on, and of resets and
            measurements of qubits that are in 0.
        postponed: the places of measurements that are made at the end instead. After the Clifford
            gates `basis`, each has the outcome of the given parity of qubits.
        active: the qubits that are kept and numbered from 0, or None for all. The rest are idle.
    """

    before: Gates
    cleared: tuple[int, ...]
    dropped: Ints
    postponed: Mapping[int, Parity] = field(default_factory=dict)
    basis: Gates = field(default_factory=gate_list)
    active: tuple[int, ...] | None = None

    def applied(self, circuit: Circuit) -> Circuit:
        """Return the changed circuit. Ops that it no longer uses keep their places in its table."""
        gone = sorted([*self.dropped.tolist(), *self.postponed])
        gates, library = np.delete(self.before, gone), spans_without(circuit.library, gone)
        circuit = replace(circuit, gates=gates, library=library)
        if self.postponed:
            circuit = self._measured_at_the_end(circuit)
        return circuit if self.active is None else circuit_on(circuit, self.active)

    def kept_qubits(self, circuit: Circuit) -> Sequence[int]:
        """Return the circuit's qubit for each qubit of the changed circuit."""
        return range(circuit.qubits) if self.active is None else self.active

    def _measured_at_the_end(self, circuit: Circuit) -> Circuit:
        """Measure the qubits into new scratch clbits, from which the circuit's are computed."""
        read = sorted({qubit for rule in self.postponed.values() for qubit in rule.xor})
        first, ops = circuit.clbits + circuit.scratch, circuit.non_unitaries
        clbit_of = {qubit: Parity((first + k,)) for k, qubit in enumerate(read)}
        recorded = {
            op.clbit: self.postponed[place].through(clbit_of)
            for place in sorted(self.postponed)
            if isinstance(op := ops[self.before["qubit0"][place]], Measure)
        }
        added = gate_list(non_unitary(len(ops) + k) for k in range(len(read)))
        return replace(
            circuit,
            gates=joined([circuit.gates, self.basis, added]),
            non_unitaries=(*ops, *(Measure(qubit, first + k) for k, qubit in enumerate(read))),
            scratch=circuit.scratch + len(read),
            computed=result_rules(recorded, circuit.computed, circuit.clbits),
        )


def spans_without(spans: Sequence[Span], places: Sequence[int]) -> tuple[Span, ...]:
    """Return the spans of a list from which these rising places are deleted, if they stay whole."""
    return tuple(
        span._replace(start=span.start - shift, end=span.end - shift)
        for span in spans
        if (shift := bisect_left(places, span.start)) == bisect_left(places, span.end)
    )
