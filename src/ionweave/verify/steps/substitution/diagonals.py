"""Diagonal gates of any width as sums of a few terms, and how far one is from a global phase."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Floats
from ionweave.ir.substitution import Phase
from ionweave.verify.error_budget import require

_MOST_TABLE_BITS, _MOST_MONOMIAL_BITS = 18, 16
_ROUNDOFF = 1e-12
_WIDE = 12


class Term(NamedTuple):
    """Z on the bit set `parity` where the input's `bits` are as in `values`, and 0 elsewhere."""

    bits: int
    values: int
    parity: int


class Diagonal:
    """exp(i·Σ angle·term) and an XOR network after it, off by at most `error` in operator norm.

    Qubit q holds the XOR of the input bits `wires[q]`, negated if `flips[q]`. The qubits `zeros`
    start in 0.
    """

    def __init__(self, qubits: int, zeros: Iterable[int] = ()) -> None:
        self.terms: dict[Term, float] = defaultdict(float)
        self.wires, self.flips, self.error = [1 << q for q in range(qubits)], [0] * qubits, 0.0
        for qubit in zeros:
            self.wires[qubit] = 0
        self._start = list(self.wires)

    @property
    def zeros(self) -> set[int]:
        """The qubits that are 0 now."""
        return {q for q, wire in enumerate(self.wires) if not wire and not self.flips[q]}

    def require_home(self) -> None:
        is_home = self.wires == self._start and not any(self.flips)
        require(is_home, "a construction's CNOT and X gates do not cancel")

    def add(self, phase: Phase, condition: Iterable[tuple[int, int]] = (), sign: int = 1) -> None:
        """Go on with the phase, or its inverse, where each of the qubits now has its value."""
        bits, values, turns = 0, 0, [self._pulled(mask, sign * a) for mask, a in phase.items()]
        for qubit, wanted in condition:
            wire, value = self.wires[qubit], wanted ^ self.flips[qubit]
            if wire.bit_count() == 1 and not wire & bits:
                bits, values = bits | wire, values | wire * value
            elif wire:
                require(len(turns) < 1 << _MOST_MONOMIAL_BITS, "a condition is too tangled")
                turns = [(mask, angle / 2) for mask, angle in turns]
                turns += [(mask ^ wire, -angle if value else angle) for mask, angle in turns]
            elif value:
                return
        for mask, angle in turns:
            is_odd = (mask & values).bit_count() & 1
            self.terms[Term(bits, values, mask & ~bits)] += -angle if is_odd else angle

    def _pulled(self, mask: int, angle: float) -> tuple[int, float]:
        parity = 0
        for qubit in members(mask):
            parity, angle = parity ^ self.wires[qubit], -angle if self.flips[qubit] else angle
        return parity, angle

    def drop_roundoff(self) -> None:
        for term, angle in list(self.terms.items()):
            if abs(angle) < _ROUNDOFF:
                self.error += abs(self.terms.pop(term))

    def support(self) -> list[int]:
        used = 0
        for term in self.terms:
            used |= term.bits | term.parity
        return members(used)

    def table(self, qubits: list[int]) -> Floats:
        """The exponent for each value of these qubits, which hold the support."""
        places, size = {qubit: k for k, qubit in enumerate(qubits)}, 1 << len(qubits)
        spectra: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
        for (bits, values, parity), angle in self.terms.items():
            spectra[bits, values].append((parity, angle))
        result = np.zeros(size)
        for (bits, values), turns in spectra.items():
            free = {q: k for k, q in enumerate(q for q in places if not bits >> q & 1)}
            spectrum = np.zeros(1 << len(free))
            for parity, angle in turns:
                spectrum[sum(1 << free[qubit] for qubit in members(parity))] += angle
            where = (slice(None) if q in free else values >> q & 1 for q in reversed(qubits))
            result.reshape([2] * len(qubits))[*where, ...] += walsh(spectrum).reshape(
                [2] * len(free)
            )
        return result

    def distance(self) -> float:
        """A bound on how far it is from a global phase."""
        self.require_home()
        self.drop_roundoff()
        if len(qubits := self.support()) <= _MOST_TABLE_BITS:
            table = self.table(qubits)
            return self.error + float(np.abs(np.exp(1j * (table - table[0])) - 1).max())
        # A polynomial in bits is a multiple of 2π everywhere just if all its coefficients are.
        # Negating bits as the longest condition does keeps a wide condition one monomial.
        wanted = max(self.terms, key=lambda term: term.bits.bit_count()).values
        sums: dict[int, float] = defaultdict(float)
        error = self.error
        for term, angle in _regrouped(self.terms, wanted):
            nearest = _nearest_pauli(angle)
            is_pauli = abs(angle - nearest) < _ROUNDOFF
            error += abs(angle - nearest) * is_pauli
            for monomial, factor in _monomials(term, wanted, 1 if is_pauli else None):
                sums[monomial] += factor * (nearest if is_pauli else angle)
        return error + sum(abs(math.remainder(a, 2 * math.pi)) for m, a in sums.items() if m)


def _nearest_pauli(angle: float) -> float:
    return round(angle / (math.pi / 2)) * (math.pi / 2)


def _regrouped(terms: Mapping[Term, float], wanted: int) -> Iterator[tuple[Term, float]]:
    """The same sum, in which wide parities that differ in few bits are their common part under
    conditions. A controlled product of many Paulis then has the angle of a Pauli again."""
    groups: list[list[Term]] = []
    for term, angle in terms.items():
        if term.parity.bit_count() <= _WIDE or abs(angle - _nearest_pauli(angle)) < _ROUNDOFF:
            yield term, angle
            continue
        close = (group for group in groups if (group[0].parity ^ term.parity).bit_count() <= _WIDE)
        if group := next(close, None):
            group.append(term)
        else:
            groups.append([term])
    for group in groups:
        common, sums = reduce(and_, (term.parity for term in group)), defaultdict[int, float](float)
        for term in group:
            for bits, factor in _monomials(
                term._replace(parity=term.parity ^ common), wanted, None
            ):
                sums[bits] += factor * terms[term]
        yield from ((Term(bits, wanted & bits, common), angle) for bits, angle in sums.items())


def _monomials(term: Term, wanted: int, degree: int | None) -> Iterator[tuple[int, int]]:
    """The term in the variables [bit q is as in `wanted`], with its parity up to that degree."""
    opposed, inside = members(term.bits & (term.values ^ wanted)), members(term.parity)
    spread = len(opposed) + (len(inside) if degree is None else 0)
    require(spread <= _MOST_MONOMIAL_BITS, "a diagonal is too wide to be compared")
    sign = -1 if (term.parity & ~wanted).bit_count() & 1 else 1
    agreed = term.bits & ~(term.values ^ wanted)
    parts = list(_subsets(inside, len(inside) if degree is None else degree))
    for negated in _subsets(opposed, len(opposed)):
        for part in parts:
            factor = (-1) ** negated.bit_count() * (-2) ** part.bit_count()
            yield agreed | negated | part, sign * factor


def _subsets(qubits: list[int], most: int) -> Iterator[int]:
    singles = [1 << qubit for qubit in qubits]
    return (sum(chosen) for size in range(most + 1) for chosen in combinations(singles, size))


def members(mask: int) -> list[int]:
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found


def walsh(values: Floats) -> Floats:
    """Entry x is Σ values[m]·(−1)^(m·x)."""
    for k in range(len(values).bit_length() - 1):
        low, high = np.moveaxis(values.reshape(-1, 2, 1 << k), 1, 0)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values
