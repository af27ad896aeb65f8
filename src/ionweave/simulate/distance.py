"""The total variation distance from batches of sampled shifts, with a confidence interval.

The distance is the largest probability that any set of outcomes gains. Choosing that set and
measuring its gain on the same samples takes sampling noise for gain. So the estimate measures each
half of the batches on the set that the other half chooses, and the naive figure caps the interval.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Floats

BATCHES = 32
CONFIDENCE = 0.95

_TAIL = (1 - CONFIDENCE) / 2
_STUDENT_T = 2.04  # For that tail and BATCHES − 1 degrees of freedom.


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def distance(tables: Iterable[Floats], samples: int) -> Interval:
    """Each table has a row for each batch: the sums of its samples' shifts for some outcomes."""
    held_out, naive = np.zeros(BATCHES), np.zeros(BATCHES)
    for table in tables:
        halves = table[0::2].sum(axis=0), table[1::2].sum(axis=0)
        chosen, gainers = np.sign(halves[::-1]), np.sign(halves[0] + halves[1])
        for batch, row in enumerate(table):
            held_out[batch] += (chosen[batch % 2] * row).sum() / 2
            naive[batch] += (gainers * row).sum() / 2
    # An effect so rare that no sample has it leaves no spread between the batches.
    unobservable = -math.log(_TAIL)
    margin = _STUDENT_T * math.sqrt(BATCHES)
    # The halves choose each other's sets, which at most doubles the variance of their sum.
    low = held_out.sum() - margin * math.sqrt(2) * held_out.std(ddof=1) - unobservable
    high = naive.sum() + margin * naive.std(ddof=1) + unobservable
    return Interval(*np.clip(np.array([held_out.sum(), low, high]) / samples, 0, 1).tolist())
