"""Sums in the Fourier basis, where qubit k of a register that held y has the phase 2π·y/2^(k+1).

The transform of n qubits is n − 1 multiqubit gates, and adding to it is diagonal.
"""

import math
from collections.abc import Sequence

from ionweave.ir.gates import GateRow, Gates, Z, gate_list, hadamard, pair_rotation, rotation
from ionweave.ir.substitution import Part, Phase, Shifted
from ionweave.synthesis.constructions.parities import coupled
from ionweave.synthesis.constructions.phases import conditioned, power, times_z, total


def transform(register: Sequence[int]) -> Gates:
    """The QFT without its final swaps."""
    rows: list[GateRow] = []
    for k in reversed(range(len(register))):
        rows += hadamard(register[k])
        for lower in range(k):
            angle, ends = math.ldexp(math.pi, lower - k - 1), (register[lower], register[k])
            rows += [rotation(Z, qubit, angle) for qubit in ends]
            rows.append(pair_rotation(Z, ends[0], Z, ends[1], -angle))
    return gate_list(rows)


def addition(register: Sequence[int], weight: int, bits: Sequence[int] = ()) -> Phase:
    """Between the transforms, this adds the weight where the bits are all 1."""
    turns = (weight % (2 << k) / (2 << k) for k in range(len(register)))
    angles = (2 * math.pi * (turn - (turn > 0.5)) for turn in turns)
    phases = (conditioned({0: a}, [(q, 1)]) for q, a in zip(register, angles, strict=True) if a)
    return conditioned(total(phases), [(bit, 1) for bit in bits])


def below(register: Sequence[int], bound: int, phase: Phase) -> tuple[Part, ...]:
    """`phase` where the register spells less than the bound, with no other qubit.

    Taking the bound away wraps around just there. So a phase that grows with the register's number
    differs from the same phase before by a constant, and by a whole period where it wrapped.
    """
    size = 1 << len(register)
    slopes = (times_z(phase, qubit, -(1 << k) / (2 * size)) for k, qubit in enumerate(register))
    ramp = total([power(phase, (size - 1) / (2 * size)), *slopes])
    before = total([power(ramp, -1), power(phase, bound / size)])
    shifted = Shifted(tuple(register), bound, phase, (coupled(ramp, register),))
    return coupled(before, register), shifted
