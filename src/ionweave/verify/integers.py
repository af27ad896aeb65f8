"""Bit counts of a word that is not 0, each one instruction in a kernel."""

from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers

from ionweave.kernels import IS_INTERPRETED, as_int, inline

_leading_zeros: Any = numbers.leading_zeros
_trailing_zeros: Any = numbers.trailing_zeros

if IS_INTERPRETED:
    _leading_zeros = lambda word: 64 - int(word).bit_length()  # noqa: E731
    _trailing_zeros = lambda word: (int(word) & -int(word)).bit_length() - 1  # noqa: E731


@inline
def highest_bit(word: np.uint64) -> int:
    """⌊log₂ word⌋."""
    return 63 - as_int(_leading_zeros(word))


@inline
def lowest_bit(word: np.uint64) -> int:
    """The number of trailing zeros."""
    return as_int(_trailing_zeros(word))
