"""How far two simulated results are apart, from 0 to 1."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Floats
from ionweave.ir.program import Parity
from ionweave.verify.simulation.states import IMPOSSIBLE, Ensemble


def trace_distance(first: Ensemble, second: Ensemble) -> float:
    """Between the joint states of qubits and clbits."""
    members: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, ensemble in enumerate((first, second)):
        for row, value in enumerate(ensemble.values):
            members[value][side].append(row)
    distance = 0.0
    for ours, theirs in members.values():
        # In an orthonormal basis of the rows' span, the density matrices are small.
        rows = np.concatenate([first.rows[ours], second.rows[theirs]])
        small = np.asarray(np.linalg.qr(rows.T, mode="r"))
        signs = np.repeat([1, -1], [len(ours), len(theirs)])
        distance += np.abs(np.linalg.eigvalsh(small * signs @ small.conj().T)).sum() / 2
    return float(distance)


def with_results(ensemble: Ensemble, results: Sequence[Parity]) -> Ensemble:
    """Return the ensemble with each history's measured clbits replaced by the result's clbits."""
    masks = [(sum(1 << clbit for clbit in rule.xor), rule.flip) for rule in results]
    values = [
        sum(((value & mask).bit_count() + flip) % 2 << k for k, (mask, flip) in enumerate(masks))
        for value in ensemble.values
    ]
    return ensemble._replace(values=values)


def outcomes(
    ensemble: Ensemble, readout: Mapping[int, Parity], results: Sequence[Parity]
) -> tuple[NDArray[np.uint64], Floats]:
    """Labels of the clbits' possible values, which may repeat, and their probabilities.

    A label is the XOR of a fixed random word for each clbit that is 1, so it fits any register.
    """
    drawn = np.random.default_rng(0).integers(2**64, size=len(results), dtype=np.uint64).tolist()
    flipped, by_qubit = 0, [0] * (ensemble.rows.shape[1].bit_length() - 1)
    words: dict[int, int] = defaultdict(int)  # What each measured clbit adds to the label.
    for word, rule in zip(drawn, results, strict=True):
        flipped ^= word * rule.flip
        for clbit in rule.xor:
            words[clbit] ^= word
    for clbit, rule in readout.items():
        flipped ^= words[clbit] * rule.flip
        for qubit in rule.xor:
            by_qubit[qubit] ^= words[clbit]
    by_state = np.array([flipped], dtype=np.uint64)
    for word in by_qubit:
        by_state = np.concatenate([by_state, by_state ^ np.uint64(word)])
    by_history = np.zeros(len(ensemble.values), dtype=np.uint64)
    for clbit in set(range(max(ensemble.values).bit_length())) - set(readout):
        by_history[[bool(v >> clbit & 1) for v in ensemble.values]] ^= np.uint64(words[clbit])
    probabilities = ensemble.rows.real**2 + ensemble.rows.imag**2
    possible = probabilities > IMPOSSIBLE
    return (by_history[:, None] ^ by_state)[possible], probabilities[possible]


def variation_distance(
    first: tuple[NDArray[np.uint64], Floats],
    second: tuple[NDArray[np.uint64], Floats],
) -> float:
    """Between two results of `outcomes`."""
    labels = np.concatenate([first[0], second[0]])
    order = np.argsort(labels)
    labels, excess = labels[order], np.concatenate([first[1], -second[1]])[order]
    starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    return float(np.abs(np.add.reduceat(excess, starts)).sum() / 2)
