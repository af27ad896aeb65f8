"""Pay for the Clifford that is left once every rotation has run."""

from collections.abc import Iterator

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.frame import seen_from
from ionweave.algebra.pauli import Axes, axes_of
from ionweave.ir.certificate import Step
from ionweave.ir.gates import (
    Gates,
    X,
    Z,
    chained,
    controlled,
    gate_list,
    is_pair,
    turns_to_z,
)
from ionweave.ir.permutation import permute
from ionweave.ir.xor_layers import parities
from ionweave.synthesis.final_places import nearest_places
from ionweave.synthesis.frame.codiagonalize import codiagonalizing_gates
from ionweave.synthesis.frame.replay import Track, gates_of
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate


def final_cliffords(track: Track, source: Source, seed: int, tries: int) -> Iterator[Candidate]:
    """Ways to complete the track for `source.seen`."""
    goals, task = seen_from(track.frame, source.goals), source.seen
    if task.measured is None:
        from ionweave.algebra.tableau import tableau_of
        from ionweave.synthesis.clifford import synthesize_clifford

        steps: tuple[Step, ...] = ()
        if places := nearest_places(goals, source.movable):
            goals = goals.reshape(source.width, 2, -1)[np.argsort(places)].reshape(goals.shape)
            steps = (permute(task.gates, places),)
        rest = synthesize_clifford(tableau_of(goals), task.objective, task.noise, tries)
        yield Candidate(chained([*track.parts, rest]), track.head, steps=steps)
        return
    preferred = _last_axes(track.parts[-1] if track.parts else gate_list(), source.width)
    for edges in codiagonalizing_gates(axes_of(goals, source.width), preferred, seed):
        diagonal = track.then(gates_of(edges))
        axes = axes_of(seen_from(diagonal.frame, source.goals), source.width).max(axis=0, initial=0)
        diagonal = diagonal.then(turns_to_z(axes.tolist()))
        readout = parities(seen_from(diagonal.frame, source.goals), source.width)
        yield Candidate(chained(diagonal.parts), diagonal.head, readout)


def clifford_candidates(source: Source, seed: int, tries: int) -> Iterator[Candidate]:
    """For a source without rotations."""
    track = Track.empty(source.width)
    if source.seen.basis_input and source.seen.measured is not None and not source.seen.records:
        head = localizing_head(axes_of(source.goals, source.width))
        track = Track(track.then(head).frame, head)
    return final_cliffords(track, source, seed, tries)


def _last_axes(gates: Gates, qubits: int) -> Axes:
    """The axes that one more gate needs in order to join the last."""
    axes, pairs = np.zeros(qubits + 1, np.uint8), np.flatnonzero(is_pair(gates))
    if len(pairs):
        last = gates[gates["group"] >= gates["group"][pairs[-1]]]
        axes[last["qubit0"]], axes[last["qubit1"]] = last["axis0"], last["axis1"]
    return axes[:qubits]


def localizing_head(observables: Axes) -> Gates:
    """A Clifford on basis states after which commuting observables need no co-diagonalizing gate.

    CNOTs leave each independent X part on one pivot qubit, and CZs then clear the Z parts that
    go with them. Any observable without an X part commutes with those, so it avoids the pivots.
    """
    qubits = observables.shape[1]
    reduced, pivots = gf2.row_reduce(np.hstack([observables & 1, observables >> 1]), qubits)
    x, z = reduced[: len(pivots), :qubits].copy(), reduced[: len(pivots), qubits:]
    z[:, pivots] = gf2.product(z, x.T)
    x[np.arange(len(pivots)), pivots] = 0
    rows = [controlled(Z, pivots[k], X, q) for k, q in np.argwhere(x)]
    is_pivot = np.isin(np.arange(qubits), pivots)
    ends = [(pivots[k], q) for k, q in np.argwhere(z) if q > pivots[k] or not is_pivot[q]]
    return gate_list(rows + [controlled(Z, p, Z, q) for p, q in ends])
