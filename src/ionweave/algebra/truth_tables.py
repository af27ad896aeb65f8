"""Functions of n bits, as arrays of their 2ⁿ values. Bit k of an index is the k-th argument."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def halves(table: NDArray[Any]) -> list[NDArray[Any]]:
    """For each bit, views of the entries where it is 0 and where it is 1."""
    bits = range(len(table).bit_length() - 1)
    return [table.reshape(-1, 2, 1 << k).swapaxes(0, 1) for k in bits]


def walsh_coefficients(table: NDArray[Any]) -> NDArray[Any]:
    """The a for which table[x] = Σ a[s]·(−1)^(s·x). The entries may be symbolic objects."""
    result = np.array(table, np.result_type(table, float))
    for low, high in halves(result):
        low[:], high[:] = (low + high) / 2, (low - high) / 2
    return result
