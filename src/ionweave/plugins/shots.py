"""How to group terms, and how many shots each group gets.

With N_g shots for a group whose sum has variance V_g, an estimate has variance Σ V_g / N_g. For a
given total that is least when N_g follows √V_g. A first batch estimates the V_g. Only the second
one gives the value: shots that have decided their own weight would bias it.

Arrays of variances have a row for each observable and a column for each group.
"""

from typing import Any, NamedTuple

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.synthesis.evolution.groups import first_fit

# The fewest shots of a group in each batch.
FEWEST = 4

# The second batch allows for this many standard deviations of the first one's variances.
_MARGIN = 1.5

_ROUNDS = 50
_MOST_ENTRIES = 1 << 22  # Of the matrices of shots × terms.


class Moments(NamedTuple):
    """Of one group's part of each observable: its mean, and the sums of its deviations' powers."""

    shots: int
    means: Floats
    squares: Floats
    fourths: Floats

    @classmethod
    def of(cls, bits: Bits, masks: Bits, flips: Flags, coefficients: Any) -> "Moments":
        """`bits` has a row for each shot. `coefficients` has a column for each term."""
        packed = np.ascontiguousarray(np.packbits(bits, axis=1))
        _, firsts, counts = np.unique(
            packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True
        )
        parts = np.array_split(firsts, 1 + len(firsts) * len(masks) // _MOST_ENTRIES)
        odd = (gf2.product(masks, bits[part].T) ^ flips[:, None] for part in parts)
        values = np.hstack([coefficients @ (1.0 - 2.0 * part) for part in odd])
        means = values @ counts / len(bits)
        squares = (values - means[:, None]) ** 2
        return cls(len(bits), means, squares @ counts, squares**2 @ counts)


def commuting_groups(terms: Axes, weights: Floats) -> list[Ints]:
    """Sorted insertion (Crawford et al., Quantum 5, 385): large terms that share a group share
    their shots, which saves more than having few groups."""
    return first_fit(terms, np.argsort(-weights, kind="stable"), qubitwise=False)


def first_shots(priors: Floats, precision: float, cap: int) -> Ints:
    """`priors` are the variances in a fully mixed state, Σ c². The first batch grows more slowly
    than the whole: it has to find the variances to a few per cent, and the rare large outcomes."""
    needed = _needed(priors, precision)
    total = min(max(needed.sum(), 1.0), cap)
    return _within(needed / needed.sum() * total ** (2 / 3), cap // 2)


def second_shots(first: list[Moments], priors: Floats, precision: float, cap: int) -> Ints:
    """The prior counts as one more shot, so a group that has not varied yet is not starved."""
    shots = np.array([group.shots for group in first])
    variances = (np.transpose([group.squares for group in first]) + priors) / shots
    fourths = np.transpose([group.fourths for group in first]) / shots
    needed = np.maximum(_needed(variances, precision), 1e-9)
    doubts = np.maximum(fourths - variances**2, 0) / shots
    doubt = np.sqrt(doubts @ needed**-2.0)
    scale = (variances @ (1 / needed) + _MARGIN * doubt).max() / precision**2
    return _within(needed * scale, cap - int(shots.sum()))


def standard_errors(second: list[Moments]) -> Floats:
    """The first batch is left out here too: where it saw too little variance, shots are few."""
    return np.sqrt(sum(group.squares / (group.shots - 1) / group.shots for group in second))


def _needed(variances: Floats, precision: float) -> Floats:
    """The fewest shots for which every observable reaches the precision.

    They follow the root of a weighted sum of the variances. The weights are Lagrange multipliers,
    and grow for the observables that lag.
    """
    weights = np.ones(len(variances))
    for _ in range(_ROUNDS if len(variances) > 1 else 1):
        shares = np.sqrt(weights @ variances) + 1e-150
        reached = variances @ (1 / shares)
        weights = np.maximum(weights * reached / reached.max(), 1e-12)
    return shares * reached.max() / precision**2


def _within(wanted: Floats, cap: int) -> Ints:
    """Whole numbers, at least `FEWEST` each, scaled down if they add up to more than the cap."""
    extra, room = np.maximum(np.ceil(wanted) - FEWEST, 0), max(0, cap - FEWEST * len(wanted))
    scale = min(1.0, room / max(extra.sum(), 1))
    return FEWEST + (extra * scale).astype(np.int64)
