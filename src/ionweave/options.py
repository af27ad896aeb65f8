"""Everything that a user can ask of a compile."""

from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal

from ionweave.errors import InputError
from ionweave.target import Target, as_target
from ionweave.target.machine import checked_number

CHOICES = {
    "mode": ("auto", "sampling", "unitary"),
    "method": ("auto", "gadget", "frame", "merge"),
    "objective": ("balanced", "gates", "error", "power"),
    "inputs": ("any", "zero"),
}
MAX_EFFORT = 3


@dataclass(frozen=True)
class Options:
    """`ionweave.compile` says what each one means."""

    mode: Literal["auto", "sampling", "unitary"] = "auto"
    method: Literal["auto", "gadget", "frame", "merge"] = "auto"
    objective: Literal["balanced", "gates", "error", "power"] = "balanced"
    ancillas: int = 0
    effort: int = 2
    seed: int = 0
    clifford_only: bool = False
    max_gate_qubits: int | None = None
    max_gate_norm: float | None = None
    tolerance: float = 0.0
    verify: bool = True
    threads: int | None = None
    time_limit: float | None = None
    inputs: Literal["any", "zero"] = "any"
    permute: bool = False
    reorder_terms: bool = False
    target: Target = field(default_factory=Target)

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                listed = ", ".join(choices)
                raise InputError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        checked_number("ancillas", self.ancillas, Integral, 0)
        checked_number("effort", self.effort, Integral, 0, MAX_EFFORT)
        checked_number("seed", self.seed, Integral, 0)
        checked_number("tolerance", self.tolerance, Real, 0)
        for name, kind, least in (("threads", Integral, 1), ("time_limit", Real, 0)):
            if getattr(self, name) is not None:
                checked_number(name, getattr(self, name), kind, least)
        object.__setattr__(self, "target", as_target(self.target))
        self.machine  # noqa: B018  # Making it checks the limits.

    @property
    def machine(self) -> Target:
        """The target, with any limits given here in place of its own."""
        limits: dict[str, Any] = {
            "clifford_only": self.clifford_only or None,
            "max_gate_qubits": self.max_gate_qubits,
            "max_gate_norm": self.max_gate_norm,
        }
        given = {name: limit for name, limit in limits.items() if limit is not None}
        return replace(self.target, **given) if given else self.target
