"""Machine integers for kernels, typed as plain `int`."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe import numbers

# Numba compiles a function anew for each constant or narrow integer that it is called with.
as_int = cast(Callable[[Any], int], np.int64)

# Of a word that is not 0.
leading_zeros = cast(Callable[[np.uint64], np.uint64], numbers.leading_zeros)
trailing_zeros = cast(Callable[[np.uint64], np.uint64], numbers.trailing_zeros)
