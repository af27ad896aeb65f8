"""Library gates as the readers note them: controls found in a matrix, inverses, final places."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ionweave.frontend.standard import STANDARD, Standard
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import PAULIS, X
from ionweave.ir.library import (
    Arithmetic,
    Comparison,
    Controlled,
    Diagonal,
    LibraryGate,
    Matrix,
    Multiplexer,
    Span,
    Unit,
)

Meaning: TypeAlias = tuple[Controlled, tuple[int, ...]]  # A gate and its qubits.

FACTOR_QUBITS = 3  # The widest matrix that is kept under controls.
UNIT_QUBITS = range(3, 11)  # The widths at which any composite gate is noted.
SUM_CONTROLS = 5  # Each control doubles the parities of a sum.
MOST_SPANS = 200_000  # Later library gates stay as their definitions alone.
_ROUNDOFF = 1e-13

STANDARD_CONTROLLED: dict[Standard, Controlled] = {
    STANDARD[name]: Controlled((1,) * (STANDARD[name].qubits - 1), (factor,))
    for name, factor in {
        "ccx": PAULIS[X],
        "c3x": PAULIS[X],
        "c4x": PAULIS[X],
        "ccz": np.diag([1 + 0j, -1]),
        "c3sx": ((1 + 1j) * np.eye(2) + (1 - 1j) * PAULIS[X]) / 2,
    }.items()
}


def find_controls(matrix: Complexes, qubits: Sequence[int]) -> Meaning:
    """The matrix as a controlled gate with as many controls as it has, which may be none."""
    targets, controls, values = list(qubits), [], []
    for qubit in qubits:
        if len(targets) == 1:
            break
        bits = np.arange(len(matrix)) >> targets.index(qubit) & 1
        moved = np.abs(matrix - np.eye(len(matrix))).max(axis=0) > _ROUNDOFF
        for value in (1, 0):
            if not moved[bits != value].any():
                matrix = matrix[np.ix_(bits == value, bits == value)]
                targets.remove(qubit)
                controls.append(qubit)
                values.append(value)
                break
    return Controlled(tuple(values), (matrix,)), (*controls, *targets)


def add_controls(meaning: Meaning, controls: Sequence[int], values: Sequence[int]) -> Meaning:
    gate, qubits = meaning
    return Controlled((*map(int, values), *gate.values), gate.factors), (*controls, *qubits)


def controlled_sum(
    gate: Arithmetic, qubits: Sequence[int], controls: Sequence[int]
) -> tuple[Arithmetic, tuple[int, ...]]:
    """Where the controls are all 1. They are one more factor of every term."""
    places = tuple(range(len(qubits), len(qubits) + len(controls)))
    terms = (*gate.terms, (gate.constant, ()))
    wider = tuple((weight, bits + places) for weight, bits in terms if weight)
    return Arithmetic(gate.result, wider), (*qubits, *controls)


def is_worth_noting(gate: Controlled) -> bool:
    """Whether a construction could beat the definition: two controls, and small factors."""
    return len(gate.values) > 1 and max(map(len, gate.factors)) <= 1 << FACTOR_QUBITS


def invert_gate(gate: LibraryGate) -> LibraryGate:
    """An inverse that is of none of the kinds is known by its definition alone."""
    match gate:
        case Controlled(values, factors):
            return Controlled(values, tuple(factor.conj().T for factor in factors))
        case Diagonal(phases):
            return Diagonal(-phases)
        case Multiplexer(matrices):
            return Multiplexer(matrices.conj().transpose(0, 2, 1))
        case Matrix(entries):
            return Matrix(entries.conj().T)
        case Arithmetic(result, terms, constant):
            return Arithmetic(result, tuple((-weight, bits) for weight, bits in terms), -constant)
        case Comparison():
            return gate
    return Unit()


def place_spans(spans: Sequence[Span], edges: Sequence[int], kept: Any) -> tuple[Span, ...]:
    """From places in the builder's list to indices among the circuit's top-level gates.

    `edges` holds the starts and ends, by turns, of the top level, and `kept` masks the list.
    """
    if not spans:
        return ()
    top = np.zeros(len(kept), bool)
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        top[start:end] = kept[start:end]
    before = np.zeros(len(kept) + 1, np.int32)
    np.cumsum(top, out=before[1:])
    places = before[np.array([span[2:] for span in spans])].tolist()
    return tuple(
        Span(span.gate, span.qubits, start, end)
        for span, (start, end) in zip(spans, places, strict=True)
        if start < end
    )
