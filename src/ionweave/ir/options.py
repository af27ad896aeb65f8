"""Everything that a user can ask of a compile."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from ionweave.errors import InputError

CHOICES = {
    "mode": ("auto", "sampling", "unitary"),
    "method": ("auto", "gadget", "frame", "merge"),
    "objective": ("balanced", "gates", "error", "power"),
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

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                listed = ", ".join(choices)
                raise InputError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        self._require("ancillas", Integral, 0)
        self._require("effort", Integral, 0, MAX_EFFORT)
        self._require("seed", Integral, 0)
        self._require("tolerance", Real, 0)
        for name, kind, least in (
            ("max_gate_qubits", Integral, 2),
            ("max_gate_norm", Real, 0.01),
            ("threads", Integral, 1),
            ("time_limit", Real, 0),
        ):
            if getattr(self, name) is not None:
                self._require(name, kind, least)
        if self.clifford_only and self.max_gate_norm is not None and self.max_gate_norm < 1:
            raise InputError("a Clifford gate has norm 1 or more: raise max_gate_norm to 1")

    def _require(self, name: str, kind: type, least: float, most: float = math.inf) -> None:
        value: Any = getattr(self, name)
        is_number = isinstance(value, kind) and not isinstance(value, bool)
        if not is_number or not least <= getattr(self, name) <= most or value == math.inf:
            noun = "a whole number" if kind is Integral else "a finite number"
            bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
            raise InputError(f"{name} must be {noun} {bounds}, not {value!r}")
