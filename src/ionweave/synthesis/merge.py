"""The `merge` method: keep the circuit's own two-qubit gates and let them share layers."""

from collections.abc import Iterator

from ionweave.schedule.legalize import with_allowed_angles
from ionweave.synthesis.budget import Budget
from ionweave.task import Candidate, Task, direct_readout


def synthesize(task: Task, budget: Budget) -> Iterator[Candidate]:
    """All gates get one group, which the scheduler splits as early as commutation allows."""
    body = with_allowed_angles(task.gates, task.target)
    body["group"] = 0
    yield Candidate(body, readout=direct_readout(task))
