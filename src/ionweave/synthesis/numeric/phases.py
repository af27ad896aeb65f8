"""Diagonal gates that are one multi-controlled gate, but for couplings of pairs."""

import numpy as np

from ionweave.algebra.bits import members
from ionweave.algebra.truth_tables import halves
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.library import Controlled, Diagonal
from ionweave.synthesis.numeric.factors import is_close
from ionweave.synthesis.numeric.parts import Part, dense

# A coefficient adds up the roundoff of up to 2^n entries.
_NOISE = 1e-10


def monomials(entries: Complexes) -> Floats:
    """The c, within ±π, for which entry x has the phase Σ c[s] over all subsets s of x's bits."""
    ratios = entries.astype(complex)
    for low, high in halves(ratios):
        high *= low.conj()
    angles = np.angle(ratios)
    return np.where(np.abs(angles) > _NOISE, angles, 0.0)


def widest_condition(entries: Complexes) -> tuple[Part | None, Complexes]:
    """The controlled gate that explains the phase's widest product, and the entries without it.

    There is none if no product has over two bits.
    """
    states, rest = np.arange(len(entries)), entries / entries[0]
    terms = monomials(rest)
    top = int((np.bitwise_count(states) * (terms != 0)).argmax())
    if top.bit_count() <= 2:
        return None, rest
    qubits = members(top)
    # An open control shows as the opposite term without that qubit, and a target as any other.
    is_open = {q: _is_zero(terms[top ^ 1 << q] + terms[top]) for q in qubits}
    odd = [q for q in qubits if not (is_open[q] or _is_zero(terms[top ^ 1 << q]))]
    target = (odd or qubits)[-1]
    controls = [q for q in qubits if q != target]
    values = tuple(int(not is_open[q]) for q in controls)
    sign, mask = (-1) ** values.count(0), top ^ 1 << target
    phases = np.exp(1j * sign * np.array([terms[mask], terms[mask] + terms[top]]))
    chosen = states & mask == sum(v << q for v, q in zip(values, controls, strict=True))
    rest /= np.where(chosen, phases[states >> target & 1], 1)
    return Part(Controlled(values, (np.diag(phases),)), (*controls, target)), rest / rest[0]


def diagonal_parts(entries: Complexes) -> list[Part]:
    """A controlled gate and gates on one or two qubits, if that is all; or else one `Diagonal`."""
    states, qubits = np.arange(len(entries)), len(entries).bit_length() - 1
    condition, rest = widest_condition(entries)
    parts, terms, sizes = (
        [condition] if condition else [],
        monomials(rest),
        np.bitwise_count(states),
    )
    for term in np.flatnonzero(terms * (sizes <= 2)).tolist():
        rest = rest / np.where(states & term == term, np.exp(1j * terms[term]), 1)
        if sizes[term] == 1:
            parts += dense(np.diag([1, np.exp(1j * terms[term])]), members(term))
        else:
            parts.append(Part(Diagonal(np.array([0, 0, 0, terms[term]])), tuple(members(term))))
    if is_close(rest, 1.0):
        return parts
    return [Part(Diagonal(np.angle(entries / entries[0])), tuple(range(qubits)))]


def _is_zero(angle: float) -> bool:
    return bool(abs(np.exp(1j * angle) - 1) <= _NOISE)
