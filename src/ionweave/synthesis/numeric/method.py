"""From a matrix to scheduled gates, each distinct matrix once in a compile."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from hashlib import blake2b
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from threadpoolctl import ThreadpoolController

from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates, inverse
from ionweave.schedule.asap import asap
from ionweave.synthesis.budget import Budget, OutOfTime, Threads
from ionweave.synthesis.numeric.cliffords import clifford_gates
from ionweave.synthesis.numeric.factors import widths
from ionweave.synthesis.numeric.fitting import Request
from ionweave.synthesis.numeric.plans import fitted
from ionweave.task import Task

# A key holds all that a fit depends on, so finding it here changes nothing but the time.
_fits: WeakKeyDictionary[Threads, dict[tuple[Any, ...], Gates | None]] = WeakKeyDictionary()


def synthesize(
    columns: Complexes,
    task: Task,
    budget: Budget,
    tolerance: float = 0.0,
    fewer_than: int | None = None,
) -> Gates | None:
    """Scheduled gates that take |x⟩ to column x, up to global phase.

    They are within 1e-10 in operator norm, or within `tolerance`. There are none if the matrix is
    too wide for the budget, if time runs out, if the machine has only Clifford gates, or if there
    is no hope of `fewer_than` layers.
    """
    columns = np.asarray(columns, complex) + 0.0  # Adding zero leaves no negative zeros.
    qubits, inputs = widths(columns)
    name, adjoint = blake2b(columns.tobytes()).digest(), columns.conj().T + 0.0
    # A gate and its adjoint share a fit, and so cancel where they meet.
    is_adjoint = inputs == qubits and (other := blake2b(adjoint.tobytes()).digest()) < name
    if is_adjoint:
        columns, name = adjoint, other
    settings = task.objective, task.noise, task.target, budget.effort, budget.seed, budget.share
    key, known = (
        (name, qubits, tolerance, fewer_than, *settings),
        _fits.setdefault(budget.threads, {}),
    )
    if key not in known:
        with suppress(OutOfTime), one_blas_thread():
            known[key] = _scheduled(columns, task, budget, tolerance, fewer_than)
    if (gates := known.get(key)) is None:
        return None
    return inverse(gates) if is_adjoint else gates.copy()


def request_for(task: Task, budget: Budget, qubits: int, tolerance: float = 0.0) -> Request:
    reach = min(task.target.max_gate_qubits or qubits, qubits)
    return Request(budget, reach, tolerance, is_for_power=task.objective == "power")


def _scheduled(
    columns: Complexes, task: Task, budget: Budget, tolerance: float, fewer_than: int | None
) -> Gates | None:
    qubits, _ = widths(columns)
    if qubits > 1 and (gates := clifford_gates(columns, task)) is not None:
        return gates
    if qubits > 1 and task.target.fixes_angles:
        return None
    request = request_for(task, budget, qubits, tolerance)
    gates = fitted(columns, request, math.inf if fewer_than is None else fewer_than)
    return None if gates is None else asap(gates, qubits)


_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS adds in another order on more threads, and a descent magnifies the last bit.

    The limit is the whole process's, so the last job to leave restores it.
    """
    with _lock:
        _holders.append(None if _holders else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _holders.pop():
                limit.restore_original_limits()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
