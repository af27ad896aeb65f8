"""From a method's candidate to the cheapest schedule of its gates."""

from collections.abc import Sequence

from ionweave.ir.circuit import NonUnitaryOp
from ionweave.ir.gates import Gates
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import prices, rank, readout_cost, schedule_cost
from ionweave.schedule.asap import asap
from ionweave.schedule.legalize import (
    has_lacking_angle,
    legalize,
    with_allowed_angles,
    with_clifford_pairs,
)
from ionweave.schedule.repack import repack
from ionweave.task import Candidate, ScoredCandidate, Task


def schedule(
    candidate: Candidate, task: Task, non_unitaries: Sequence[NonUnitaryOp] = ()
) -> ScoredCandidate:
    """The best of the candidate's own layers, the earliest ones, and both repacked."""
    body, width = candidate.body, task.qubits + task.ancillas
    if (task.target.max_gate_norm or 1) < 1:  # An unbound coupling could be too strong.
        body = with_clifford_pairs(body, body["symbol"] != 0)
    if task.target.fixes_angles:
        body = with_allowed_angles(body, task.target)
    schedules = [asap(body, width, non_unitaries, keep_groups=True)] if body["group"].any() else []
    schedules.append(asap(schedules[0] if schedules else body, width, non_unitaries))
    if not non_unitaries and task.target.max_gate_qubits != 2:
        price = prices(task.objective, task.noise, task.qubits)
        schedules += [repack(layers, width, price) for layers in schedules]
    results, reading = [], readout_cost(candidate.readout, task.noise)
    # Repacking often changes nothing, and a wide gate's cost takes an eigendecomposition.
    for layers in {layers.tobytes(): layers for layers in schedules}.values():
        # Two couplings of one layer can add up to an angle that the machine lacks.
        if has_lacking_angle(layers, task.target).any():
            layers = asap(with_clifford_pairs(layers, ~is_clifford(layers)), width, non_unitaries)
        body = legalize(layers, task.target)
        cost = schedule_cost(body, used_width(body, task), task.noise) + reading
        results.append(
            ScoredCandidate(body, candidate.head, candidate.readout, candidate.steps, cost=cost)
        )
    return min(results, key=lambda result: rank(result.cost, task.objective))


def used_width(body: Gates, task: Task) -> int:
    """The task's qubits and its ancillas up to the last that the body touches."""
    on_qubits = body["qubit0"][body["axis0"] != 0]
    return int(max(task.qubits - 1, on_qubits.max(initial=-1), body["qubit1"].max(initial=-1))) + 1
