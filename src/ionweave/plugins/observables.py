"""Observables as sums of terms, and the value of a group of those terms in one shot.

A term is a Pauli times projectors onto eigenstates of X, Y or Z on other qubits. Each of those
factors is measured as a Pauli, so a projector on k qubits takes k outcomes and not 2^k terms.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.errors import InputError
from ionweave.ir.arrays import Flags, Floats, Ints

# A letter's code is its place here: the axis in the low two bits, then these two flags.
_LETTERS = b"IXZY.+0r.....-1l"
_AXIS, _PROJECTOR, _MINUS = 3, 4, 8
_CODES = bytes.maketrans(_LETTERS, bytes(range(len(_LETTERS))))
_VALUE_IN_ZERO = {"I": 1, "Z": 1, "0": 1, "+": 0.5, "-": 0.5, "r": 0.5, "l": 0.5}

_LARGEST = 1e50  # Fourth powers of the coefficients must not overflow.
_MOST_ENTRIES = 1 << 20  # Of a matrix of terms × outcomes.


class Observables(NamedTuple):
    """Observable k is `constants[k]` plus the sum over t of `coefficients[k, t]` · `terms[t]`.

    A term is a row with a letter's code for each qubit.
    """

    terms: Axes
    coefficients: csc_array
    constants: Floats

    @classmethod
    def of(
        cls,
        observables: Sequence[Mapping[str, float]],
        active: Sequence[int],
        cleared: Collection[int] = (),
    ) -> "Observables":
        """Read labels, which have qubit 0 last, as terms on the `active` qubits.

        All other qubits are in the state 0, and so are the `cleared` ones.
        """
        labels = [label for observable in observables for label in observable]
        values = np.array([value for observable in observables for value in observable.values()])
        if not (abs(values) <= _LARGEST).all():
            raise InputError(
                f"an observable has a coefficient that is not finite, or over {_LARGEST}"
            )
        codes = np.frombuffer("".join(labels).encode().translate(_CODES), np.uint8)
        codes = codes.reshape(len(labels), -1)[:, ::-1].copy()
        in_zero = np.array([_VALUE_IN_ZERO.get(chr(letter), 0) for letter in _LETTERS])
        zeros = [*set(range(codes.shape[1])).difference(active).union(cleared)]
        values = values * in_zero[codes[:, zeros]].prod(axis=1)
        codes[:, zeros] = 0

        numbers = {bytes(len(active)): 0}
        columns = [numbers.setdefault(row.tobytes(), len(numbers)) for row in codes[:, active]]
        rows = np.repeat(np.arange(len(observables)), list(map(len, observables)))
        matrix = csc_array((values, (rows, columns)), (len(observables), len(numbers)), float)
        used = 1 + np.flatnonzero(abs(matrix).sum(axis=0)[1:])
        terms = np.frombuffer(b"".join(numbers), np.uint8).reshape(len(numbers), len(active))
        return cls(terms[used], matrix[:, used], matrix[:, [0]].toarray()[:, 0])

    def groups(self) -> list["Group"]:
        """Split the terms into groups that can be measured together, by sorted insertion.

        Large terms that share a group share their shots, which saves more than having few groups
        (Crawford et al., Quantum 5, 385).
        """
        order = np.argsort(-self.coefficients.power(2).sum(axis=0), kind="stable")
        groups = (np.sort(order[members]) for members in _first_fit(self.terms[order]))
        return [Group(self.terms[group], self.coefficients[:, group]) for group in groups]


class Group:
    """Terms whose factors all commute, and their part of each observable.

    Attributes:
        factors: the Paulis to measure, as rows of axes.
        priors: a guess at each observable's variance, for when nothing has been measured yet.
    """

    def __init__(self, terms: Axes, coefficients: csc_array) -> None:
        self._coefficients = coefficients
        self._projectors = np.where(terms & _PROJECTOR, terms, 0)
        paulis = terms - self._projectors
        self._has_pauli = np.count_nonzero(paulis, axis=1) > 0

        rows, qubits = np.nonzero(self._projectors)
        codes = terms[rows, qubits]
        places, numbers = np.unique(4 * qubits + (codes & _AXIS), return_inverse=True)
        singles = np.zeros((len(places), terms.shape[1]), np.uint8)
        singles[np.arange(len(places)), places // 4] = places % 4
        self.factors = np.vstack([paulis[self._has_pauli], singles])

        # The projectors of term t that fail number `_minuses[t]` + `_failures[t]` · their outcomes.
        is_minus = codes & _MINUS > 0
        self._minuses = np.bincount(rows[is_minus], minlength=len(terms))
        self._failures = csr_array((1 - 2 * is_minus, (rows, numbers)), (len(terms), len(places)))
        self.priors = coefficients.power(2) @ np.where(self._has_pauli, 1, 0.25)

    def values(self, outcomes: Bits, masks: Bits, flips: Flags) -> Floats:
        """Return the value of each observable (row) for each row of `outcomes` (column).

        `masks` and `flips` say how the factors are read from an outcome, as in a `Measurement`.
        """
        size = len(outcomes) * max(len(masks), len(self._has_pauli))
        values = []
        for part in np.array_split(outcomes, 1 + size // _MOST_ENTRIES):
            is_odd = gf2.product(masks, part.T) ^ flips[:, None]
            of_paulis, of_projectors = np.split(is_odd, [self._has_pauli.sum()])
            terms = (self._failures @ of_projectors == -self._minuses[:, None]).astype(float)
            terms[self._has_pauli] *= 1.0 - 2.0 * of_paulis
            values.append(self._coefficients @ terms)
        return np.hstack(values)

    def bounds(self, masks: Bits, flips: Flags) -> tuple[Floats, Floats]:
        """Return, for each observable, values that no shot can fall below or rise above."""
        deciding = gf2.row_reduce(masks)[1]
        if max(self._coefficients.shape) << len(deciding) <= _MOST_ENTRIES:
            outcomes = np.zeros((1 << len(deciding), masks.shape[1]), np.uint8)
            outcomes[:, deciding] = (
                np.arange(len(outcomes))[:, None] >> np.arange(len(deciding)) & 1
            )
            values = self.values(outcomes, masks, flips)
            return values.min(axis=1), values.max(axis=1)
        return -self._upper_bound(-self._coefficients), self._upper_bound(self._coefficients)

    def _upper_bound(self, coefficients: csc_array) -> Floats:
        """Add up the terms, except that projectors onto different outcomes exclude each other."""
        patterns, pattern_of = np.unique(self._projectors, axis=0, return_inverse=True)
        bases, basis_of = np.unique(patterns & _AXIS, axis=0, return_inverse=True)
        entries = coefficients.tocoo()
        tops = np.where(self._has_pauli[entries.col], abs(entries.data), entries.data)
        shape = entries.shape[0], len(patterns)
        sums = csr_array((tops, (entries.row, pattern_of[entries.col])), shape).tocoo()
        highest = np.zeros((shape[0], len(bases)))
        np.maximum.at(highest, (sums.row, basis_of[sums.col]), sums.data)
        return highest.sum(axis=1)


def _first_fit(terms: Axes) -> list[Ints]:
    """Put each term in turn into the first group whose factors all commute with its own."""
    axes, is_projector = terms & _AXIS, terms & _PROJECTOR > 0
    # For a qubit and an axis: the terms with a Pauli on another axis there, and with a projector.
    crossing = {}
    for qubit in np.flatnonzero(axes.any(axis=0)).tolist():
        for axis in (1, 2, 3):
            differs, projects = (
                (axes[:, qubit] != 0) & (axes[:, qubit] != axis),
                is_projector[:, qubit],
            )
            crossing[qubit, axis] = _bit_set(differs & ~projects), _bit_set(differs & projects)

    def conflicts(term: Axes) -> int:
        anticommuting = clashing = 0
        qubits = np.flatnonzero(term)
        for qubit, code in zip(qubits.tolist(), term[qubits].tolist(), strict=True):
            paulis, projectors = crossing[qubit, code & _AXIS]
            clashing |= projectors
            if code & _PROJECTOR:
                clashing |= paulis
            else:
                anticommuting ^= paulis
        return anticommuting | clashing

    left, groups = (1 << len(terms)) - 1, []
    while left:
        allowed, members = left, []
        while allowed:
            lowest = allowed & -allowed
            members.append(lowest.bit_length() - 1)
            allowed &= ~(lowest | conflicts(terms[members[-1]]))
            left ^= lowest
        groups.append(np.array(members))
    return groups


def _bit_set(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
