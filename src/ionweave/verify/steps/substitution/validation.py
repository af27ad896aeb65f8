"""The form of a `Substitution`: every type, size and index."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ionweave.ir import library
from ionweave.ir.gates import NON_UNITARY, Gates, Z, is_pair
from ionweave.ir.substitution import (
    Collective,
    Counted,
    Diagonalized,
    Shifted,
    Substitution,
    Window,
)
from ionweave.verify.error_budget import require
from ionweave.verify.lists import are_indices
from ionweave.verify.scope import Scope
from ionweave.verify.steps.substitution.windows import is_logic

_MOST_WEIGHTS = 1 << 16
_MOST_FACTORS_IN_A_TERM = 8


def validate(step: Substitution, scope: Scope) -> int:
    """The windows follow one another along the list, and are well formed."""
    require(type(step.ancillas) is int and step.ancillas >= 0, "the ancillas are not a count")
    require(not (scope.in_branch and step.ancillas), "a branch has no ancillas")
    require(_are(step.windows, Window), "the windows are not a sequence of windows")
    done, seen = 0, set[tuple[int, int]]()
    for window in step.windows:
        require(are_indices(window.qubits, scope.qubits + step.ancillas), "a window has no qubits")
        require(_are(window.spans, library.Span) and window.spans, "a window replaces nothing")
        for index, span in enumerate(window.spans):
            is_whole = type(span.start) is int and type(span.end) is int
            require(is_whole and done <= span.start < span.end <= len(step.before), "spans overlap")
            _require_plain(step.before[done if index else span.start : span.end])
            is_coupled = index and is_pair(step.before[done : span.start]).any()
            require(not is_coupled, "a two-qubit gate stands between the spans of a window")
            is_inside = are_indices(span.qubits, scope.qubits) and {*span.qubits} <= {
                *window.qubits
            }
            require(is_inside and span.qubits, "a span is not on its window's qubits")
            require(_is_sound(span.gate, len(span.qubits)), "a library gate is malformed")
            done = span.end
        _require_shape(window)
        for piece in window.pieces:
            if (id(piece), len(window.qubits)) not in seen:
                seen.add((id(piece), len(window.qubits)))
                _require_piece(piece, len(window.qubits), scope)
    return step.ancillas


def _are(items: Any, kind: Any) -> bool:
    return isinstance(items, tuple) and all(isinstance(item, kind) for item in items)


def _require_shape(window: Window) -> None:
    first, *later = window.spans
    require(_are(window.pieces, np.ndarray | Diagonalized), "a window's pieces are malformed")
    is_run = all(isinstance(span.gate, library.Controlled) for span in window.spans)
    require(is_run or not later, "only controlled gates may follow one another in a window")
    is_first = tuple(window.qubits[: len(first.qubits)]) == tuple(first.qubits)
    is_alone = is_first and not later
    require(
        is_logic(window) or is_alone, "a window of matrices is not one gate on its first qubits"
    )


def _require_plain(gates: Gates) -> None:
    is_plain = not ((gates["kind"] == NON_UNITARY) | (gates["symbol"] != 0)).any()
    require(is_plain, "a window holds a non-unitary op or an unbound angle")


def _require_piece(piece: Any, qubits: int, scope: Scope) -> None:
    _require_parts((piece.basis if isinstance(piece, Diagonalized) else piece,), qubits, scope)
    if isinstance(piece, Diagonalized):
        require(isinstance(piece.basis, np.ndarray), "a basis is no gate list")
        _require_parts(piece.parts, qubits, scope)


def _require_parts(parts: Any, qubits: int, scope: Scope) -> None:
    require(isinstance(parts, tuple), "a construction's parts are not a sequence")
    for part in parts:
        if isinstance(part, Collective):
            _require_collective(part, qubits, scope)
        elif isinstance(part, Counted):
            is_sound = are_indices(part.bits, qubits) and _are(part.counts, Collective)
            require(is_sound and _is_phase(part.phase, qubits), "a count is malformed")
            _require_parts(part.counts, qubits, scope)
            _require_parts(part.inner, qubits, scope)
        elif isinstance(part, Shifted):
            is_sound = are_indices(part.register, qubits) and type(part.amount) is int
            is_sound = is_sound and 0 < part.amount < 1 << len(part.register)
            require(is_sound and _is_phase(part.phase, qubits), "a shift is malformed")
            _require_parts(part.inner, qubits, scope)
        else:
            _require_plain(scope.lists.checked(part, qubits))


def _require_collective(part: Collective, qubits: int, scope: Scope) -> None:
    gates = scope.lists.checked(part.gates, qubits)
    _require_plain(gates)
    require(_are(part.groups, tuple) and part.groups and all(part.groups), "a group is empty")
    read, pairs = [qubit for group in part.groups for qubit in group], gates[is_pair(gates)]
    require(
        are_indices(read, qubits)
        and math.prod(len(group) + 1 for group in part.groups) <= _MOST_WEIGHTS
        and not np.isin(gates["qubit0"], read).any()
        and (pairs["axis1"] == Z).all()
        and np.isin(pairs["qubit1"], [group[0] for group in part.groups]).all(),
        "a collective gate sees more of its groups than their weights",
    )


def _is_phase(phase: Any, qubits: int) -> bool:
    return isinstance(phase, Mapping) and all(
        type(mask) is int and 0 <= mask < 1 << qubits and isinstance(a, float) and math.isfinite(a)
        for mask, a in phase.items()
    )


def _is_sound(gate: Any, qubits: int) -> bool:
    size = 1 << qubits
    if isinstance(gate, library.Controlled):
        sides = [len(f) for f in gate.factors] if _are(gate.factors, np.ndarray) else [0]
        return (
            _are(gate.values, int)
            and set(gate.values) <= {0, 1}
            and math.prod(sides) << len(gate.values) == size
            and all(len(f) > 1 and _is_array(f, (len(f), len(f))) for f in gate.factors)
        )
    if isinstance(gate, library.Diagonal):
        return _is_array(gate.phases, (size,)) and gate.phases.dtype.kind == "f"
    if isinstance(gate, library.Multiplexer):
        return _is_array(gate.matrices, (size // 2, 2, 2))
    if isinstance(gate, library.Matrix):
        return _is_array(gate.entries, (size, size))
    if isinstance(gate, library.Isometry):
        return any(_is_array(gate.columns, (size, 1 << k)) for k in range(qubits + 1))
    if isinstance(gate, library.Comparison):
        return type(gate.value) is int and type(gate.at_least) is bool
    return (
        isinstance(gate, library.Arithmetic)
        and type(gate.constant) is int
        and are_indices(gate.result, qubits)
        and _are(gate.terms, tuple)
        and all(_is_term(term, gate.result, qubits) for term in gate.terms)
    )


def _is_term(term: tuple[Any, ...], result: tuple[int, ...], qubits: int) -> bool:
    return (
        len(term) == 2
        and type(term[0]) is int
        and are_indices(term[1], qubits)
        and len(term[1]) <= _MOST_FACTORS_IN_A_TERM
        and set(term[1]).isdisjoint(result)
    )


def _is_array(array: Any, shape: tuple[int, ...]) -> bool:
    is_numeric = isinstance(array, np.ndarray) and array.dtype.kind in "ifc"
    return is_numeric and array.shape == shape and bool(np.isfinite(array).all())
