"""Logic as a diagonal: in the eigenbasis of its targets, a controlled gate is only a phase.

So is a run of such gates on shared qubits, like a lookup table or an oracle.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ionweave.ir.arrays import Floats
from ionweave.ir.gates import Gates, X, gate_list, rotation
from ionweave.ir.substitution import Diagonalized, Part, Phase
from ionweave.noise.costs import Cost
from ionweave.synthesis.constructions.conditions import by_parities, where_zero
from ionweave.synthesis.constructions.parities import heavy
from ionweave.synthesis.constructions.phases import (
    conditioned,
    from_table,
    support,
    to_table,
    total,
    unwrapped,
)
from ionweave.synthesis.constructions.site import Form, Site
from ionweave.synthesis.constructions.spelling import turned

Condition: TypeAlias = tuple[tuple[int, int], ...]  # Qubits in rising order, with their values.

# A condition on more bits has too many parities to be written out.
MOST_EXPANDED_BITS = 10
_MOST_TABLE_BITS = 12


class Logic(NamedTuple):
    """After the gates `basis`, each of the `phases` acts where its condition holds."""

    basis: Gates
    phases: dict[Condition, Phase]

    def knowing(self, zeros: frozenset[int]) -> "Logic":
        """The same where these qubits start in 0."""
        zeros = zeros - turned(self.basis)
        if not zeros:
            return self
        kept, phases = ~sum(1 << qubit for qubit in zeros), dict[Condition, Phase]()
        for condition, phase in self.phases.items():
            if not any(value and qubit in zeros for qubit, value in condition):
                rest = tuple(pair for pair in condition if pair[0] not in zeros)
                terms = ({mask & kept: angle} for mask, angle in phase.items())
                phases[rest] = total([phases.get(rest, {}), *terms])
        return Logic(self.basis, phases)

    def form(self, found: Form, site: Site) -> Form:
        """The window's piece for these diagonal parts."""
        one_way = site.cost(self.basis) if (self.basis["qubit1"] >= 0).any() else Cost()
        return Form((Diagonalized(self.basis, found.parts),), one_way + found.cost + one_way)


def as_one_diagonal(logic: Logic, site: Site) -> Iterator[Form]:
    """All conditions written out as parities, which they then share."""
    phases = logic.knowing(site.zeros).phases
    if len(phases) < 2 or max(map(len, phases)) > MOST_EXPANDED_BITS:
        return
    phase = total(conditioned(phase, condition) for condition, phase in phases.items())
    if len(qubits := support(phase)) <= _MOST_TABLE_BITS:
        other = from_table(unwrapped(to_table(phase, qubits)), qubits)
        phase = min(phase, other, key=lambda phase: len(heavy(phase)))
    yield logic.form(by_parities(phase, site), site)


def by_conditions(logic: Logic, site: Site) -> Iterator[Form]:
    """One condition after another, each in its own best form."""
    phases = logic.knowing(site.zeros).phases
    if _is_dense(list(phases)):
        return
    parts, cost = list[Part](), Cost()
    used = [{*dict(condition), *support(phase)} for condition, phase in phases.items()]
    for (condition, phase), own in zip(phases.items(), used, strict=True):
        others = sorted(set[int]().union(*used) - own)
        found = where_zero([qubit for qubit, _ in condition], phase, site.lending(others))
        if found is None:
            return
        flips = gate_list(rotation(X, qubit, math.pi) for qubit, value in condition if value)
        parts += [flips, *found.parts, flips]
        cost += found.cost
    if len(phases) > 1 and not site.is_hopeful:
        cost = site.form(*parts).cost
    yield logic.form(Form(tuple(parts), cost), site)


def _is_dense(conditions: Sequence[Condition]) -> bool:
    """Whether so many conditions share their bits that all parities together are far cheaper."""
    bits = len({qubit for condition in conditions for qubit, _ in condition})
    return bits <= MOST_EXPANDED_BITS and len(conditions) > max(1, bits, (1 << bits) // 8)


def sparse_diagonal(phases: Floats, qubits: Sequence[int]) -> Logic | None:
    """A condition for each entry that differs from the commonest, if there are few."""
    entries = np.exp(1j * phases)
    _, firsts, counts = np.unique(entries.round(9) + 0.0, return_index=True, return_counts=True)
    relative = entries / entries[firsts[counts.argmax()]]
    marked = np.flatnonzero(np.abs(relative - 1) > 1e-13).tolist()
    if len(marked) > max(1, len(phases) // 16):
        return None
    conditions = (sorted((q, x >> k & 1) for k, q in enumerate(qubits)) for x in marked)
    angles = ({0: angle} for angle in np.angle(relative[marked]).tolist())
    return Logic(gate_list(), dict(zip(map(tuple, conditions), angles, strict=True)))
