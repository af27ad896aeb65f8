"""Stay in the source's frame: run each layer of rotations as written, and rebuild the Cliffords
between them in at most four gates each.

This wins where long Clifford stretches, such as the CNOT chains of an ansatz, make every later
Pauli too heavy for the search.
"""

from dataclasses import replace

import numpy as np

from ionweave.ir.gates import Gates, chained
from ionweave.noise.costs import rank
from ionweave.synthesis import merge
from ionweave.synthesis.finish import finished
from ionweave.synthesis.frame.endings import clifford_endings
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.rotations import is_clifford
from ionweave.synthesis.task import Candidate, Task
from ionweave.synthesis.workers import Workers


def slab_candidate(task: Task, most_slabs: int, workers: Workers) -> Candidate | None:
    """None if the rotations need more than `most_slabs` Cliffords between them."""
    parts = _alternating(task.gates, task.qubits, most_slabs)
    if parts is None:
        return None
    found = []
    for index, gates in enumerate(parts):
        workers.checkpoint()
        part = replace(
            task,
            gates=gates,
            ancillas=0,
            basis_input=task.basis_input and index == 0,
            measured=task.measured if index == len(parts) - 1 else None,
        )
        options = [finished(merge.synthesize(part), part)]
        is_free = part.basis_input or part.measured is not None
        if index % 2 == 0 and options[0][1].gates > (not is_free):
            source = Source(part, (), backwards=part.basis_input and part.measured is None)
            options += [finished(source.for_task(c), part) for c in clifford_endings(source, 0, 1)]
        found.append(min(options, key=lambda option: rank(option[1], task.objective))[0])
    return Candidate(chained(part.body for part in found), found[0].head, found[-1].readout)


def _alternating(gates: Gates, qubits: int, most_slabs: int) -> list[Gates] | None:
    """Cliffords, rotations, ..., Cliffords, with each gate as early as its qubits allow."""
    reached, stages = [0] * (qubits + 1), []
    rows = zip(gates["qubit0"].tolist(), gates["qubit1"].tolist(), is_clifford(gates).tolist())  # noqa: B905
    for first, second, clifford in rows:
        stage = reached[first] if second < 0 else max(reached[first], reached[second])
        if not clifford:
            stage |= 1
        elif second >= 0:
            stage += stage & 1
        if stage >= 2 * most_slabs:
            return None
        reached[first] = reached[second] = stage
        stages.append(stage)
    order = np.argsort(stages, kind="stable")
    last = (max(stages, default=0) + 1) & ~1
    return np.split(
        gates.take(order), np.searchsorted(np.array(stages)[order], np.arange(last) + 1)
    )
