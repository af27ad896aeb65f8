"""The constructions of gates that are given by their matrices: structure, a fit, or a split."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.linalg import block_diag

from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates, on_qubits
from ionweave.ir.library import Controlled, Isometry, LibraryGate, Matrix, Multiplexer
from ionweave.ir.substitution import Piece
from ionweave.noise.costs import Cost
from ionweave.synthesis import numeric
from ionweave.synthesis.constructions.site import Form, Site

Build: TypeAlias = Callable[[LibraryGate, Sequence[int], Site], Form | None]
Dense: TypeAlias = Matrix | Isometry | Multiplexer | Controlled

# The proof multiplies out a matrix of this many entries in a few seconds.
_MOST_ENTRY_BITS = 22
# A wider split takes longer to build and to prove than it is worth.
_MOST_SPLIT_BITS = 14
_ALWAYS_FITTED, _MOST_FITTED_MULTIPLEXED = 4, 7


def by_structure(gate: Dense, qubits: Sequence[int], site: Site, build: Build) -> Iterator[Form]:
    """As the library gates that the matrix is made of, with and without what is known to be 0."""
    for zeros in dict.fromkeys([site.zeros, frozenset[int]()]):
        if not (found := _columns(gate, qubits, zeros)):
            continue
        parts = _structure(found[0], site)
        if parts is not None:
            yield from _in_turn(parts, found[1], site, build)


def by_fit(gate: Dense, qubits: Sequence[int], site: Site) -> Iterator[Form]:
    """For a wider matrix, only if its structure says little."""
    is_small = len(qubits) <= _ALWAYS_FITTED
    if isinstance(gate, Controlled) and not (is_small and _has_wide_factor(gate)):
        return
    if isinstance(gate, Multiplexer) and len(qubits) > _MOST_FITTED_MULTIPLEXED:
        return
    if not (found := _columns(gate, qubits, site.zeros)):
        return
    columns, order = found
    parts = None if is_small or isinstance(gate, Multiplexer) else _structure(columns, site)
    is_open = parts is None or any(_has_wide_factor(part.gate) for part in parts)
    if is_open and (gates := fitted(columns, site)) is not None:
        yield site.form(on_qubits(gates, order))._replace(is_approximate=site.tolerance > 0)


def by_splitting(gate: Dense, qubits: Sequence[int], site: Site, build: Build) -> Iterator[Form]:
    """One Shannon or Schmidt step, for a matrix with no structure that was not fitted."""
    if not (found := _columns(gate, qubits, site.zeros)) or found[0].size > 1 << _MOST_SPLIT_BITS:
        return
    columns, order = found
    if len(order) > 1 and _structure(columns, site) is None and fitted(columns, site) is None:
        budget = replace(site.budget, share=site.budget.share / 4)
        yield from _in_turn(numeric.shannon(columns), order, replace(site, budget=budget), build)


def fitted(columns: Complexes, site: Site) -> Gates | None:
    """Once for each matrix: another limit on its gates would only repeat the work."""
    key = ("fit", columns.shape, columns.tobytes(), site.tolerance)
    if key not in site.memory:
        limits = site.tolerance, site.most_gates
        site.memory[key] = numeric.synthesize(columns, site.task, site.budget, *limits)
    gates: Gates | None = site.memory[key]
    return gates


def _structure(columns: Complexes, site: Site) -> list[numeric.Part] | None:
    key = ("structure", columns.shape, columns.tobytes())
    if key not in site.memory:
        site.memory[key] = numeric.structure(columns)
    parts: list[numeric.Part] | None = site.memory[key]
    return parts


def _has_wide_factor(gate: LibraryGate) -> bool:
    return isinstance(gate, Controlled) and any(len(factor) > 2 for factor in gate.factors)


def _in_turn(
    parts: Sequence[numeric.Part], qubits: Sequence[int], site: Site, build: Build
) -> Iterator[Form]:
    """The parts' own best forms, if each has one."""
    pieces, cost, exact = list[Piece](), Cost(), replace(site, tolerance=0.0, most_gates=None)
    for gate, places in parts:
        own = [qubits[place] for place in places]
        if not (form := build(gate, own, exact.lending(q for q in qubits if q not in own))):
            return
        pieces += form.parts
        cost, exact = cost + form.cost, exact.after(*form.parts)
    form = site.form(*pieces)
    yield site.best([form, form._replace(cost=cost)]) or form


def _columns(
    gate: Dense, qubits: Sequence[int], zeros: frozenset[int]
) -> tuple[Complexes, list[int]] | None:
    """The columns for the inputs that can occur, on the qubits with the known zeros last."""
    width = inputs = len(qubits)
    if isinstance(gate, Isometry):
        inputs = gate.columns.shape[1].bit_length() - 1
        if not zeros.issuperset(qubits[inputs:]):
            return None
    if width + inputs > _MOST_ENTRY_BITS:
        return None
    order = sorted(range(width), key=lambda place: qubits[place] in zeros)
    numbers = np.arange(1 << width)
    old = (numbers[:, None] >> np.arange(width) & 1) @ (1 << np.array(order))
    free = sum(qubit not in zeros for qubit in qubits)
    return _entries(gate)[np.ix_(old, old[: 1 << free])], [qubits[place] for place in order]


def _entries(gate: Dense) -> Complexes:
    if isinstance(gate, Matrix | Isometry):
        return gate.entries if isinstance(gate, Matrix) else gate.columns
    if isinstance(gate, Multiplexer):
        return np.asarray(block_diag(*gate.matrices), complex)
    active = np.eye(1, dtype=complex)
    for factor in gate.factors:
        active = np.kron(factor, active)
    chosen = sum(value << k for k, value in enumerate(gate.values))
    where = np.s_[chosen :: 1 << len(gate.values)]
    entries = np.eye(len(active) << len(gate.values), dtype=complex)
    entries[where, where] = active
    return entries
