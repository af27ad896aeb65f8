"""Leave a task's idle qubits out, so that the methods' work follows the qubits in use."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.ir.certificate import mapped
from ionweave.ir.gates import Gates, on_qubits
from ionweave.ir.program import Parity
from ionweave.task import Candidate, Task

Found = TypeVar("Found", bound=Candidate)


def busy_qubits(gates: Gates) -> Ints:
    qubits = np.concatenate([gates["qubit0"], gates["qubit1"]])
    return np.flatnonzero(np.bincount(qubits + 1)[1:])


def narrow(task: Task, busy: Ints) -> Task:
    """The task on the `busy` qubits alone, numbered from 0."""
    if len(busy) == task.qubits:
        return task
    places = np.full(task.qubits, -1)
    places[busy] = np.arange(len(busy))
    measured = task.measured and tuple(int(places[q]) for q in task.measured if places[q] >= 0)
    records = int(np.count_nonzero(busy >= task.qubits - task.records))
    gates = on_qubits(task.gates, places)
    return replace(task, gates=gates, qubits=len(busy), measured=measured, records=records)


def widen(candidate: Found, task: Task, busy: Ints) -> Found:
    """A candidate for `task`, from one for `narrow(task, busy)`."""
    if len(busy) == task.qubits:
        return candidate
    names = np.concatenate([busy, task.qubits + np.arange(task.ancillas)])
    rules, read = iter(candidate.readout), set(busy.tolist())
    readout = tuple(
        _renamed_rule(next(rules), names) if q in read else Parity((q,))
        for q in task.measured or ()
    )
    steps = tuple(mapped(step, lambda gates: on_qubits(gates, names)) for step in candidate.steps)
    body, head = on_qubits(candidate.body, names), on_qubits(candidate.head, names)
    return replace(candidate, body=body, head=head, readout=readout, steps=steps)


def _renamed_rule(rule: Parity, names: Ints) -> Parity:
    return Parity(tuple(names[list(rule.xor)].tolist()), rule.flip)
