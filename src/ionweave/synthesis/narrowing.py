"""Leave a task's idle qubits out, so that the methods' work follows the qubits in use."""

from dataclasses import replace

import numpy as np

from ionweave.ir.certificate import mapped
from ionweave.ir.gates import Gates
from ionweave.ir.program import Parity
from ionweave.synthesis.rotations import Ints
from ionweave.synthesis.task import Candidate, Task


def busy_qubits(gates: Gates) -> Ints:
    qubits = np.concatenate([gates["qubit0"], gates["qubit1"]])
    return np.flatnonzero(np.bincount(qubits + 1)[1:])


def narrowed(task: Task, busy: Ints) -> Task:
    if len(busy) == task.qubits:
        return task
    places = np.full(task.qubits, -1)
    places[busy] = np.arange(len(busy))
    measured = task.measured and tuple(int(places[q]) for q in task.measured if places[q] >= 0)
    return replace(task, gates=_renamed(task.gates, places), qubits=len(busy), measured=measured)


def widened(candidate: Candidate, task: Task, busy: Ints) -> Candidate:
    """A candidate for `task`, from one for `narrowed(task, busy)`."""
    if len(busy) == task.qubits:
        return candidate
    names = np.concatenate([busy, task.qubits + np.arange(task.ancillas)])
    rules, read = iter(candidate.readout), set(busy.tolist())
    readout = tuple(
        _renamed_rule(next(rules), names) if q in read else Parity((q,))
        for q in task.measured or ()
    )
    steps = tuple(mapped(step, lambda gates: _renamed(gates, names)) for step in candidate.steps)
    return Candidate(
        _renamed(candidate.body, names), _renamed(candidate.head, names), readout, steps
    )


def _renamed(gates: Gates, names: Ints) -> Gates:
    result, lookup = gates.copy(), np.append(names, -1)
    result["qubit0"], result["qubit1"] = lookup[gates["qubit0"]], lookup[gates["qubit1"]]
    return result


def _renamed_rule(rule: Parity, names: Ints) -> Parity:
    return Parity(tuple(names[list(rule.xor)].tolist()), rule.flip)
