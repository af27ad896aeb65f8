"""Which fits make a matrix: one of the whole, or several of its pieces."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates, X, Z, controlled, gate_list, on_qubits
from ionweave.synthesis.numeric.ansatz import Shape
from ionweave.synthesis.numeric.controls import BlockForm, block_form
from ionweave.synthesis.numeric.factors import widths
from ionweave.synthesis.numeric.fitting import Fit, Request, fit_generic, fit_shallow, usual_work
from ionweave.synthesis.numeric.spelling import (
    diagonal_gates,
    in_turn,
    one_qubit_rows,
)
from ionweave.synthesis.numeric.splitting import Schmidt, cosine_sine, schmidt


class Plan(NamedTuple):
    """A way to make a matrix, and about how many layers it will take."""

    layers: float
    run: Callable[[], Gates | None]


_NO_PLAN = Plan(math.inf, lambda: None)


def fitted(columns: Complexes, request: Request, fewer_than: float = math.inf) -> Gates | None:
    """Gates for the columns, to be layered by the scheduler."""
    if len(columns) <= 2:
        return _one_qubit(columns)
    # Rounding in a long product leaves columns that no circuit could match to the last digits.
    left, _, right = np.linalg.svd(columns, full_matrices=False)
    columns = left @ right
    plan = best_plan(columns, request)
    deepest = int(min(plan.layers, fewer_than, 1 << 30))
    if shallow := fit_shallow(columns[None], request.shape(columns[None]), request, deepest):
        return _spelled(shallow)
    return plan.run() if plan.layers < fewer_than else None


def best_plan(columns: Complexes, request: Request) -> Plan:
    """The shallowest plan that the effort affords. It has infinite layers if there is none."""
    if len(columns) <= 2:
        return Plan(0, partial(_one_qubit, columns))
    return min(_plans(columns, request), key=lambda plan: plan.layers, default=_NO_PLAN)


def generic_cost(qubits: int, request: Request) -> tuple[float, float]:
    """The layers and the work of a generic unitary; both are infinite if it is not affordable."""
    reach = min(request.reach, qubits)
    whole, half = Shape(qubits, qubits, 0, reach), Shape(qubits - 1, qubits - 1, 1, reach)
    if request.affords(whole):
        return whole.fewest_layers, usual_work(whole)
    if request.shared(2).affords(half):
        turn = Shape(1, 1, qubits - 1, reach, up_to_diagonal=True)
        return 2 * half.fewest_layers + turn.fewest_layers, 2 * usual_work(half)
    return math.inf, math.inf


def _plans(columns: Complexes, request: Request) -> Iterator[Plan]:
    qubits, inputs = widths(columns)
    shape = request.shape(columns[None])
    if request.affords(shape):
        yield Plan(shape.fewest_layers, lambda: _whole(columns[None], shape, request))
    if not inputs and qubits > 3:
        for cut in sorted({qubits // 2, (qubits + 1) // 2}):
            yield _schmidt_plan(schmidt(columns, cut, request.tolerance / 4), request)
    if inputs < qubits:
        return
    form = block_form(columns, qubits - 1)
    if form.controls and request.affords(chosen := request.shape(form.blocks)):
        phases = (1 << len(form.controls)) - len(form.controls) - 1
        phases = -(-phases // 2) if chosen.reach > 2 else phases
        yield Plan(chosen.fewest_layers + phases, partial(_multiplexed, form, request))
    if not request.affords(shape):
        yield Plan(generic_cost(qubits, request)[0], partial(_halves, columns, request))


def _one_qubit(columns: Complexes) -> Gates:
    if len(columns) < 2:
        return gate_list()
    if columns.shape[1] == 1:
        columns = np.hstack([columns, columns[::-1].conj() * [[-1], [1]]])
    return gate_list(one_qubit_rows(columns, 0))


def _spelled(fit: Fit) -> Gates:
    return in_turn([diagonal_gates(fit.phases), fit.gates])


def _whole(blocks: Complexes, shape: Shape, request: Request) -> Gates | None:
    fit = fit_generic(blocks, shape, request)
    return _spelled(fit) if fit else None


def _multiplexed(form: BlockForm, request: Request) -> Gates | None:
    """A fit in which the controls take part in couplings, but are never turned."""
    gates = _whole(form.blocks, request.shape(form.blocks), request)
    if gates is None:
        return None
    before, after = (
        in_turn(
            [gate_list(one_qubit_rows(*turn)) for turn in zip(side, form.controls, strict=True)]
        )
        for side in (form.before, form.after)
    )
    return in_turn([before, on_qubits(gates, form.targets + form.controls), after])


def _halves(unitary: Complexes, request: Request) -> Gates | None:
    """The cosine-sine step's three multiplexers. The middle one leaves a diagonal to the first.

    The last could leave one too, to save 2% of the gates. But its fit would converge more slowly,
    and the two large fits could not run side by side.
    """
    before, middle, after = cosine_sine(unitary)
    qubits, _ = widths(unitary)
    request = replace(request.shared(2), tolerance=request.tolerance / 6)
    if not (turn := fit_generic(middle, request.shape(middle, True), request)):
        return None
    sides = np.exp(1j * turn.phases).reshape(-1, 2).T[:, :, None] * before, after
    fits = request.budget.run(lambda side: _whole(side, request.shape(side), request), sides)
    if len(fits) < len(sides):
        return None
    return in_turn([fits[0], on_qubits(turn.gates, [qubits - 1, *range(qubits - 1)]), fits[1]])


def _schmidt_plan(split: Schmidt, request: Request) -> Plan:
    """Prepare the weights, copy them in one gate, and run the two sides next to each other."""
    (cut, copied), (rest, _) = widths(split.low), widths(split.high)
    request = replace(request.shared(2), tolerance=request.tolerance / 4)
    weights, low, high = (best_plan(piece, request).layers for piece in split)
    is_whole = request.reach >= cut + rest
    layers = weights + (bool(copied) + max(low, high) if is_whole else copied + low + high)

    def run() -> Gates | None:
        pieces = request.budget.run(lambda piece: fitted(piece, request), split)
        if len(pieces) < len(split):
            return None
        copies = gate_list(controlled(Z, k, X, cut + k) for k in range(copied))
        return in_turn([pieces[0], copies, pieces[1], on_qubits(pieces[2], range(cut, cut + rest))])

    return Plan(layers, run)
