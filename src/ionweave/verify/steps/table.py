"""The checker of each kind of step. A step whose type has no row fails the proof."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ionweave.ir import certificate
from ionweave.ir.gates import Gates
from ionweave.verify.scope import Scope
from ionweave.verify.steps import (
    and_ancillas,
    known_zero,
    permute,
    rewrite,
    rounding,
    substitution,
    toffoli_phases,
    unobservable,
)


class Checker(NamedTuple):
    """Two functions of a step and its scope, which raise `ProofError` unless all is well.

    `validate` runs before any step is checked, with `before` already valid. It checks that the
    scope allows the step, and the type and range of each field but `before` and `after`. It
    returns how many ancillas the step adds: they start in 0, and count as qubits from there on.

    `check` proves that a list does all that `before` does in the scope, and returns that list.
    Where the whole final state matters, this includes that the added ancillas end in 0.
    """

    check: Callable[[Any, Scope], Gates]
    validate: Callable[[Any, Scope], int] = lambda step, scope: 0


CHECKERS: dict[type, Checker] = {
    certificate.Rewrite: Checker(rewrite.check),
    certificate.Rounding: Checker(rounding.check),
    certificate.Drop: Checker(unobservable.check, unobservable.validate),
    certificate.ToffoliPhases: Checker(toffoli_phases.check, toffoli_phases.validate),
    certificate.AndAncillas: Checker(and_ancillas.check, and_ancillas.validate),
    certificate.Permute: Checker(permute.check, permute.validate),
    certificate.KnownZero: Checker(known_zero.check, known_zero.validate),
    certificate.Substitution: Checker(substitution.check, substitution.validate),
}
