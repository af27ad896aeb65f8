"""The constructions of each kind of library gate.

A construction is a function of the gate, its qubits and the site, and yields forms of the gate.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from ionweave.ir import library
from ionweave.synthesis.constructions import gates, matrices
from ionweave.synthesis.constructions.logic import Logic
from ionweave.synthesis.constructions.site import Form, Site

Construction: TypeAlias = Callable[[Any, Sequence[int], Site], Iterator[Form]]


def best_form(gate: library.LibraryGate | Logic, qubits: Sequence[int], site: Site) -> Form | None:
    """The cheapest that the gate's rows find. Each row is told what it has to beat."""
    best = None
    for construct in CONSTRUCTIONS.get(type(gate), ()):
        best = site.best([best, *construct(gate, qubits, site)])
        if best and (site.most_gates is None or best.cost.gates < site.most_gates):
            site = replace(site, most_gates=best.cost.gates)
    return best


_DENSE = (
    partial(matrices.by_structure, build=best_form),
    matrices.by_fit,
    partial(matrices.by_splitting, build=best_form),
)

# Quick rows come first.
CONSTRUCTIONS: dict[type, tuple[Construction, ...]] = {
    Logic: (gates.logic,),
    library.Controlled: (gates.controlled, matrices.by_fit),
    library.Diagonal: (gates.diagonal,),
    library.Multiplexer: (gates.multiplexed_rotation, gates.multiplexed_euler, matrices.by_fit),
    library.Arithmetic: (gates.sum_in_fourier_basis,),
    library.Comparison: (gates.comparison_by_prefixes, gates.comparison_by_shifting),
    library.Matrix: _DENSE,
    library.Isometry: _DENSE,
}
