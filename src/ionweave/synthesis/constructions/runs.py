"""Read controlled gates, alone or in a run with one-qubit gates between them, as `Logic`."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ionweave.frontend.matrices import matrix_of, principal
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import (
    CONTROLLED,
    PAULIS,
    QUARTER_TURN,
    ROTATION,
    GateRow,
    Gates,
    X,
    Y,
    Z,
    gate_list,
    rotation,
)
from ionweave.ir.library import Controlled, Span
from ionweave.ir.substitution import Phase
from ionweave.synthesis.constructions.logic import MOST_EXPANDED_BITS, Condition, Logic
from ionweave.synthesis.constructions.phases import ROUNDOFF, from_table, is_multiple, total

_PROJECTORS = (np.diag([1, 0j]), np.diag([0j, 1]))


class Run:
    """Controlled gates that are all diagonal in one basis, seen from before the first.

    `places` numbers the qubits as they turn up, and `logic` is on those numbers.
    """

    def __init__(self) -> None:
        self.places: dict[int, int] = {}
        self._passed: dict[int, Complexes] = {}
        self._bases: dict[int, list[GateRow]] = {}
        self._phases: dict[Condition, Phase] = {}

    @property
    def logic(self) -> Logic:
        rows = (row for basis in self._bases.values() for row in basis)
        return Logic(gate_list(rows), dict(self._phases))

    def pass_over(self, row: GateRow) -> None:
        """Note a one-qubit gate that comes before the gates still to be added."""
        self._passed[row[3]] = matrix_of([row], [row[3]]) @ self._passed.get(row[3], np.eye(2))

    def add(self, gate: Controlled, qubits: Sequence[int]) -> bool:
        """Whether the gate, whose factors are on one qubit each, could join."""
        places, bases, diagonals = dict(self.places), dict(self._bases), []
        operators = [*(_PROJECTORS[value] for value in gate.values), *gate.factors]
        for qubit, operator in zip(qubits, operators, strict=True):
            place = places.setdefault(qubit, len(places))
            if qubit in self._passed:
                operator = self._passed[qubit].conj().T @ operator @ self._passed[qubit]
            if qubit not in bases:
                bases[qubit] = eigenbasis(operator, place)
            if (diagonal := diagonal_in(bases[qubit], place, operator)) is None:
                return False
            diagonals.append((place, diagonal))
        controls, targets = diagonals[: len(gate.values)], diagonals[len(gate.values) :]
        condition = tuple(sorted((place, int(abs(d[1]) > 0.5)) for place, d in controls))
        conditions = {condition, *self._phases}
        if len(conditions) > 1 and max(map(len, conditions)) > MOST_EXPANDED_BITS:
            return False
        phases = (from_table(principal(np.angle(d)), [place]) for place, d in targets)
        self._phases[condition] = total([self._phases.get(condition, {}), *phases])
        self.places, self._bases = places, bases
        return True


def eigenbasis(operator: Complexes, qubit: int) -> list[GateRow]:
    """Rotations after which a normal 2×2 matrix is diagonal; Clifford ones if they can be."""
    parts = np.array([np.trace(PAULIS[axis] @ operator) for axis in (Z, X, Y)])
    if (size := np.abs(parts).max()) < ROUNDOFF:
        return []
    z, x, y = (parts / parts[np.argmax(np.abs(parts) > size / 2)]).real
    tilt = math.atan2(math.hypot(x, y), z)
    turns = [] if is_multiple(tilt, math.pi) else [(Z, math.atan2(y, x)), (Y, tilt)]
    snapped = (
        (axis, round(a / QUARTER_TURN) * QUARTER_TURN if is_multiple(a, QUARTER_TURN) else a)
        for axis, a in turns
    )
    return [rotation(axis, qubit, -angle) for axis, angle in snapped if angle]


def diagonal_in(basis: list[GateRow], qubit: int, operator: Complexes) -> Complexes | None:
    """The diagonal of a 2×2 matrix, or of a stack of them, if the basis leaves nothing else."""
    if basis:
        change = matrix_of(basis, [qubit])
        operator = change @ operator @ change.conj().T
    is_diagonal = np.abs(operator[..., [0, 1], [1, 0]]).max() < 10 * ROUNDOFF
    return operator[..., [0, 1], [0, 1]] if is_diagonal else None


def is_simple(span: Span) -> bool:
    """Whether it is a controlled gate whose factors are on one qubit each."""
    gate = span.gate
    return isinstance(gate, Controlled) and all(len(factor) == 2 for factor in gate.factors)


def run_from(first: Span, gates: Gates, simple: Mapping[int, Span]) -> tuple[list[Span], Run]:
    """The longest run that starts with this span. `simple` holds the simple spans by their starts.

    A gate joins if most of its qubits are in the run already, so that gates side by side stay so.
    """
    run, spans = Run(), list[Span]()
    for span in _following(first, gates, simple, run):
        shared = sum(qubit in run.places for qubit in span.qubits)
        assert isinstance(span.gate, Controlled)
        if (spans and 2 * shared <= len(span.qubits)) or not run.add(span.gate, span.qubits):
            break
        spans.append(span)
    return spans, run


def _following(first: Span, gates: Gates, simple: Mapping[int, Span], run: Run) -> Iterator[Span]:
    """The spans and CNOT-like gates in turn, for as long as only one-qubit gates lie between."""
    yield first
    index = first.end
    while index < len(gates):
        kind, axis0, axis1, qubit0, qubit1, symbol, _, _ = row = gates[index].item()
        if index in simple:
            yield simple[index]
            index = simple[index].end
            continue
        if kind == CONTROLLED and axis0 == Z:
            yield Span(Controlled((1,), (PAULIS[axis1],)), (qubit0, qubit1), index, index + 1)
        elif kind == ROTATION and not axis1 and not symbol:
            run.pass_over(row)
        else:
            return
        index += 1
