"""The noise that strikes before each entangling gate."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError

FULLY_DEPOLARIZING = 0.75


@dataclass(frozen=True)
class NoiseModel:
    """Independent errors on each qubit, before each entangling gate.

    Args:
        p_dephase: the probability of Z.
        p_depol: the probability of X, Y or Z on each qubit of one CZ. In a gate of drive power
            r, qubit n gets `min(2 · p_depol · r · share_n, 3/4)`, where `share_n` is its row sum
            of |θ| over the sum of the whole matrix.
        dephasing: whether Z strikes the qubits of the `"gate"` or of the whole `"register"`.
    """

    p_dephase: float = 1e-3
    p_depol: float = 1e-3
    dephasing: Literal["gate", "register"] = "gate"

    def __post_init__(self) -> None:
        for name in ("p_dephase", "p_depol"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < 1:
                raise InputError(f"{name} must be at least 0 and below 1, not {value!r}")
        if self.dephasing not in ("gate", "register"):
            raise InputError(f"dephasing must be 'gate' or 'register', not {self.dephasing!r}")

    def depolarization(self, drive: NDArray[np.float64]) -> NDArray[np.float64]:
        """The probability of X, Y or Z on qubits whose `r · share_n` is `drive`."""
        return np.minimum(2 * self.p_depol * drive, FULLY_DEPOLARIZING)
