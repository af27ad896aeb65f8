"""The walk along a list: each window's gates mean its spans, and so do its pieces."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ionweave.ir import library
from ionweave.ir.circuit import Branch, Reset
from ionweave.ir.gates import NON_UNITARY, Gates, inverse, joined
from ionweave.ir.substitution import Diagonalized, Substitution, Window
from ionweave.verify.error_budget import require
from ionweave.verify.links import require_equal
from ionweave.verify.scope import Scope
from ionweave.verify.steps.substitution import dense
from ionweave.verify.steps.substitution.definitions import Definitions, meaning_key
from ionweave.verify.steps.substitution.meanings import Meanings
from ionweave.verify.steps.substitution.parts import evaluate
from ionweave.verify.steps.substitution.spelling import qubits_in, renamed, spelled, turned_in


def is_logic(window: Window) -> bool:
    """Whether it is compared with its gates as one diagonal, at any width, and not by matrices."""
    is_dense = isinstance(
        window.spans[0].gate, library.Matrix | library.Isometry | library.Multiplexer
    )
    return not is_dense and len(window.pieces) == 1 and isinstance(window.pieces[0], Diagonalized)


def check(step: Substitution, scope: Scope) -> Gates:
    """Follow the qubits that are 0, check each window there, and rebuild `after`."""
    width = scope.qubits + step.ancillas
    zeros = {*scope.zero_qubits, *range(scope.qubits, width)}
    definitions, lists, done = Definitions(scope), [], 0
    checked: dict[Hashable, tuple[float, Gates]] = {}
    for window in step.windows:
        lists.append(step.before[done : window.spans[0].start])
        _follow(lists[-1], zeros, scope)
        for span in window.spans:
            error = definitions.error(span, step.before[span.start : span.end], zeros)
            scope.budget.pay_noise(error, "a library gate and its definition")

        gaps = [step.before[a.end : b.start] for a, b in pairwise(window.spans)]
        own_zeros = frozenset(k for k, qubit in enumerate(window.qubits) if qubit in zeros)
        key = _key(window, gaps, own_zeros)
        if key not in checked:
            checked[key] = _error(window, gaps, set(own_zeros)), spelled(window.pieces)
        error, gates = checked[key]
        if window.is_approximate:
            scope.budget.pay_rounding(error)
        else:
            scope.budget.pay_noise(error, "a library gate and its construction")

        outer = joined(p.basis if isinstance(p, Diagonalized) else p for p in window.pieces)
        zeros -= turned_in(joined([renamed(outer, window.qubits), *gaps]))
        lists += [renamed(gates, window.qubits), *gaps]
        done = window.spans[-1].end
    require_equal(joined([*lists, step.before[done:]]), step.after, replace(scope, qubits=width))
    return step.after


def _follow(gates: Gates, zeros: set[int], scope: Scope) -> None:
    start = 0
    for place in np.flatnonzero(gates["kind"] == NON_UNITARY).tolist():
        zeros -= turned_in(gates[start:place])
        op, start = scope.lists.circuit.non_unitaries[gates["qubit0"][place]], place + 1
        if isinstance(op, Reset):
            zeros.add(op.qubit)
        elif isinstance(op, Branch):
            zeros.difference_update(op.qubits)
    zeros -= turned_in(gates[start:])


def _key(window: Window, gaps: list[Gates], zeros: frozenset[int]) -> Hashable:
    """The same for windows that differ only in where they stand."""
    places = {qubit: k for k, qubit in enumerate(window.qubits)}
    spans = ((meaning_key(s.gate), *map(places.get, s.qubits)) for s in window.spans)
    turns = (tuple(_turns(gap, places)) for gap in gaps)
    return *map(id, window.pieces), len(places), zeros, *spans, *turns


def _turns(gap: Gates, places: dict[int, int]) -> list[tuple[int, int, float]]:
    rows = gap[["qubit0", "axis0", "angle"]].tolist()
    return [(places[qubit], axis, angle) for qubit, axis, angle in rows if qubit in places]


def _error(window: Window, gaps: list[Gates], zeros: set[int]) -> float:
    """How far the pieces, and then the gaps, are from the library gates with the gaps between."""
    if not is_logic(window):
        return _matrix_error(window, zeros)
    [piece], places = window.pieces, {qubit: k for k, qubit in enumerate(window.qubits)}
    assert isinstance(piece, Diagonalized)
    diagonal = evaluate(piece.parts, len(places), zeros - turned_in(piece.basis))
    meanings = Meanings(diagonal, piece.basis)
    for span, gap in zip(window.spans, [piece.basis[:0], *gaps], strict=True):
        for turn in _turns(gap, places):
            meanings.pass_over(*turn)
        meanings.take(span.gate, [places[qubit] for qubit in span.qubits])
    return diagonal.distance()


def _matrix_error(window: Window, zeros: set[int]) -> float:
    """Diagonal parts act by their tables, so the qubits that they borrow need no simulation."""
    [span], error = window.spans, 0.0
    own = list(range(len(span.qubits)))
    states = dense.basis_states(len(own), sorted(zeros.intersection(own)))
    expected = dense.after_gate(span.gate, len(own), states)
    for piece in window.pieces:
        outer = piece.basis if isinstance(piece, Diagonalized) else piece
        require(qubits_in(outer) <= set(own), "a fit reaches beyond its gate")
        states, zeros = dense.after_gates(outer, states), zeros - turned_in(outer)
        if isinstance(piece, Diagonalized):
            diagonal = evaluate(piece.parts, len(window.qubits), zeros)
            diagonal.drop_roundoff()
            require(set(diagonal.support()) <= set(own), "a phase depends on a borrowed qubit")
            states = dense.after_gates(inverse(outer), states * np.exp(1j * diagonal.table(own)))
            error += diagonal.error
    return error + dense.distance(states, expected)
