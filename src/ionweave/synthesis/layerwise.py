"""Stay in the source's frame: run each layer of rotations as written, and rebuild the Cliffords
between them in at most four gates each.

This wins where long Clifford stretches, such as the CNOT chains of an ansatz, make every later
Pauli too heavy for the search.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ionweave.ir.gates import Gates, chained, on_qubits
from ionweave.ir.permutation import permutation_of, permute
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import rank
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis import merge
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.final_clifford import clifford_candidates
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate, Task


def synthesize(task: Task, budget: Budget) -> Iterator[Candidate]:
    """Nothing if there are so many layers that their Cliffords alone would lose."""
    most_layers = (budget.best.cost or budget.best.serial).gates // 3 + 1
    parts = _alternating(task.gates, task.qubits, most_layers)
    if parts is None:
        return
    found, places = [], np.arange(task.qubits)
    for index, gates in enumerate(parts):
        budget.checkpoint()
        part = replace(
            task,
            gates=on_qubits(gates, places),
            ancillas=0,
            basis_input=task.basis_input and index == 0,
            measured=task.measured if index == len(parts) - 1 else None,
        )
        options = [schedule(merged, part) for merged in merge.synthesize(part, budget)]
        is_free = part.basis_input or part.measured is not None
        if index % 2 == 0 and options[0].cost.gates > (not is_free):
            source = Source(part, (), backwards=part.basis_input and part.measured is None)
            options += [
                schedule(source.for_task(c), part) for c in clifford_candidates(source, 0, 1)
            ]
        found.append(min(options, key=lambda option: rank(option.cost, task.objective)))
        if moved := permutation_of(found[-1].steps, task.qubits):
            places = np.array(moved)[places]
    steps = (permute(task.gates, places.tolist()),) if any(part.steps for part in found) else ()
    yield Candidate(chained(part.body for part in found), found[0].head, found[-1].readout, steps)


def _alternating(gates: Gates, qubits: int, most_layers: int) -> list[Gates] | None:
    """Cliffords, rotations, ..., Cliffords, with each gate as early as its qubits allow."""
    reached, stages = [0] * (qubits + 1), []
    rows = zip(gates["qubit0"].tolist(), gates["qubit1"].tolist(), is_clifford(gates).tolist())  # noqa: B905
    for first, second, clifford in rows:
        stage = reached[first] if second < 0 else max(reached[first], reached[second])
        if not clifford:
            stage |= 1
        elif second >= 0:
            stage += stage & 1
        if stage >= 2 * most_layers:
            return None
        reached[first] = reached[second] = stage
        stages.append(stage)
    order = np.argsort(stages, kind="stable")
    last = (max(stages, default=0) + 1) & ~1
    return np.split(
        gates.take(order), np.searchsorted(np.array(stages)[order], np.arange(last) + 1)
    )
