"""Bit counts of a word that is not 0, each one instruction in a kernel."""

import numpy as np

from ionweave.kernels import as_int, inline
from ionweave.kernels.bit_counts import leading_zeros, trailing_zeros


@inline
def highest_bit(word: np.uint64) -> int:
    """⌊log₂ word⌋."""
    return 63 - as_int(leading_zeros(word))


@inline
def lowest_bit(word: np.uint64) -> int:
    """The number of trailing zeros."""
    return as_int(trailing_zeros(word))
