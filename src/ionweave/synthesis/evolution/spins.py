"""Terms on one or two qubits need no change of frame, only few choices of axes."""

import numpy as np

from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Ints
from ionweave.synthesis.evolution.groups import grouped
from ionweave.synthesis.evolution.tour import Tour, plain_tour


def spin_tour(terms: Axes, rng: np.random.Generator) -> Tour:
    """One gate for each group of couplings that agree on every qubit's axis."""
    return plain_tour(terms, layer_order(terms, rng))


def layer_order(terms: Axes, rng: np.random.Generator) -> Ints:
    """A field joins a group along its own axis, or else follows the first group. So none stands
    at an end, where it would keep the step from sharing a gate with its mirror image."""
    is_field = np.count_nonzero(terms, axis=1) == 1
    couplings, fields = np.flatnonzero(~is_field), np.flatnonzero(is_field)
    groups = [couplings[group] for group in grouped(terms[couplings], True, rng)]
    times = np.ones(len(terms), np.int64)
    for index, group in enumerate(groups):
        is_along = (terms[fields] == terms[group].max(axis=0)) & (terms[fields] != 0)
        times[group] = times[fields[is_along.any(axis=1)]] = 2 * index
    return np.argsort(times, kind="stable")
