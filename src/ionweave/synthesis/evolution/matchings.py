"""Fermions with two-body terms, as in molecules: two gates for each matching of the Majoranas.

In a frame where each qubit's Z is a pair of Majoranas, every product of two of those pairs is a
ZZ, and all of them run in one gate. CZs in that same gate and one gate along X lead to any other
matching.
"""

from itertools import pairwise

import numpy as np
import stim

from ionweave.algebra import gf2
from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import Axes, axes_of
from ionweave.algebra.tableau import tableau_of
from ionweave.ir.arrays import Ints
from ionweave.ir.gates import Gates, X, Y, Z, is_pair, joined
from ionweave.schedule.asap import layer_numbers
from ionweave.synthesis.clifford import synthesize_clifford
from ionweave.synthesis.clifford.blocks import blocks_of, pairing
from ionweave.synthesis.clifford.gates import form_gates
from ionweave.synthesis.clifford.general import form_between
from ionweave.synthesis.evolution.fermions import Fermions, majoranas
from ionweave.synthesis.evolution.hopping import thinned
from ionweave.synthesis.evolution.reflections import Cycles, cycles_between, homing_reflections
from ionweave.synthesis.evolution.tour import Tour, Walk, edges_of, paulis_of, quarter_turns
from ionweave.task import Task

# Beyond this many qubits, random round trips do not meet.
_MOST_QUBITS_HOMED, _SAMPLES = 16, (1 << 8, 1 << 12, 1 << 15)


def matching_tour(
    terms: Axes,
    fermions: Fermions,
    opening: Gates,
    matchings: Ints,
    task: Task,
    rng: np.random.Generator,
) -> Tour:
    """The `matchings` cover the terms, the first is 0, 1, 2, ..., and `opening` is the decoder."""
    walk = Walk(terms)
    walk.apply(opening)
    opening, start = walk.take(), walk.frame
    # Rows of `start` are the decoded qubits' axes, so these are the Majoranas at the input.
    inverse = seen_from(start, Walk(terms[:0]).frame)
    operators = seen_from(inverse, paulis_of(majoranas(walk.qubits)))
    stops = _route(matchings)
    changes = [cycles_between(*leg) for leg in pairwise([*stops, stops[0]])]
    homing = _homing(changes, rng)
    reflections = homing or [rng.integers(change.sizes) for change in changes]
    left, holders = np.arange(len(terms)), np.arange(walk.qubits)

    def move(leg: int) -> None:
        change, pairs = changes[leg], stops[(leg + 1) % len(stops)].reshape(-1, 2)
        holders[change.new] = holders[change.mirrored(reflections[leg])]
        seen = axes_of(seen_from(walk.frame, operators), walk.qubits)
        targets = (seen[pairs[:, 0]] ^ seen[pairs[:, 1]])[np.argsort(holders)]
        walk.apply(_transition(targets, change.owners[np.argsort(holders[change.new])]))

    for leg, stop in enumerate(stops):
        if leg:
            move(leg - 1)
        factors = fermions.factors[left][:, stop]
        is_covered = (factors[:, ::2] == factors[:, 1::2]).all(axis=1)
        walk.run(left[is_covered])
        left = left[~is_covered]
    path, undone = walk.take(), tableau_of(walk.frame).inverse()
    if homing:
        move(len(stops) - 1)
    way_back = tableau_of(walk.frame).inverse().then(tableau_of(start))
    lap = joined([walk.take(), _after_zs(way_back, task, rng)])
    return Tour(opening, path, lap, _after_zs(undone, task, rng) if len(opening) else lap)


def _route(matchings: Ints) -> list[Ints]:
    """From the first always on to the one that shares most pairs, whose qubits can rest."""
    partners = np.empty_like(matchings)
    np.put_along_axis(partners, matchings, matchings[:, np.arange(matchings.shape[1]) ^ 1], axis=1)
    route, left = [0], np.arange(1, len(matchings))
    while len(left):
        nearest = np.count_nonzero(partners[left] == partners[route[-1]], axis=1).argmax()
        route.append(left[nearest])
        left = np.delete(left, nearest)
    return list(matchings[route])


def _homing(changes: list[Cycles], rng: np.random.Generator) -> list[Ints] | None:
    sizes = _SAMPLES if len(changes[0].old) <= _MOST_QUBITS_HOMED and len(changes) <= 64 else ()
    return next(filter(None, (homing_reflections(changes, size, rng) for size in sizes)), None)


def _transition(targets: Axes, owners: Ints) -> Gates:
    """Two gates that take row q of `targets` to Z on qubit q. `owners` are the qubits' cycles.

    The rows' X parts M are symmetric. CZs and phase gates G with M·G = (their Z parts) + I leave
    Z on q and X on the neighbours of q in M, which edges along X then clear.
    """
    x, z = (targets & 1).astype(np.uint8), (targets >> 1).astype(np.uint8)
    wanted = z ^ gf2.identity(len(x))
    graph = thinned(gf2.solve_symmetric(x, wanted), owners)
    return joined(
        [
            quarter_turns(Z, graph.diagonal()),
            edges_of(graph, Z),
            edges_of(x, X),
            quarter_turns(X, x.diagonal()),
        ]
    )


def _after_zs(tableau: stim.Tableau, task: Task, rng: np.random.Generator) -> Gates:
    """The Clifford, for use right after a gate along Z: the first of four gates can join that."""
    gates = synthesize_clifford(tableau, task.objective, task.noise)
    if not is_pair(gates).any() or layer_numbers(gates)[-1] != 3:
        return gates
    blocks, first = blocks_of(tableau), np.full(len(tableau), Z, np.uint8)
    last = np.full_like(first, Y)  # The images commute, so another axis completes the rank.
    last[gf2.row_reduce(pairing(blocks, first, np.full_like(first, X)).T)[1]] = X
    return form_gates(form_between(blocks, first, last, rng), tableau)
