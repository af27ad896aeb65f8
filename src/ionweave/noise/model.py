"""The noise that strikes at entangling gates, one-qubit pulses and measurements."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from ionweave.errors import InputError
from ionweave.ir.arrays import Floats
from ionweave.target import Target

FULLY_DEPOLARIZING = 0.75


@dataclass(frozen=True)
class NoiseModel:
    """Independent errors on each qubit. The first two strike before each entangling gate.

    Args:
        p_dephase: the probability of Z.
        p_depol: the probability of X, Y or Z on each qubit of one CZ. In a gate of drive power
            r, qubit n gets `min(2 · p_depol · r · share_n, 3/4)`, where `share_n` is its row sum
            of |θ| over the sum of the whole matrix.
        dephasing: whether Z strikes the qubits of the `"gate"` or of the whole `"register"`.
        p_one_qubit: the probability of X, Y or Z at each one-qubit pulse.
        p_readout: the probability that a measurement reports the wrong bit.
    """

    p_dephase: float = 1e-3
    p_depol: float = 1e-3
    dephasing: Literal["gate", "register"] = "gate"
    p_one_qubit: float = 0.0
    p_readout: float = 0.0

    @classmethod
    def of(cls, target: Target) -> "NoiseModel":
        """The model with the target's error rates, and the defaults where it has none.

        An average infidelity ε on d levels is a Pauli error of probability ε·(d + 1)/d. That of a
        CZ is shared equally between its two dephasing and two depolarizing chances.
        """
        error = target.two_qubit_error
        rate = cls.p_depol if error is None else 1 - (1 - 1.25 * error) ** 0.25
        return cls(
            rate, rate, "gate", 1.5 * (target.one_qubit_error or 0), target.readout_error or 0
        )

    def __post_init__(self) -> None:
        for name in ("p_dephase", "p_depol", "p_one_qubit", "p_readout"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < 1:
                raise InputError(f"{name} must be at least 0 and below 1, not {value!r}")
            object.__setattr__(self, name, float(value))
        if self.dephasing not in ("gate", "register"):
            raise InputError(f"dephasing must be 'gate' or 'register', not {self.dephasing!r}")

    def depolarization(self, drive: Floats) -> Floats:
        """The probability of X, Y or Z on qubits whose `r · share_n` is `drive`."""
        return np.minimum(2 * self.p_depol * drive, FULLY_DEPOLARIZING)
