"""The account of everything that is not exactly equal, as a distance in operator norm."""

from dataclasses import dataclass

from ionweave.errors import ProofError

# All floating-point differences of one program together. An angle off by 1e-6 costs 5e-7.
NOISE_BUDGET = 4e-7


def require(condition: object, failure: str) -> None:
    """Fail the proof, with this reason, unless the condition holds."""
    if not condition:
        raise ProofError(failure)


@dataclass
class ErrorBudget:
    """`noise` is paid from `NOISE_BUDGET`, and `rounding` from the user's `tolerance`."""

    tolerance: float = 0.0
    noise: float = 0.0
    rounding: float = 0.0

    def pay_noise(self, noise: float, subject: str) -> None:
        """Charge a floating-point difference between two things, named by `subject`."""
        self.noise += noise
        # NaN fails too.
        require(self.noise <= NOISE_BUDGET, f"{subject} differ by {self.noise:.2g}")

    def pay_rounding(self, error: float) -> None:
        """Charge an approximation that the user allowed."""
        self.rounding += error
        require(
            self.rounding <= self.tolerance * (1 + 1e-9),
            f"rounding costs {self.rounding:.3g}, more than the tolerance {self.tolerance:.3g}",
        )
