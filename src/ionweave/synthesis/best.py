"""Keeps the best of the results offered for one task."""

import math

from ionweave.noise.costs import Cost, rank, readout_cost, serial_cost
from ionweave.task import ScoredCandidate, Task, direct_readout

_ROUNDOFF = 1e-9


class BestSoFar:
    """Ranks results by the task's objective.

    `balanced` could trade one of its two costs for the other. If `is_guarded`, a result with more
    gates or more loss than the input then loses to any without.
    """

    def __init__(self, task: Task, is_guarded: bool = False) -> None:
        self.objective = task.objective
        self.is_guarded = is_guarded and task.objective == "balanced"
        self.serial = serial_cost(task.gates, task.qubits, task.noise)
        self.serial += readout_cost(direct_readout(task), task.noise)
        self.found: ScoredCandidate | None = None

    @property
    def cost(self) -> Cost | None:
        return self.found.cost if self.found else None

    def merit(self, cost: Cost) -> tuple[bool, tuple[float, ...]]:
        """A sort key: lower is better."""
        is_worse = cost.gates > self.serial.gates or cost.loss > self.serial.loss + _ROUNDOFF
        return is_worse and self.is_guarded, rank(cost, self.objective)

    def figure(self, cost: Cost) -> float:
        """The objective on a scale that grows linearly with the circuit."""
        first = rank(cost, self.objective)[0]
        return math.sqrt(first) if self.objective == "balanced" else first

    def offer(self, candidate: ScoredCandidate) -> None:
        """Of equals, the first stays."""
        if self.found is None or self.merit(candidate.cost) < self.merit(self.found.cost):
            self.found = candidate
