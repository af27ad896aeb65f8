"""What library gates come to in a construction's basis, where they have to be diagonal."""

import math
from collections.abc import Sequence

import numpy as np

from ionweave.ir import library
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import Gates, inverse, is_pair
from ionweave.ir.substitution import Phase
from ionweave.verify.error_budget import require
from ionweave.verify.lists import same_gates
from ionweave.verify.simulation.states import PAULIS
from ionweave.verify.steps.substitution.dense import after_gates, basis_states
from ionweave.verify.steps.substitution.diagonals import Diagonal, members, walsh
from ionweave.verify.steps.substitution.parts import below
from ionweave.verify.steps.substitution.spelling import (
    fourier_angle,
    fourier_transform,
    qubits_in,
    renamed,
)


class Meanings:
    """Takes library gates, one after another, away from the diagonal that should equal them."""

    def __init__(self, diagonal: Diagonal, basis: Gates) -> None:
        self._diagonal, self._basis = diagonal, basis
        self._passed: dict[int, Complexes] = {}
        self._changes: dict[tuple[int, ...], Complexes] = {}

    def pass_over(self, qubit: int, axis: int, angle: float) -> None:
        """A rotation comes before the gates still to be taken, but after the construction."""
        turn = math.cos(angle / 2) * PAULIS[0] - 1j * math.sin(angle / 2) * PAULIS[axis]
        self._passed[qubit] = turn @ self._passed.get(qubit, PAULIS[0])

    def take(self, gate: library.LibraryGate, qubits: Sequence[int]) -> None:
        if isinstance(gate, library.Controlled):
            self._take_controlled(gate, qubits)
            return
        require(not self._passed, "only controlled gates may follow one another in a window")
        if isinstance(gate, library.Arithmetic):
            self._take_sum(gate, qubits)
        elif isinstance(gate, library.Comparison):
            *bits, target = qubits
            require(qubits_in(self._basis) <= {target}, "a comparison's bits change their basis")
            flip = _phase(self._angles(PAULIS[1], [target]), [target])
            for condition in [*below(bits, gate.value), *[[]] * gate.at_least]:
                self._diagonal.add(flip, condition, sign=-1)
        else:
            require(not len(self._basis), "a diagonal gate changes its basis")
            assert isinstance(gate, library.Diagonal)
            self._diagonal.add(_phase(gate.phases, qubits), sign=-1)

    def _take_controlled(self, gate: library.Controlled, qubits: Sequence[int]) -> None:
        condition, first = [], len(gate.values)
        for qubit, value in zip(qubits, gate.values, strict=False):
            # The reflection that is −1 on the value.
            angles = self._angles(PAULIS[2] * (2 * value - 1), [qubit])
            condition.append((qubit, int(math.cos(angles[1]) < 0)))
        for factor in gate.factors:
            own = qubits[first : first + len(factor).bit_length() - 1]
            self._diagonal.add(_phase(self._angles(factor, own), own), condition, sign=-1)
            first += len(own)

    def _take_sum(self, gate: library.Arithmetic, qubits: Sequence[int]) -> None:
        register = [qubits[place] for place in gate.result]
        is_transform = same_gates(self._basis, fourier_transform(register))
        require(is_transform, "a sum is not made in the Fourier basis")
        for weight, places in (*gate.terms, (gate.constant, ())):
            for k, qubit in enumerate(register):
                if angle := fourier_angle(weight, k):
                    own = [qubit, *{qubits[place] for place in places}]
                    table = np.zeros(1 << len(own))
                    table[-1] = angle
                    self._diagonal.add(_phase(table, own), sign=-1)

    def _angles(self, operator: Complexes, qubits: Sequence[int]) -> Floats:
        """The phases of a unitary in the basis. What is off its diagonal counts as error."""
        passed = np.eye(1, dtype=complex)
        for qubit in qubits if self._passed else ():
            passed = np.kron(self._passed.get(qubit, PAULIS[0]), passed)
        back = passed @ self._undone(tuple(qubits)) if self._passed else self._undone(tuple(qubits))
        seen = back.conj().T @ operator @ back
        angles: Floats = np.angle(np.diag(seen))
        self._diagonal.error += float(np.linalg.norm(seen - np.diag(np.exp(1j * angles))))
        return angles

    def _undone(self, qubits: tuple[int, ...]) -> Complexes:
        """The inverse of the basis on these qubits, which it must not couple to others."""
        if qubits not in self._changes:
            first, second = (np.isin(self._basis[f"qubit{k}"], qubits) for k in (0, 1))
            is_closed = (first == second)[is_pair(self._basis)].all()
            require(is_closed, "a basis couples the qubits of two factors")
            places = np.zeros(len(self._diagonal.wires), int)
            places[list(qubits)] = range(len(qubits))
            own = inverse(renamed(self._basis[first], places.tolist()))
            self._changes[qubits] = after_gates(own, basis_states(len(qubits), ())).T
        return self._changes[qubits]


def _phase(table: Floats, qubits: Sequence[int]) -> Phase:
    spectrum = (walsh(np.array(table, float)) / len(table)).tolist()
    return {sum(1 << qubits[k] for k in members(m)): a for m, a in enumerate(spectrum) if a}
