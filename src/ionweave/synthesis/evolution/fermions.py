"""Read Pauli terms as products of Majorana operators.

Under Jordan–Wigner, Majoranas 2q and 2q + 1 are X and Y on qubit q, times Z on every lower qubit.
The parity and Bravyi–Kitaev encodings are a network of CNOTs away.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import Gates, X, Z, controlled, gate_list
from ionweave.synthesis.evolution.tour import Walk


class Fermions(NamedTuple):
    """After the `decoder`, term t is the product of the Majoranas that row t of `factors` marks."""

    decoder: Gates
    factors: Bits

    @property
    def degrees(self) -> Ints:
        return self.factors.sum(axis=1, dtype=np.int64)

    @property
    def is_two_body(self) -> Flags:
        return np.isin(self.degrees, (2, 4))


def as_fermions(terms: Axes) -> Fermions:
    """In the encoding under which most terms have two or four factors."""
    readings = []
    for decoder in _decoders(terms.shape[1]):
        walk = Walk(terms)
        walk.apply(decoder)
        readings.append(Fermions(decoder, factors_of(walk.seen(np.arange(len(terms))))))
        if readings[-1].is_two_body.all():
            break
    return max(readings, key=lambda reading: np.count_nonzero(reading.is_two_body))


def factors_of(terms: Axes) -> Bits:
    """Entry [t, m] says whether term t has Majorana m as a factor, under Jordan–Wigner."""
    x = terms & 1
    strings = np.bitwise_xor.accumulate(x[:, ::-1], axis=1)[:, ::-1] ^ x
    odd = terms >> 1 ^ strings
    return np.stack([x ^ odd, odd], axis=2).reshape(len(terms), -1)


def majoranas(qubits: int) -> Axes:
    """Row a is Majorana a."""
    identity = gf2.identity(qubits)
    strings = Z * np.tri(qubits, k=-1, dtype=np.uint8)
    return np.stack([strings + identity, strings + 3 * identity], axis=1).reshape(-1, qubits)


def _decoders(qubits: int) -> Iterator[Gates]:
    """An encoding adds each mode's bit to its parent's; qubits may be numbered from either end."""
    yield gate_list()
    modes = np.arange(qubits)
    for parents in (modes + 1, modes | modes + 1):
        for place in (modes, modes[::-1]):
            children = modes[parents < qubits][::-1]
            yield gate_list(controlled(Z, place[m], X, place[parents[m]]) for m in children)
