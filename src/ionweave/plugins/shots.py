"""The standard error of an estimate, and the shots that each group needs to reach a precision.

With N_g shots for a group whose sum has variance V_g, an estimate has variance Σ V_g / N_g. For a
given total that is least when N_g follows √V_g.

A sample variance knows nothing of outcomes that have not come up yet. One such shot would move the
estimate by up to R_g / N_g, where the reach R_g is the farthest that the group's sum can lie from
its mean. So the reported variance also holds `_UNSEEN` such shots, in the group where they would
move it most. As in Bernstein's inequality, one such term serves for all the groups.

Arrays of variances and reaches have a row for each observable and a column for each group.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Floats, Ints

# The fewest shots of a group in each batch.
FEWEST = 4

# An outcome that is due three times fails to come up in 5% of all runs.
_UNSEEN = 3

# A batch is sized for variances this many standard deviations above the measured ones.
_MARGIN = 1.5

_ROUNDS = 50


class Moments(NamedTuple):
    """The statistics of one group's shots, with an entry for each observable.

    `squares` and `fourths` are the sums of those powers of the deviations from the mean.
    """

    shots: int
    means: Floats
    squares: Floats
    fourths: Floats
    reaches: Floats

    @classmethod
    def of(cls, values: Floats, counts: Ints, lows: Floats, highs: Floats) -> "Moments":
        """Column k of `values` came up `counts[k]` times. No value can leave the bounds."""
        shots = int(counts.sum())
        means = np.clip(values @ counts / shots, lows, highs)
        squares = (values - means[:, None]) ** 2
        reaches = np.maximum(highs - means, means - lows)
        return cls(shots, means, squares @ counts, squares**2 @ counts, reaches)


def standard_errors(groups: Sequence[Moments], are_independent: bool = True) -> Floats:
    """Return each observable's standard error. Errors that may be correlated add up linearly."""
    seen = np.array([group.squares / (group.shots - 1) / group.shots for group in groups])
    unseen = np.array([_UNSEEN * (group.reaches / group.shots) ** 2 for group in groups])
    if are_independent:
        return np.sqrt(seen.sum(axis=0) + unseen.max(axis=0))
    return np.sqrt(seen + unseen).sum(axis=0)


def first_shots(priors: Floats, spans: Floats, precision: float, cap: int) -> Ints:
    """Size the batch that finds the variances, from guesses at them and the values' ranges.

    It has to measure large variances to a few per cent. It also has to be large enough that the
    rare outcomes which it may have missed add little to the next batch.
    """
    needed = _needed(priors, precision)
    typical = needed / needed.sum() * min(max(needed.sum(), 1.0), cap) ** (2 / 3)
    rare = np.sqrt(spans * spans.sum(axis=1, keepdims=True)).max(axis=0) / (2 * precision)
    return within(np.maximum(typical, rare), first_cap(cap, len(needed)), FEWEST)


def first_cap(cap: int, groups: int) -> int:
    """Return the most shots of the first batch, which leaves most of the cap for the values."""
    return max(cap // 10, FEWEST * groups)


def needed_shots(groups: Sequence[Moments], precision: float) -> Floats:
    """Return the shots with which `standard_errors` will very likely meet the precision.

    One more shot at the full reach is counted, so a group that has not varied yet is not starved.
    """
    shots = np.array([group.shots for group in groups])
    reaches = np.transpose([group.reaches for group in groups])
    squares = np.transpose([group.squares for group in groups])
    fourths = np.transpose([group.fourths for group in groups])
    variances = (squares + reaches**2) / shots
    shares = np.maximum(_needed(variances, precision), 1e-9)
    doubts = np.maximum(fourths / shots - (squares / shots) ** 2, 0) / shots
    doubt = np.sqrt(doubts @ shares**-2.0)
    for_seen = shares * (variances @ (1 / shares) + _MARGIN * doubt).max() / precision**2
    for_unseen = np.sqrt(_UNSEEN) * reaches.max(axis=0) / precision
    # The unseen outcomes get this part of the squared precision, and the others the rest.
    parts = np.geomspace(1e-4, 0.9, 40)[:, None]
    choices = np.maximum(for_seen / (1 - parts), for_unseen / np.sqrt(parts))
    return choices[choices.sum(axis=1).argmin()]


def within(wanted: Floats, cap: int, fewest: int) -> Ints:
    """Round up to at least `fewest` each, and scale down if the sum is then above the cap."""
    extra, room = np.maximum(np.ceil(wanted) - fewest, 0), max(0, cap - fewest * len(wanted))
    scale = min(1.0, room / max(extra.sum(), 1))
    return fewest + (extra * scale).astype(np.int64)


def _needed(variances: Floats, precision: float) -> Floats:
    """Return the fewest shots for which every observable reaches the precision.

    They follow the root of a weighted sum of the variances. The weights are Lagrange multipliers,
    and grow for the observables that lag.
    """
    variances = variances + 1e-12 * precision**2  # A group's sum may be a constant.
    weights = np.ones(len(variances))
    for _ in range(_ROUNDS if len(variances) > 1 else 1):
        shares = np.sqrt(weights @ variances)
        reached = variances @ (1 / shares)
        weights = np.maximum(weights * reached / reached.max(), 1e-12)
    return shares * reached.max() / precision**2
