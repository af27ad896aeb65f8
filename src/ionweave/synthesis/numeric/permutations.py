"""The classical logic in a unitary: CNOT circuits around it, and permutations of basis states."""

import numpy as np

from ionweave.algebra.bits import members
from ionweave.ir.arrays import Complexes, Flags, Ints
from ionweave.synthesis.numeric.factors import NOISE, widths
from ionweave.synthesis.numeric.parts import Part, cnot


def kept_parities(unitary: Complexes) -> list[tuple[int, int]]:
    """A basis of the (a, b) for which the input's parity a fixes the output's parity b.

    The lowest bit of each a is in no other a.
    """
    qubits, _ = widths(unitary)
    outputs, inputs = np.nonzero(np.abs(unitary) > NOISE)
    moves = outputs << qubits | inputs
    moves ^= moves[0]
    kept = [1 << bit for bit in range(2 * qubits)]
    for _ in range(2 * qubits):
        if not (move := int(moves.max())):
            break
        moves = np.minimum(moves, moves ^ move)
        first = next(mask for mask in kept if (mask & move).bit_count() & 1)
        kept = [mask ^ first * ((mask & move).bit_count() & 1) for mask in kept if mask != first]
    for k in range(len(kept)):
        pivot = kept[k] & -kept[k]
        kept = [m ^ kept[k] if j != k and m & pivot else m for j, m in enumerate(kept)]
    return [(mask & len(unitary) - 1, mask >> qubits) for mask in kept]


def between_cnots(
    unitary: Complexes, parities: list[tuple[int, int]]
) -> tuple[list[Part], Complexes, list[Part]]:
    """CNOTs, a unitary that keeps a single qubit for each of these parities, and CNOTs."""
    qubits, _ = widths(unitary)
    pivots = [(before & -before).bit_length() - 1 for before, _ in parities]
    sides = []
    for masks in zip(*parities, strict=True):
        rows = dict(zip(pivots, masks, strict=True))
        for qubit in range(qubits):
            if qubit not in rows:
                span = _span(list(rows.values()))
                rows[qubit] = next(1 << q for q in (qubit, *range(qubits)) if 1 << q not in span)
        steps = _elimination([rows[qubit] for qubit in range(qubits)])[::-1]
        states = np.arange(len(unitary))
        for control, target in steps:
            states ^= (states >> control & 1) << target
        sides.append(([cnot(*step) for step in steps], np.argsort(states)))
    (before, inputs), (after, outputs) = sides
    return before, unitary[np.ix_(outputs, inputs)], after[::-1]


def single_target_gates(images: Ints) -> list[tuple[int, Flags]]:
    """A permutation as at most 2n − 1 steps, each flipping a qubit on the states that are marked.

    Flips of one qubit before and after make any permutation keep that qubit (de Vos and van
    Rentergem's Young subgroups). Qubits that need only one side, and few flips, go first.
    """
    states, before, after = np.arange(len(images)), [], []
    while moved := int(np.bitwise_or.reduce(images ^ states)):
        options = [(q, *_flips(images, q)) for q in members(moved)]
        qubit, first, last = min(
            options, key=lambda o: (int(o[1].any()) + int(o[2].any()), o[1].sum() + o[2].sum())
        )
        images = images[states ^ first << qubit]
        images = images ^ last[images] << qubit
        before.append((qubit, first))
        after.append((qubit, last))
    return [(qubit, flips.astype(bool)) for qubit, flips in before + after[::-1] if flips.any()]


def _flips(images: Ints, qubit: int) -> tuple[Ints, Ints]:
    """Two-colour the cycles that pair inputs and outputs across this qubit."""
    states, sources, bit = np.arange(len(images)), np.argsort(images), 1 << qubit
    colours = images >> qubit & 1
    if (colours == colours[states ^ bit]).any():
        colours[:] = -1
        for start in range(len(images)):
            state, colour = start, start >> qubit & 1
            while colours[state] < 0:
                colours[state], colours[state ^ bit] = colour, 1 - colour
                state = sources[images[state ^ bit] ^ bit]
    return colours ^ states >> qubit & 1, colours[sources] ^ states >> qubit & 1


def _span(masks: list[int]) -> set[int]:
    span = {0}
    for mask in masks:
        span |= {other ^ mask for other in span}
    return span


def _elimination(rows: list[int]) -> list[tuple[int, int]]:
    """The additions (source, target) of rows that bring an invertible matrix to the identity."""
    steps = []
    for column in range(len(rows)):
        if not rows[column] >> column & 1:
            source = next(k for k in range(column, len(rows)) if rows[k] >> column & 1)
            rows[column] ^= rows[source]
            steps.append((source, column))
        for target in range(len(rows)):
            if target != column and rows[target] >> column & 1:
                rows[target] ^= rows[column]
                steps.append((column, target))
    return steps
