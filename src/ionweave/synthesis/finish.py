"""From a method's candidate to the cheapest schedule of its gates."""

from collections.abc import Sequence
from dataclasses import replace

from ionweave.ir.circuit import Fence
from ionweave.ir.gates import Gates
from ionweave.noise.costs import Cost, rank, schedule_cost
from ionweave.synthesis.layering import layered
from ionweave.synthesis.limits import within_limits
from ionweave.synthesis.task import Candidate, Task


def finished(
    candidate: Candidate, task: Task, fences: Sequence[Fence] = ()
) -> tuple[Candidate, Cost]:
    """The better of the candidate's own layers and the earliest ones, within the limits."""
    width = task.qubits + task.ancillas
    own = layered(candidate.body, width, fences, keep_groups=True)
    results = []
    for schedule in (own, layered(own, width, fences)):
        body = within_limits(schedule, task.hardware)
        cost = schedule_cost(body, used_width(body, task), task.noise)
        results.append((replace(candidate, body=body), cost))
    return min(results, key=lambda result: rank(result[1], task.objective))


def used_width(body: Gates, task: Task) -> int:
    """The task's qubits and its ancillas up to the last that the body touches."""
    on_qubits = body["qubit0"][body["axis0"] != 0]
    return int(max(task.qubits - 1, on_qubits.max(initial=-1), body["qubit1"].max(initial=-1))) + 1
