"""Exact simulation that follows every outcome of every measurement and reset.

An ensemble has a row of amplitudes for each history, with qubit 0 as the lowest bit of the index.
A row's squared norm is its probability.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.circuit import Branch, Measure, Reset
from ionweave.ir.gates import CONTROLLED, NO_AXIS, NON_UNITARY, Gates, X, Y, Z, is_pair
from ionweave.kernels import as_int, inner, kernel
from ionweave.verify.simulation.experiment import Experiment

Amplitudes: TypeAlias = NDArray[np.complex128]

MAX_QUBITS = 24
MAX_HISTORIES = 1 << 12
# Amplitudes times two-qubit gates, for one input: about half a minute.
MAX_WORK = 1e10
IMPOSSIBLE = 1e-22

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])


class TooLargeError(Exception):
    """The simulation does not fit. The message says why."""


class Ensemble(NamedTuple):
    """`values[k]` has the clbits of history k, clbit 0 lowest."""

    rows: Amplitudes
    values: list[int]


@inner
def _hold(held: Amplitudes, qubit: int, axis: int, angle: float) -> None:
    """Follow the 2×2 matrix that a qubit has yet to apply by a rotation."""
    cos, sin = math.cos(angle / 2), -1j * math.sin(angle / 2)
    for column in range(2):
        a, b = held[qubit, 0, column], held[qubit, 1, column]
        held[qubit, 0, column] = cos * a + sin * (PAULIS[axis, 0, 0] * a + PAULIS[axis, 0, 1] * b)
        held[qubit, 1, column] = cos * b + sin * (PAULIS[axis, 1, 0] * a + PAULIS[axis, 1, 1] * b)


@inner
def _release(state: Amplitudes, held: Amplitudes, qubit: int) -> None:
    a, b, c, d = held[qubit, 0, 0], held[qubit, 0, 1], held[qubit, 1, 0], held[qubit, 1, 1]
    held[qubit, 0, 0] = held[qubit, 1, 1] = 1
    held[qubit, 0, 1] = held[qubit, 1, 0] = 0
    bit = 1 << qubit
    for start in range(0, len(state), 2 * bit):
        for index in range(start, start + bit):
            low, high = state[index], state[index + bit]
            state[index], state[index + bit] = a * low + b * high, c * low + d * high


@kernel
def evolve(state: Amplitudes, gates: Gates, held: Amplitudes) -> None:
    """Apply plain gates to rows laid end to end. `held` starts as an identity for each qubit.

    One-qubit gates are multiplied up, and each two-qubit gate is turned into a ZZ rotation.
    """
    for gate in gates:
        angle = -math.pi / 2 if gate["kind"] == CONTROLLED else gate["angle"]
        if gate["axis1"] == NO_AXIS:
            _hold(held, as_int(gate["qubit0"]), as_int(gate["axis0"]), angle)
            continue
        for side in range(2):
            qubit = as_int(gate["qubit1"] if side else gate["qubit0"])
            axis = as_int(gate["axis1"] if side else gate["axis0"])
            if gate["kind"] == CONTROLLED:
                _hold(held, qubit, axis, math.pi / 2)
            about, turn = as_int(Y if axis == X else X), (axis != Z) * (axis - 2) * math.pi / 2
            _hold(held, qubit, about, turn)
            if abs(held[qubit, 0, 1]) > 1e-15:  # A diagonal gate can go on waiting.
                _release(state, held, qubit)
            _hold(held, qubit, about, -turn)
        cos, sin = math.cos(angle / 2), math.sin(angle / 2)
        first, second = as_int(gate["qubit0"]), as_int(gate["qubit1"])
        for index in range(len(state)):
            state[index] *= complex(cos, sin if (index >> first ^ index >> second) & 1 else -sin)
    for qubit in range(len(held)):
        if held[qubit, 0, 0] != 1 or held[qubit, 0, 1] != 0:
            _release(state, held, qubit)


class Simulator:
    """Runs one experiment, and counts the work of its latest run."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.work = experiment, 0.0

    def run(self, state: Amplitudes) -> Ensemble:
        """Every history from this state, with all clbits 0 at first."""
        self.work = 0.0
        return self._run(Ensemble(state[None].copy(), [0]), self.experiment.gates)

    def _run(self, ensemble: Ensemble, gates: Gates) -> Ensemble:
        start = 0
        for place in np.flatnonzero(gates["kind"] == NON_UNITARY).tolist():
            self._evolve(ensemble.rows, gates[start:place])
            non_unitary, start = self.experiment.non_unitaries[gates["qubit0"][place]], place + 1
            self._spend(ensemble.rows.size)
            if isinstance(non_unitary, Branch):
                ensemble = self._branch(ensemble, non_unitary)
            elif isinstance(non_unitary, Measure | Reset):
                ensemble = _split(ensemble, non_unitary)
        self._evolve(ensemble.rows, gates[start:])
        return ensemble

    def _spend(self, work: float) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise TooLargeError(f"too many gates to simulate at {self.experiment.width} qubits")

    def _evolve(self, rows: Amplitudes, gates: Gates) -> None:
        if len(gates):
            self._spend(rows.size * int(np.count_nonzero(is_pair(gates))))
            gates, angles = gates.copy(), np.array([0.0, *self.experiment.angles])
            gates["angle"] += np.sign(gates["symbol"]) * angles[np.abs(gates["symbol"])]
            evolve(rows.reshape(-1), gates, np.tile(PAULIS[0], (self.experiment.width, 1, 1)))

    def _branch(self, ensemble: Ensemble, branch: Branch) -> Ensemble:
        taken = [_holds(branch, value) for value in ensemble.values]
        parts = []
        for outcome, gates in ((True, branch.then), (False, branch.otherwise)):
            if chosen := [k for k, holds in enumerate(taken) if holds == outcome]:
                part = Ensemble(ensemble.rows[chosen], [ensemble.values[k] for k in chosen])
                parts.append(self._run(part, gates))
        return _united(parts)


def _holds(branch: Branch, value: int) -> bool:
    bits = [value >> clbit & 1 for clbit in branch.clbits]
    tested = sum(bits) % 2 if branch.parity else sum(bit << k for k, bit in enumerate(bits))
    return tested == branch.value


def _split(ensemble: Ensemble, non_unitary: Measure | Reset) -> Ensemble:
    halves = ensemble.rows.reshape(len(ensemble.rows), -1, 2, 1 << non_unitary.qubit)
    parts = []
    for outcome in range(2):
        half = halves[:, :, outcome]
        possible = np.flatnonzero((half.real**2 + half.imag**2).sum(axis=(1, 2)) > IMPOSSIBLE)
        rows = np.zeros((len(possible), *halves.shape[1:]), dtype=np.complex128)
        rows[:, :, outcome if isinstance(non_unitary, Measure) else 0] = half[possible]
        values = [ensemble.values[k] for k in possible]
        if isinstance(non_unitary, Measure):
            values = [
                value & ~(1 << non_unitary.clbit) | outcome << non_unitary.clbit for value in values
            ]
        parts.append(Ensemble(rows.reshape(len(rows), ensemble.rows.shape[1]), values))
    return _united(parts)


def _united(parts: Sequence[Ensemble]) -> Ensemble:
    values = [value for part in parts for value in part.values]
    if len(values) > MAX_HISTORIES or sum(part.rows.size for part in parts) > 1 << MAX_QUBITS:
        raise TooLargeError("its measurements and resets have too many outcomes to follow")
    return Ensemble(np.concatenate([part.rows for part in parts]), values)
