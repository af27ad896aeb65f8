"""The two global phases of `U`, and whether a program depends on them.

The specification's U(θ, φ, λ) is exp(iθ/2) times the one that Qiskit and Braket write.
"""

import math
from collections.abc import Sequence

import numpy as np

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle, Symbolic
from ionweave.frontend.matrices import Matrix, check_width, matrix_of, principal
from ionweave.frontend.modifiers import Steps
from ionweave.frontend.qasm.library import GATES
from ionweave.frontend.standard import STANDARD, Standard

AUTO, SPEC, QISKIT = CHOICES = ("auto", "spec", "qiskit")
# Only the reader sets these, after a first reading with AUTO.
SHOWN_QISKIT, UNDECIDED = "shown qiskit", "undecided"

U = GATES["U"]
_REPLACED: dict[str, dict[Standard, Standard]] = {
    SHOWN_QISKIT: {U: STANDARD["u"]},
    QISKIT: {U: STANDARD["u"], GATES["u2"]: STANDARD["u2"], GATES["u3"]: STANDARD["u3"]},
}
_ROUNDOFF = 1e-12


class UPhase:
    """Follows the gates that are gathered under modifiers.

    `gap` is the global phase by which they differ between the conventions, or NaN if that depends
    on a parameter. The choice `matters` once a modifier makes a gap more than a global phase.
    """

    def __init__(self, choice: str) -> None:
        self.choice = choice
        self.gap = 0.0
        self.matters = False

    def gathered(self, gate: Standard, angles: Sequence[Angle]) -> Standard:
        """The gate that is meant."""
        if gate is U and self.choice in (AUTO, UNDECIDED):
            self.gap += math.nan if isinstance(angles[0], Symbolic) else angles[0] / 2
        return _REPLACED.get(self.choice, {}).get(gate, gate)

    def control(self) -> None:
        if not is_turns(self.gap):
            self._shows()

    def power(self, exponent: Angle, steps: Steps, qubits: Sequence[int]) -> None:
        if self.matters or is_turns(self.gap):
            self.gap = 0.0
        elif isinstance(exponent, Symbolic) or exponent == int(exponent):
            self.gap *= math.nan if isinstance(exponent, Symbolic) else exponent
        elif (
            matrix := matrix_of_steps(steps, qubits)
        ) is not None:  # Else the power itself is refused.
            phases = principal(np.angle(np.linalg.eigvals(matrix)))
            gaps = exponent * (phases - principal(phases - self.gap))
            self.gap = float(gaps[0])
            if not all(map(is_turns, gaps - self.gap)):
                self._shows()

    def _shows(self) -> None:
        self.matters, self.gap = True, 0.0
        if self.choice == UNDECIDED:
            raise InputError(
                "'U' has one global phase in the specification and another in files from Qiskit "
                "and Braket. That changes the result here, and this file does not show which it "
                "means: give --u-phase spec or --u-phase qiskit (in Python, u_phase=)"
            )


def matrix_of_steps(steps: Steps, qubits: Sequence[int]) -> Matrix | None:
    check_width(len(qubits))
    rows = steps.plain_rows()
    return None if any(isinstance(row[7], Symbolic) for row in rows) else matrix_of(rows, qubits)


def is_turns(angle: float) -> bool:
    """Whether the angle is a multiple of 2π."""
    return math.isfinite(angle) and abs(math.remainder(angle, math.tau)) < _ROUNDOFF
