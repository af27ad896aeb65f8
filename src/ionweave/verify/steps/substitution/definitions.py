"""That the gates of a span are the library gate that it names."""

from collections.abc import Collection, Hashable

import numpy as np

from ionweave.ir import library
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates, is_pair
from ionweave.verify.error_budget import require
from ionweave.verify.lists import same_gates
from ionweave.verify.scope import Scope
from ionweave.verify.steps.substitution import dense
from ionweave.verify.steps.substitution.spelling import qubits_in, renamed

# In amplitudes times two-qubit gates, of which a second has about 3e8: for one definition, and
# for all of a circuit.
_MOST_WORK, _MOST_TOTAL_WORK = 6e7, 6e8
_MOST_PROBED_QUBITS = 20

# A larger distance on that state is no roundoff.
_MISREAD = 1e-7


class Definitions:
    """Compares matrices, once for each distinct definition.

    Where the front end itself marked a span that is too wide for that, the mark is part of reading
    the circuit. It is still tried on one random state if that is affordable.
    """

    def __init__(self, scope: Scope) -> None:
        self._circuit, self._work = scope.lists.circuit, 0.0
        self._marks: dict[Hashable, list[library.Span]] = {}
        for span in self._circuit.library:
            self._marks.setdefault((id(span.gate), span.qubits), []).append(span)
        self._errors: dict[Hashable, float] = {}

    def error(self, span: library.Span, gates: Gates, zeros: Collection[int]) -> float:
        """In operator norm, on the inputs that the gate is meant for."""
        names = [*span.qubits, *sorted(qubits_in(gates) - set(span.qubits))]
        places = np.zeros(max(names) + 1, int)
        places[names] = range(len(names))
        own, assumed = renamed(gates, places.tolist()), list[int]()
        own["group"] = 0
        if isinstance(span.gate, library.Isometry):
            assumed += range(span.gate.columns.shape[1].bit_length() - 1, len(span.qubits))
            require(all(names[k] in zeros for k in assumed), "an isometry's inputs are not 0")
        is_marked = self._is_marked(span, gates)
        key = meaning_key(span.gate), len(span.qubits), own.tobytes(), is_marked
        if key not in self._errors:
            self._errors[key] = self._compare(span, own, len(names), assumed, is_marked)
        return self._errors[key]

    def _is_marked(self, span: library.Span, gates: Gates) -> bool:
        marks = self._marks.get((id(span.gate), span.qubits), ())
        return any(same_gates(self._circuit.gates[m.start : m.end], gates) for m in marks)

    def _compare(
        self, span: library.Span, gates: Gates, width: int, zeros: list[int], is_marked: bool
    ) -> float:
        def distance(states: Complexes) -> float:
            expected = dense.after_gate(span.gate, len(span.qubits), states)
            return dense.distance(dense.after_gates(gates, states), expected)

        steps = 1 + int(np.count_nonzero(is_pair(gates)))
        if not is_marked or self._affords(steps << 2 * width - len(zeros)):
            return distance(dense.basis_states(width, zeros))
        if width <= _MOST_PROBED_QUBITS and self._affords(steps << width):
            is_close = distance(dense.random_state(width, zeros)) < _MISREAD
            require(is_close, "a library gate is not what its definition does")
        return 0.0

    def _affords(self, work: int) -> bool:
        if work > min(_MOST_WORK, _MOST_TOTAL_WORK - self._work):
            return False
        self._work += work
        return True


def meaning_key(gate: library.LibraryGate) -> Hashable:
    """Equal for gates with the same contents."""
    return type(gate).__name__, _flat(tuple(vars(gate).values()))


def _flat(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, value.tobytes()
    return tuple(map(_flat, value)) if isinstance(value, tuple) else value
