"""That the constructions of a `Substitution` do what the gates that they replace do."""

from ionweave.verify.steps.substitution.validation import validate
from ionweave.verify.steps.substitution.windows import check

__all__ = ["check", "validate"]
