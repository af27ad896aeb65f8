"""Keeps the best of the results offered for one task."""

import math
from typing import NamedTuple

from ionweave.noise.costs import Cost, rank, serial_cost
from ionweave.synthesis.task import Candidate, Task

_ROUNDOFF = 1e-9


class Entry(NamedTuple):
    candidate: Candidate
    cost: Cost
    method: str


class Contest:
    """`share` is the task's part of the whole circuit's effort.

    In an open contest, a result with more gates or loss than the input loses to any without.
    """

    def __init__(self, task: Task, share: float, is_open: bool) -> None:
        self.task, self.share, self.is_open = task, share, is_open
        self.serial = serial_cost(task.gates, task.qubits, task.noise)
        self.best: Entry | None = None

    def merit(self, cost: Cost) -> tuple[bool, tuple[float, ...]]:
        """Lower is better."""
        is_worse = cost.gates > self.serial.gates or cost.loss > self.serial.loss + _ROUNDOFF
        return is_worse and self.is_open, rank(cost, self.task.objective)

    def figure(self, cost: Cost) -> float:
        """The objective on a scale that grows linearly with the circuit."""
        first = rank(cost, self.task.objective)[0]
        return math.sqrt(first) if self.task.objective == "balanced" else first

    def rival(self) -> Cost | None:
        return self.best.cost if self.best else None

    def offer(self, entry: Entry) -> None:
        if self.best is None or self.merit(entry.cost) < self.merit(self.best.cost):
            self.best = entry
