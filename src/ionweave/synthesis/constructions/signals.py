"""Turn single qubits by a function of the Hamming weight w of many: quantum signal processing.

One multiqubit gate turns each of them about Z by its own angle times w. With rotations about Y in
between, m − 1 such gates flip a qubit unless m divides w.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from ionweave.ir.gates import Gates, Y, Z, gate_list, inverse, joined, pair_rotation, rotation
from ionweave.ir.substitution import Collective

# Root finding loses digits beyond this.
MOST_RADIX = 12


def count(bits: Sequence[int], counters: Sequence[int], radix: int) -> Collective:
    """From 0, the counters stay all 0 just if the bits are, of which there are < radix^counters.

    Counter k flips if the weight is radix^k times a number that the radix does not divide. This
    takes radix − 1 gates; radix 2 is the construction of arXiv:2207.08691.
    """
    flips = (_flip(bits, counter, radix, radix**k) for k, counter in enumerate(counters))
    return Collective((tuple(bits),), joined(flips))


def conditional_turns(bits: Sequence[int], angles: Mapping[int, float]) -> Collective:
    """exp(i·angle·Z) on each of the qubits where the bits are all 0, whatever their state."""
    plan = radices(len(bits))
    turns = (_turn(bits, qubit, -2 * angle, plan) for qubit, angle in angles.items())
    return Collective((tuple(bits),), joined(turns))


def conditional_sign(bits: Sequence[int], qubit: int) -> Collective:
    """−1 where the bits are all 0, by a qubit in any state, in about as many gates as bits.

    One gate is a half turn for even weights and ±1 for odd ones. Done twice it gives −1, unless the
    weight is odd or the qubit is flipped in between.
    """
    radix = len(bits) // 2 + 1
    half_turn = gate_list([*_signal(bits, qubit, math.pi).tolist(), rotation(Z, qubit, math.pi)])
    flip = _flip(bits, qubit, radix, 2)
    return Collective((tuple(bits),), joined([flip, half_turn, inverse(flip), half_turn]))


@cache
def radices(bits: int) -> tuple[int, ...]:
    """The digits, lowest first, in which `conditional_turns` reads the weight soonest."""
    if not bits:
        return ()
    plans = [(*radices(bits // radix), radix) for radix in range(2, min(bits + 1, MOST_RADIX) + 1)]
    return min(plans, key=depth)


def depth(plan: Sequence[int]) -> int:
    """The multiqubit gates of a conditional turn with these radices."""
    return 2 * (plan[-1] - 1) + 2 * depth(plan[:-1]) if plan else 0


def _turn(bits: Sequence[int], qubit: int, angle: float, plan: Sequence[int]) -> Gates:
    """A rotation about Z where the radices' product divides the weight. Its two halves, which need
    only the lower digits to be 0, cancel if the highest digit flips the qubit between them."""
    if not plan:
        return gate_list([rotation(Z, qubit, angle)])
    half = _turn(bits, qubit, angle / 2, plan[:-1])
    flip = _flip(bits, qubit, plan[-1], math.prod(plan[:-1]))
    return joined([flip, half, inverse(flip), half])


def _flip(bits: Sequence[int], qubit: int, radix: int, step: int) -> Gates:
    """For a weight step·k: diagonal if the radix divides k, and otherwise off-diagonal."""
    first, *later = _tilts(radix)
    signal, parts = _signal(bits, qubit, 2 * math.pi / (radix * step)), []
    for tilt in later:
        parts += [signal, gate_list([rotation(Y, qubit, tilt)])]
    return joined([gate_list([rotation(Y, qubit, first)]), *parts])


def _signal(bits: Sequence[int], qubit: int, angle: float) -> Gates:
    """A rotation about Z by the angle times the weight."""
    alone = rotation(Z, qubit, len(bits) * angle / 2)
    return gate_list([alone, pair_rotation(Z, qubit, Z, bits[0], -angle / 2)])


@cache
def _tilts(radix: int) -> tuple[float, ...]:
    """The rotations about Y around radix − 1 gates diag(1, z) that take |0⟩ to P|0⟩ + Q|1⟩.

    P is the mean of 1, z, …, z^(radix − 1). Q is a spectral factor of 1 − |P|², which has a double
    root at 1 and no other on the unit circle.
    """
    if radix == 2:
        return (math.pi / 2, -math.pi / 2)
    p = np.full(radix, 1 / radix)
    rest = -np.convolve(p, p)
    rest[radix - 1] += 1
    roots = np.roots(np.polydiv(rest, [1.0, -2.0, 1.0])[0])
    q = np.convolve(np.poly(roots[np.abs(roots) < 1]).real, [1.0, -1.0])
    state, tilts = np.array([p, q * math.sqrt((1 - p @ p) / (q @ q))]), []
    while True:
        # The last gate left the constant term on |0⟩ and the highest on |1⟩.
        half = math.atan2(state[1, 0], state[0, 0])
        tilts.append(2 * half)
        if state.shape[1] == 1:
            return tuple(tilts[::-1])
        cos, sin = math.cos(half), math.sin(half)
        state = np.array([[cos, sin], [-sin, cos]]) @ state
        state = np.array([state[0, :-1], state[1, 1:]])
