"""Bit counts for kernels, with their types."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numba.cpython.unsafe import numbers

# Of a word that is not 0.
leading_zeros = cast(Callable[[np.uint64], np.uint64], numbers.leading_zeros)
trailing_zeros = cast(Callable[[np.uint64], np.uint64], numbers.trailing_zeros)
