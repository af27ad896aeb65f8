"""An SDK's definition of a gate, held to what the gate is said to do and replaced if it fails."""

import cmath
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle, Symbolic, as_angle
from ionweave.frontend.compound import add_matrix, add_phase
from ionweave.frontend.matrices import applied, check_width, unitary_rows
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.standard import PHASE, Rows, inverted
from ionweave.frontend.tables import diagonal_rows, multiplexer_rows, state_rows
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import ROTATION
from ionweave.ir.library import Diagonal, Isometry, Matrix, Multiplexer

Dense: TypeAlias = Diagonal | Multiplexer | Isometry | Matrix
Define: TypeAlias = Callable[[Steps], object]

CHECKED_QUBITS = 12  # A check takes time 4^qubits. Wider gates get our own forms.
_AGREEMENT = 1e-10
# Only its definition says what a state's gate does to other inputs, so it is given up later.
_STATE_AGREEMENT = 1e-8


@contextmanager
def asking(sdk: str) -> Iterator[None]:
    """Around calls into an SDK, whose errors about a gate can be of any type."""
    try:
        yield
    except (InputError, RecursionError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no `Exception`.
        cause = str(getattr(error, "message", error)).partition("\n")[0]
        raise InputError(f"{sdk} cannot say what this gate does: {cause}") from None


def probe(inputs: int) -> Complexes:
    """A fixed state in general position, as a column."""
    state = np.exp(2j * np.pi * np.random.default_rng(0).random((inputs, 1)))
    return state / np.sqrt(inputs) if inputs > 1 else np.ones((1, 1), complex)


def phase_between(found: Complexes, wanted: Complexes, tolerance: float) -> float | None:
    """The phase that takes one state to the other, if that is all they differ by."""
    turn = cmath.phase(np.vdot(found, wanted))
    return turn if np.linalg.norm(found * cmath.exp(1j * turn) - wanted) < tolerance else None


def add_dense(
    sink: Sink, gate: Dense, qubits: Sequence[int], define: Define | None, *, inverse: bool = False
) -> None:
    """The gate with its exact phase, kept whole: by its definition, if that is right."""
    if not all(np.isfinite(table).all() for table in vars(gate).values()):
        raise InputError("a gate's table holds a number that is infinite or NaN")
    steps = Steps()
    if define is None or (checked := _checked(gate, qubits, define)) is None:
        steps.mark(gate, qubits, partial(_add_own, steps, gate, qubits))
    else:
        steps.mark(checked[1], qubits, partial(checked[0].play, steps))
    if isinstance(gate, Matrix) and define:
        steps.spans = [span for span in steps.spans if span.gate is not gate]
    if inverse:
        steps.invert()
    steps.play(sink)


def add_if_multiplexer(sink: Sink, qubits: Sequence[int], define: Define) -> None:
    """Add a definition, and note its matrices if it is a multiplexer on the first qubit."""
    steps, gate = Steps(), None
    define(steps)
    if 1 < len(qubits) <= CHECKED_QUBITS and (rows := _numeric_rows(steps)) is not None:
        # With the controls in all their states at once, two inputs show every matrix.
        state = probe(1 << len(qubits))
        found = applied(rows, qubits, np.hstack([np.tile(np.eye(2), (len(state) // 2, 1)), state]))
        matrices = found[:, :2].reshape(-1, 2, 2)
        wanted = matrices @ state.reshape(-1, 2, 1)
        if np.linalg.norm(found[:, 2] - wanted.ravel()) < _AGREEMENT:
            gate = Multiplexer(matrices)
    sink.mark(gate, qubits, partial(steps.play, sink))


def act_alike(first: Define, second: Define, qubits: Sequence[int]) -> bool:
    """Whether two definitions give the same trial state, with the same global phase."""
    found = []
    for define in (first, second):
        steps = Steps()
        try:
            define(steps)
            if (rows := _numeric_rows(steps)) is None:
                return False
        except InputError:
            return False
        found.append(applied(rows, qubits, probe(1 << len(qubits))))
    return bool(np.linalg.norm(found[0] - found[1]) < _AGREEMENT)


def _numeric_rows(steps: Steps) -> Rows | None:
    rows = steps.plain_rows()
    return None if any(isinstance(row[7], Symbolic) for row in rows) else rows


def add_spectral(
    sink: Sink, rates: Floats, vectors: Complexes, time: Angle, qubits: Sequence[int]
) -> None:
    """The gate that gives column k of `vectors` the phase rates[k]·time."""
    basis = unitary_rows(vectors, qubits)
    turns = [
        (*row[:7], as_angle(time * row[7])) if row[0] in (ROTATION, PHASE) else row
        for row in diagonal_rows(rates, qubits)
    ]
    sink.rows(inverted(basis) + turns + basis)


def _checked(gate: Dense, qubits: Sequence[int], define: Define) -> tuple[Steps, Dense] | None:
    if isinstance(gate, Diagonal) or len(qubits) > CHECKED_QUBITS:
        return None
    steps, state = Steps(), np.zeros((1 << len(qubits), 1), complex)
    try:
        define(steps)
    except InputError:
        return None
    tolerance = _AGREEMENT
    if isinstance(gate, Multiplexer):
        state = probe(len(state))
        wanted = (gate.matrices @ state.reshape(-1, 2, 1)).reshape(-1, 1)
    else:
        columns = gate.entries if isinstance(gate, Matrix) else gate.columns
        state[: columns.shape[1]] = given = probe(columns.shape[1])
        wanted = columns @ given
        tolerance += 10 * abs(float(np.linalg.norm(wanted)) - 1)  # It was typed to few digits.
    found = applied(steps.plain_rows(), qubits, state)
    is_state = isinstance(gate, Isometry) and gate.columns.shape[1] == 1
    turn = phase_between(found, wanted, _STATE_AGREEMENT if is_state else min(tolerance, 1e-4))
    if turn is None:
        return None
    add_phase(steps, turn)
    if is_state and phase_between(found, wanted, _AGREEMENT / 100) is None:
        gate = Isometry(found * cmath.exp(1j * turn))
    return steps, gate


def _add_own(steps: Steps, gate: Dense, qubits: Sequence[int]) -> None:
    if isinstance(gate, Diagonal):
        steps.rows(diagonal_rows(gate.phases, qubits))
    elif isinstance(gate, Multiplexer):
        steps.rows(multiplexer_rows(gate.matrices, qubits))
    elif isinstance(gate, Matrix):
        check_width(len(qubits))
        add_matrix(steps, gate.entries, qubits)
    else:
        columns, inputs = gate.columns, gate.columns.shape[1]
        while len(columns) > max(inputs, 2) and not columns[len(columns) // 2 :].any():
            columns, qubits = columns[: len(columns) // 2], qubits[:-1]  # Ancillas are left alone.
        if inputs == 1:
            steps.rows(state_rows(columns[:, 0], qubits))
        else:
            check_width(len(qubits))
            rest = np.linalg.qr(columns, mode="complete")[0][:, inputs:]
            steps.rows(unitary_rows(np.hstack([columns, rest]), qubits))
