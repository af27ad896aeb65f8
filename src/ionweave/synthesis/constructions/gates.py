"""The constructions of the library gates that are logic or arithmetic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ionweave.frontend.matrices import eigensystem, principal, unitary_rows
from ionweave.frontend.standard import PHASE
from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import (
    PAULIS,
    QUARTER_TURN,
    Gates,
    X,
    Y,
    Z,
    gate_list,
    inverse,
    joined,
    on_qubits,
    rotation,
)
from ionweave.ir.library import Arithmetic, Comparison, Controlled, Diagonal, Multiplexer
from ionweave.ir.substitution import Diagonalized, Phase
from ionweave.noise.costs import Cost
from ionweave.synthesis.constructions import fourier
from ionweave.synthesis.constructions.logic import (
    Condition,
    Logic,
    as_one_diagonal,
    by_conditions,
    sparse_diagonal,
)
from ionweave.synthesis.constructions.matrices import fitted
from ionweave.synthesis.constructions.parities import coupled, heavy
from ionweave.synthesis.constructions.phases import ROUNDOFF, from_table, power, total, unwrapped
from ionweave.synthesis.constructions.runs import diagonal_in, eigenbasis
from ionweave.synthesis.constructions.site import Form, Site

# The proof holds a multiplexer's matrix, and a diagonal's table, in memory.
_MOST_MULTIPLEXED, _MOST_DIAGONAL = 11, 18
# The conditions of a comparison grow with the square of its bits.
_MOST_COMPARED_CONDITIONS = 12


def logic(gate: Logic, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """`gate` is on the window's qubits already."""
    yield from by_conditions(gate, site)
    yield from as_one_diagonal(gate, site)


def controlled(gate: Controlled, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """In the eigenbasis of its factors, which may be of any width."""
    bases, phases, first = [], [], len(gate.values)
    for factor in gate.factors:
        own = qubits[first : first + len(factor).bit_length() - 1]
        basis, angles = _diagonalized(factor, site)
        bases.append(on_qubits(basis, own))
        phases.append(from_table(angles, own))
        first += len(own)
    condition = tuple(sorted(zip(qubits, gate.values, strict=False)))
    yield from by_conditions(Logic(joined(bases), {condition: total(phases)}), site)


def _diagonalized(unitary: Complexes, site: Site) -> tuple[Gates, Floats]:
    """Gates after which the unitary is diagonal, and its phases there."""
    if np.abs(unitary - np.diag(np.diag(unitary))).max() < ROUNDOFF:
        return gate_list(), principal(np.angle(np.diag(unitary)))
    if len(unitary) == 2:
        rows = eigenbasis(unitary, 0)
        if (entries := diagonal_in(rows, 0, unitary)) is not None:
            return gate_list(rows), principal(np.angle(entries))
    angles, vectors = eigensystem(unitary)
    rows = unitary_rows(vectors, range(len(unitary).bit_length() - 1))
    plain = gate_list(row for row in rows if row[0] != PHASE)
    place = replace(site, tolerance=0.0, most_gates=site.cost(plain).gates)
    fit = fitted(vectors, place) if len(unitary) > 4 else None
    return inverse(plain if fit is None else fit), angles


def diagonal(gate: Diagonal, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    if len(qubits) <= _MOST_DIAGONAL:
        yield from _tabled(gate_list(), gate.phases, qubits, site)


def multiplexed_rotation(gate: Multiplexer, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """Matrices that share an eigenbasis are one diagonal in it."""
    parts = np.abs([np.einsum("ij,xji->x", pauli, gate.matrices) for pauli in PAULIS[[X, Y, Z]]])
    basis = eigenbasis(gate.matrices[parts.sum(axis=0).argmax()], qubits[0])
    entries = diagonal_in(basis, qubits[0], gate.matrices)
    if entries is not None and len(qubits) <= _MOST_MULTIPLEXED:
        angles = principal(np.angle(entries))
        # Half turns with no phase of their own need no parities of the controls alone.
        angles[:, 1] -= 2 * math.pi * (angles.sum(axis=1) > 2 * math.pi - 1e-9)
        yield from _tabled(gate_list(basis), angles.ravel(), qubits, site)


def multiplexed_euler(gate: Multiplexer, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """Any multiplexer as three diagonals, by the Euler angles of its matrices."""
    if len(qubits) > _MOST_MULTIPLEXED:
        return
    common = np.angle(np.linalg.det(gate.matrices)) / 2
    lower, last = (gate.matrices[:, 1] * np.exp(-1j * common)[:, None]).T
    tilts, sums, gaps = np.arctan2(np.abs(lower), np.abs(last)), np.angle(last), np.angle(lower)
    to_y = gate_list([rotation(X, qubits[0], QUARTER_TURN)])
    pieces, cost = list[Diagonalized](), Cost()
    for basis, half, phase in (
        (to_y[:0], (sums - gaps) / 2, common),
        (to_y, tilts, 0.0),
        (to_y[:0], (sums + gaps) / 2, 0.0),
    ):
        table = np.stack([phase - half, phase + half], axis=1).ravel()
        if not (found := site.best(_tabled(basis, table, qubits, site))):
            return
        pieces += found.parts
        cost += found.cost
        site = site.after(basis)
    yield Form(tuple(pieces), cost)


def _tabled(basis: Gates, phases: Floats, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    if len(qubits) > 3 and (sparse := sparse_diagonal(phases, qubits)):
        yield from by_conditions(sparse._replace(basis=basis), site)
        if len(qubits) > _MOST_MULTIPLEXED:
            return
    forms = (from_table(table, qubits) for table in (phases, unwrapped(phases)))
    phase = min(forms, key=lambda phase: len(heavy(phase)))
    yield from by_conditions(Logic(basis, {(): phase}), site)


def sum_in_fourier_basis(gate: Arithmetic, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """Adders, weighted sums and multipliers: two transforms, and a diagonal between them."""
    register = [qubits[place] for place in gate.result]
    terms = [(weight, [qubits[place] for place in bits]) for weight, bits in gate.terms]
    phase = total(
        fourier.addition(register, weight, bits)
        for weight, bits in (*terms, (gate.constant, []))
        if site.zeros.isdisjoint(bits)
    )
    for clean in {(), site.clean if heavy(phase) else ()}:
        middle = coupled(phase, register, clean)
        yield site.form(Diagonalized(fourier.transform(register), (middle,)))


def comparison_by_prefixes(gate: Comparison, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """A number is below a bound if it has the bound's top bits, and then 0 in place of a 1. It is
    above another in the same way, which may take fewer conditions."""
    bits, bound, basis, flip = _compared(gate, qubits)
    for value, limit in ((0, bound), (1, bound - 1)):
        if not 0 <= limit < 1 << len(bits):
            continue
        phases: dict[Condition, Phase] = {(): flip} if value != gate.at_least else {}
        for k, bit in enumerate(bits):
            if limit >> k & 1 != value:
                prefix = [(q, limit >> place & 1) for place, q in enumerate(bits) if place > k]
                phases[tuple(sorted([(bit, value), *prefix]))] = flip
        if len(phases) <= _MOST_COMPARED_CONDITIONS or site.clean:
            yield from logic(Logic(basis, phases), qubits, site)


def comparison_by_shifting(gate: Comparison, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """By adding constants to the register in the Fourier basis."""
    bits, bound, basis, flip = _compared(gate, qubits)
    if 0 < bound < 1 << len(bits):
        always = coupled(power(flip, gate.at_least), ())
        yield site.form(Diagonalized(basis, (always, *fourier.below(bits, bound, flip))))


def _compared(gate: Comparison, qubits: Sequence[int]) -> tuple[Sequence[int], int, Gates, Phase]:
    """The bits that matter and their bound, and the target's eigenbasis with the flip in it."""
    *bits, target = qubits
    bound = min(max(gate.value, 0), 1 << len(bits))
    while bits and bound % 2 == 0:
        bits, bound = bits[1:], bound // 2
    basis = gate_list([rotation(Y, target, -QUARTER_TURN)])
    return bits, bound, basis, {0: math.pi / 2, 1 << target: -math.pi / 2}
