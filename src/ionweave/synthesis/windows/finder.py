"""From a flat gate list to the spans of its windows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import Gates, is_pair
from ionweave.ir.library import Controlled, Matrix, Span, Unit
from ionweave.ir.rotations import is_clifford
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.numeric.method import one_blas_thread, request_for
from ionweave.synthesis.windows.cascades import with_sums
from ionweave.synthesis.windows.dense import with_dense_windows
from ionweave.synthesis.windows.logic import logic_windows
from ionweave.synthesis.windows.ordering import gathered
from ionweave.synthesis.windows.wiring import Window, Wiring, wiring_of
from ionweave.task import Task

# By effort: the most two-qubit gates of a list that is searched, and the most entries × gates
# of the matrices that are multiplied out.
_LONGEST, _MATRIX_WORK = (0, 10_000, 60_000, 400_000), (0, 1e8, 1e9, 1e10)
_FEWEST_GATES = 7
# Windows that hold less of the list than this are not worth searching it a second time.
_LEAST_SHARE = 0.05


class Reading(NamedTuple):
    """`gates` is the list in a new `order`, which is the old one on every wire.

    `spans` are the windows, each a `Matrix`, and the given spans that none of them cuts into.
    """

    gates: Gates
    order: Ints
    spans: tuple[Span, ...]


def find_windows(task: Task, budget: Budget, given: Sequence[Span] = ()) -> Reading | None:
    """Windows of a few qubits that are logic in disguise, or longer than a fit, if there are any.

    The task's gates may hold non-unitary ops and symbols. A window may take in the gates of a given
    Toffoli gate or `Unit`, and a sum those of any controlled gate. Other given spans stay whole.
    """
    gates, pairs = task.gates, int(np.count_nonzero(is_pair(task.gates)))
    if not _FEWEST_GATES <= pairs <= _LONGEST[budget.effort] or not budget.has_time():
        return None
    closed = [span for span in given if not _is_open(span)]
    controlled = [span for span in closed if isinstance(span.gate, Controlled)]
    is_fixed = _fixed(gates, closed)
    has_rotations = np.count_nonzero(~is_clifford(gates) & ~is_fixed) >= _FEWEST_GATES
    if not has_rotations and not controlled:
        return None
    wiring, known = wiring_of(gates, is_fixed), dict[bytes, Matrix]()
    with one_blas_thread():
        chosen = logic_windows(wiring, budget.effort, budget.share) if has_rotations else []
        if not task.target.fixes_angles and budget.has_time():
            others = [span for span in closed if not isinstance(span.gate, Controlled)]
            opened = wiring_of(gates, _fixed(gates, others)) if controlled else wiring
            chosen, known = with_sums(opened, chosen, controlled, budget)
            chosen = with_dense_windows(wiring, chosen, request_for(task, budget, task.qubits))
    if sum(len(wiring.pairs_in(window)) for window, _ in chosen) < _LEAST_SHARE * pairs:
        return None
    found = _matrices(wiring, [window for window, _ in chosen], known, budget)
    return _reading(wiring, found, given) if found else None


def _is_open(span: Span) -> bool:
    is_toffoli = isinstance(span.gate, Controlled) and len(span.qubits) <= 3
    return is_toffoli or isinstance(span.gate, Unit)


def _fixed(gates: Gates, spans: Sequence[Span]) -> Flags:
    is_fixed: Flags = gates["symbol"] != 0
    for span in spans:
        is_fixed[span.start : span.end] = True
    return is_fixed


def _matrices(
    wiring: Wiring, windows: list[Window], known: dict[bytes, Matrix], budget: Budget
) -> list[tuple[Window, Matrix]]:
    """Windows with the same gates share one `Matrix`."""
    work, found = _MATRIX_WORK[budget.effort] * budget.share, []
    for window in windows:
        if (name := wiring.name_of(window)) not in known:
            if work < 0 or not budget.has_time():
                continue
            work -= 4 ** len(window) * len(wiring.pairs_in(window))
            known[name] = Matrix(wiring.matrix_of(window))
        found.append((window, known[name]))
    return found


def _reading(wiring: Wiring, found: list[tuple[Window, Matrix]], given: Sequence[Span]) -> Reading:
    groups = [wiring.places_in(window) for window, _ in found]
    is_inside = np.zeros(len(wiring.gates), bool)
    is_inside[np.concatenate(groups)] = True
    whole = [span for span in given if not is_inside[span.start : span.end].any()]
    outermost: list[Ints] = []
    for span in whole:
        if not outermost or span.start > outermost[-1][-1]:
            outermost.append(np.arange(span.start, span.end))
    order, kept = gathered(wiring.gates, outermost + groups)
    place, spans = np.argsort(order), []
    for span in whole:
        moved = place[span.start : span.end]
        if (np.diff(moved) == 1).all():
            spans.append(span._replace(start=int(moved[0]), end=int(moved[-1]) + 1))
    for k in (k - len(outermost) for k in kept if k >= len(outermost)):
        (window, matrix), start = found[k], int(place[groups[k][0]])
        qubits = tuple(wiring.qubit[window[:, 0]].tolist())
        spans.append(Span(matrix, qubits, start, start + len(groups[k])))
    spans.sort(key=lambda span: span.start)
    return Reading(wiring.gates[order], order, tuple(spans))
