"""A result in the making, and the steps that improve it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.pauli import axes_of
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.certificate import Rewrite, Step
from ionweave.ir.gates import Gates, gate_list, inverse, is_pair, joined, on_qubits
from ionweave.ir.permutation import permute
from ionweave.ir.rotations import is_clifford, merged_rotations, pull_rotations, without_identities
from ionweave.ir.xor_layers import xor_rules
from ionweave.passes.blocks import resynthesize
from ionweave.schedule.asap import asap
from ionweave.synthesis.pairwise.polish import Window
from ionweave.synthesis.pairwise.window import Attempt, rebuild_measured
from ionweave.task import Candidate, Task


@dataclass(frozen=True, eq=False)
class Draft:
    """`head`, `body` and `tail` together are the list that the `steps` lead to from `task`.

    Only the body runs. The head is done by the input's XOR layer, and the tail by the readout or
    by the permutation.
    """

    task: Task
    steps: tuple[Step, ...]
    body: Gates
    head: Gates = field(default_factory=gate_list)
    tail: Gates = field(default_factory=gate_list)

    @property
    def couplings(self) -> int:
        return int(np.count_nonzero(is_pair(self.body)))

    @property
    def movable(self) -> Flags:
        """The qubits whose states may end on one another."""
        task = self.task
        count = (task.qubits - task.records) * task.permute
        return np.arange(task.qubits) < (count if task.measured is None else task.qubits)

    def candidate(self) -> Candidate:
        task, steps = self.task, self.steps
        body = self.body.copy()
        body["group"] = 0
        rules = xor_rules(self.tail, task.qubits, task.measured or ())
        if task.measured is None and len(self.tail):
            places = [rule.xor[0] for rule in xor_rules(self.tail, task.qubits, range(task.qubits))]
            steps += (permute(joined([self.head, body, self.tail]), places),)
        return Candidate(body, self.head, rules, steps)

    def with_body(self, body: Gates, places: Ints) -> "Draft":
        """The new body does what the old one did, and leaves qubit q's state on `places[q]`."""
        back = permute(gate_list(), np.argsort(places).tolist()).after
        return replace(self, body=asap(body, self.task.qubits), tail=joined([back, self.tail]))

    def reverse(self) -> "Draft":
        """The inverse, in which a basis-state input becomes the measurement of every qubit."""
        task = self.task
        measured = tuple(range(task.qubits)) if task.basis_input and not task.records else None
        head, body, tail = map(inverse, (self.tail, self.body, self.head))
        return Draft(replace(task, measured=measured), (), body, head, tail)

    def with_reversed(self, other: "Draft") -> "Draft":
        """This draft after the changes that made `other` from its reverse."""
        return replace(self, body=inverse(other.body), head=inverse(other.tail))

    def rebuild_end(self, window: Window, attempt: Attempt) -> tuple["Draft | None", int]:
        """Rebuild a window of the inverse body, leaving to the readout what it can absorb."""
        qubits, measured = self.task.qubits, np.array(self.task.measured, np.int64)
        parities = axes_of(pull_rotations(self.tail, qubits).frame[2 * measured + 1], qubits) >> 1
        reduced, pivots = gf2.row_reduce(parities[:, window.qubits])
        old = inverse(window.gates)
        new, _, work = rebuild_measured(old, reduced[: len(pivots)], attempt)
        if new is None:
            return None, work
        left = on_qubits(joined([inverse(new), old]), window.qubits)
        body = joined([self.body.compress(~window.taken[::-1]), on_qubits(new, window.qubits)])
        tail = joined([left.compress(is_clifford(left)), self.tail])
        return replace(self, body=asap(body, qubits), tail=tail), work

    def resynthesize(self) -> "Draft":
        """Two-qubit blocks in Weyl form, if that saves couplings or rotations."""
        qubits = self.task.qubits
        step = resynthesize(self.body, qubits)
        body = asap(without_identities(merged_rotations(step.after, qubits)), qubits)
        sizes = [(is_pair(gates).sum(), (~is_clifford(gates)).sum()) for gates in (body, self.body)]
        if sizes[0] >= sizes[1]:
            return self
        head, tail = self.head.copy(), self.tail.copy()
        head["group"] = np.arange(len(head)) - len(head)
        tail["group"] = np.arange(len(tail)) + len(self.body) + 1
        lists = [joined([head, middle, tail]) for middle in (step.before, step.after)]
        for gates in lists:
            gates["group"] += len(head)
        return replace(self, steps=(*self.steps, Rewrite(*lists)), body=body)
