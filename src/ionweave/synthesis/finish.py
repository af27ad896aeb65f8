"""From a method's candidate to the cheapest schedule of its gates."""

from collections.abc import Sequence
from dataclasses import replace

from ionweave.ir.circuit import Fence
from ionweave.ir.gates import Gates
from ionweave.noise.costs import Cost, prices, rank, schedule_cost
from ionweave.synthesis.layering import layered
from ionweave.synthesis.limits import within_limits
from ionweave.synthesis.merge import with_clifford_pairs
from ionweave.synthesis.packing import repacked
from ionweave.synthesis.task import Candidate, Task


def finished(
    candidate: Candidate, task: Task, fences: Sequence[Fence] = ()
) -> tuple[Candidate, Cost]:
    """The best of the candidate's own layers, the earliest ones, and both repacked."""
    body, width = candidate.body, task.qubits + task.ancillas
    if (task.hardware.max_gate_norm or 1) < 1:  # An unbound coupling could be too strong.
        body = with_clifford_pairs(body, body["symbol"] != 0)
    schedules = [layered(body, width, fences, keep_groups=True)] if body["group"].any() else []
    schedules.append(layered(schedules[0] if schedules else body, width, fences))
    if not fences:
        price = prices(task.objective, task.noise, task.qubits)
        schedules += [repacked(schedule, width, price) for schedule in schedules]
    results = []
    for schedule in schedules:
        body = within_limits(schedule, task.hardware)
        cost = schedule_cost(body, used_width(body, task), task.noise)
        results.append((replace(candidate, body=body), cost))
    return min(results, key=lambda result: rank(result[1], task.objective))


def used_width(body: Gates, task: Task) -> int:
    """The task's qubits and its ancillas up to the last that the body touches."""
    on_qubits = body["qubit0"][body["axis0"] != 0]
    return int(max(task.qubits - 1, on_qubits.max(initial=-1), body["qubit1"].max(initial=-1))) + 1
