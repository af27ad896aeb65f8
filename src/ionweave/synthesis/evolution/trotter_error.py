"""The leading commutator term of a product formula's error.

With A_k = -i·t·c_k·P_k in time order and R_k the sum of the later ones, a step's exponent is off by

    order 1:  Σ_k [R_k, A_k] / 2
    order 2:  Σ_k [R_k, [R_k, A_k]] / 12 + [A_k, [R_k, A_k]] / 24

Its size is the root of the sum of its Pauli coefficients' squares, which is the root mean square
of the error in a random state. To bound memory the coefficients are added up in a count sketch:
Paulis share buckets at random and with random signs, which leaves that sum unbiased.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.algebra.pauli import Axes, Paulis, anticommute, clear, multiply
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.library import Evolution
from ionweave.kernels import as_int, inline, kernel
from ionweave.synthesis.evolution.formula import Operator, number_or_one, stages_of
from ionweave.synthesis.evolution.tour import paulis_of

_BUCKETS = 1 << 18  # The size is then right to about 0.2 %.
_MOST_TERMS, _MOST_TRIPLES = 25_000, 2e8


class TrotterError(NamedTuple):
    """The estimated distance from the exact evolution, in the reported and in the written order.

    `order` is that of the formula which the estimate is for: 1, or 2 for all higher ones too.
    `terms` is how many of the largest terms it could afford. An unbound value counts as 1.
    """

    reordered: float
    written: float
    order: int
    terms: int


def trotter_error(
    gate: Evolution, operators: Sequence[Operator], orders: Sequence[Ints], share: float = 1.0
) -> TrotterError:
    """`orders` lists each operator's written terms in time order. `share` scales the work."""
    time = abs(number_or_one(gate.time)) / gate.reps
    sizes = [np.count_nonzero(operator.rows >= 0) for operator in operators]
    # A list's operators are not mirrored inside, so their own commutators then lead.
    is_lopsided = gate.order > 1 and len(operators) > 1 and not all(o.commutes for o in operators)
    order, weights = min(gate.order, 2), np.ones(len(operators))
    if is_lopsided:
        stages = stages_of(operators, gate.order, 1)
        order, weights = 1, np.zeros(len(operators))
        np.add.at(weights, [stage.operator for stage in stages], [s.share**2 for s in stages])
    written = [np.arange(len(operator.rows)) for operator in operators]
    versions = [_sequence(operators, listed) for listed in (orders, written)]
    kept, owners = (
        _affordable(*versions[1][:2], order, share),
        np.repeat(np.arange(len(sizes)), sizes),
    )
    figures = []
    for terms, values, numbers in versions:
        sketch, is_kept = np.zeros(_BUCKETS), kept[numbers]
        for k in range(len(operators)) if is_lopsided else [0]:
            part = is_kept & (owners == k) if is_lopsided else is_kept
            _add_error(terms[part], values[part] * time * math.sqrt(weights[k]), order, sketch)
        figures.append(gate.reps * float(np.linalg.norm(sketch)))
    return TrotterError(figures[0], figures[1], order, int(kept.sum()))


def _sequence(operators: Sequence[Operator], orders: Sequence[Ints]) -> tuple[Axes, Floats, Ints]:
    """The terms that are no phases, their coefficients, and their places in the written order."""
    terms, values, numbers, offset = [], [], [], 0
    for operator, order in zip(operators, orders, strict=True):
        live = order[operator.rows[order] >= 0]
        terms.append(operator.terms[operator.rows[live]])
        values.append(operator.values[live])
        numbers.append(offset + np.argsort(np.argsort(live)))
        offset += len(live)
    return np.concatenate(terms), np.concatenate(values), np.concatenate(numbers)


def _affordable(terms: Axes, values: Floats, order: int, share: float) -> Flags:
    ranks = np.argsort(np.argsort(-np.abs(values), kind="stable"))
    count, most = min(len(terms), int(_MOST_TERMS * math.sqrt(share))), share * _MOST_TRIPLES
    while order == 2:
        kept = ranks < count
        triples = count * _add_error(terms[kept], values[kept], 1, np.zeros(_BUCKETS))
        if triples <= most:
            break
        count = int(0.95 * count * (most / triples) ** (1 / 3))
    return ranks < count


def _add_error(terms: Axes, angles: Floats, order: int, sketch: Floats) -> int:
    """Returns the number of anticommuting pairs. A product's key is the XOR of its factors'."""
    salts = np.random.default_rng(0).integers(1 << 62, size=(terms.shape[1], 4))
    salts[:, 0], salts[:, 3] = 0, salts[:, 1] ^ salts[:, 2]
    keys = np.zeros(len(terms), np.int64)
    for qubit, column in enumerate(terms.T):
        keys ^= salts[qubit, column]
    paulis = paulis_of(np.vstack([terms, np.zeros((2, terms.shape[1]), np.uint8)]))
    return _add_commutators(paulis, keys, angles, order, sketch)


@inline
def _deposit(sketch: Floats, key: int, phase: int, value: float) -> None:
    """One Pauli's phases i^k differ by signs only, as the whole error is anti-Hermitian."""
    sign = (phase >> 1 ^ ((key >> 20 & 0xFFFFF) * (key >> 40)) >> 19) & 1
    sketch[key & len(sketch) - 1] += value * (1 - 2 * sign)


@kernel
def _add_commutators(paulis: Paulis, keys: Ints, angles: Floats, order: int, sketch: Floats) -> int:
    """The last two rows of `paulis` are scratch space."""
    count, pairs, phase = len(keys), 0, paulis.shape[1] - 1
    for a in range(count):
        for b in range(a + 1, count):
            if not anticommute(paulis, as_int(a), paulis, as_int(b)):
                continue
            pairs += 1
            clear(paulis, count)
            multiply(paulis, count, paulis, as_int(b))
            multiply(paulis, count, paulis, as_int(a))
            key, value = keys[a] ^ keys[b], angles[a] * angles[b]
            if order == 1:
                _deposit(sketch, key, paulis[count, phase], value)
                continue
            for c in range(a, count):
                if anticommute(paulis, as_int(c), paulis, count):
                    clear(paulis, count + 1)
                    multiply(paulis, count + 1, paulis, as_int(c))
                    multiply(paulis, count + 1, paulis, count)
                    share = angles[c] / (6 if c == a else 3)
                    _deposit(sketch, key ^ keys[c], paulis[count + 1, phase], value * share)
    return pairs
