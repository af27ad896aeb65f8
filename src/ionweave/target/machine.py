"""The description of one machine."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, get_args

from ionweave.errors import InputError

NativeGates: TypeAlias = Literal["mq", "ionq-ms", "ionq-zz", "ionq-rzz", "aqt", "quantinuum"]

# Each gate set's names in Qiskit, with the entangling gate last.
GATE_NAMES: dict[NativeGates, tuple[str, ...]] = {
    "mq": ("u", "mq"),
    "ionq-zz": ("gpi", "gpi2", "zz"),
    "ionq-ms": ("gpi", "gpi2", "ms"),
    "ionq-rzz": ("gpi", "gpi2", "rzz"),  # Forte, as Braket's Qiskit provider names its gates.
    "quantinuum": ("r", "rz", "rzz"),
    "aqt": ("r", "rz", "rxx"),
}
IONQ_GATES = ("ionq-ms", "ionq-zz", "ionq-rzz")

_FULL_ANGLE = math.pi / 4

# Each number's type and bounds. An error rate ends below that of a fully depolarizing channel.
_NUMBERS: dict[str, tuple[type, float, float]] = {
    "qubits": (Integral, 1, math.inf),
    "max_gate_qubits": (Integral, 2, math.inf),
    "max_gate_norm": (Real, 0.01, math.inf),
    "one_qubit_error": (Real, 0, 0.5),
    "two_qubit_error": (Real, 0, 0.75),
    "readout_error": (Real, 0, 0.5),
    "one_qubit_seconds": (Real, 0, math.inf),
    "gate_seconds": (Real, 0, math.inf),
    "readout_seconds": (Real, 0, math.inf),
}


@dataclass(frozen=True, kw_only=True)
class Target:
    """A machine that couples all pairs of its qubits. None means unlimited, or unknown.

    Args:
        name: what summaries and errors call it.
        qubits: how many it has. Ancillas have to fit too.
        max_gate_qubits: the most qubits in one entangling gate.
        max_gate_norm: the most drive power in one gate, in units of one CZ.
        clifford_only: whether every coupling has to be ±π/4.
        angles: the only values that a coupling's |θ| may take. π/4 has to be one of them.
        native_gates: the gates that `to_qiskit` and `to_qasm` write.
        mid_circuit_measurement: whether a qubit can be used after it is measured.
        reset: whether a qubit can be reset.
        conditions: whether gates can depend on measured bits.
        one_qubit_error: the average infidelity of a one-qubit pulse.
        two_qubit_error: the average infidelity of a fully entangling two-qubit gate.
        readout_error: the probability that a measurement reports the wrong bit.
        one_qubit_seconds: the duration of a one-qubit pulse.
        gate_seconds: the duration of an entangling gate.
        readout_seconds: the duration of a measurement or a reset.
        qir_only: whether the machine takes QIR and no OpenQASM, as Quantinuum's Helios does.
    """

    name: str = "multiqubit"
    qubits: int | None = None
    max_gate_qubits: int | None = None
    max_gate_norm: float | None = None
    clifford_only: bool = False
    angles: tuple[float, ...] | None = None
    native_gates: NativeGates = "mq"
    mid_circuit_measurement: bool = True
    reset: bool = True
    conditions: bool = True
    one_qubit_error: float | None = None
    two_qubit_error: float | None = None
    readout_error: float | None = None
    one_qubit_seconds: float | None = None
    gate_seconds: float | None = None
    readout_seconds: float | None = None
    qir_only: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"name must be a string, not {self.name!r}")
        if self.native_gates not in get_args(NativeGates):
            listed = ", ".join(get_args(NativeGates))
            raise InputError(f"native_gates must be one of {listed}, not {self.native_gates!r}")
        for name in ("clifford_only", "mid_circuit_measurement", "reset", "conditions", "qir_only"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
            object.__setattr__(self, name, bool(getattr(self, name)))
        for name, (kind, least, most) in _NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_number(name, value, kind, least, most))
        if self.angles is not None:
            object.__setattr__(self, "angles", _checked_angles(self.angles))
        if (self.clifford_only or self.angles) and (self.max_gate_norm or 1) < 1:
            raise InputError("a Clifford gate has norm 1 or more: raise max_gate_norm to 1")
        if self.native_gates != "mq" and self.max_gate_qubits is None:
            object.__setattr__(self, "max_gate_qubits", 2)

    @property
    def fixes_angles(self) -> bool:
        """Whether a search has to do with Clifford couplings, the only ones it can count on."""
        return self.clifford_only or self.angles is not None

    def entries(self) -> dict[str, Any]:
        """The fields that differ from the defaults, as a TOML or program file holds them."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(Target, name)}

    def __repr__(self) -> str:
        return f"Target({', '.join(f'{key}={value!r}' for key, value in self.entries().items())})"


def checked_number(name: str, value: Any, kind: type, least: float, most: float = math.inf) -> Any:
    """The value as a plain `int` or `float`, if it is a finite `kind` within the bounds."""
    number: Any = value
    is_number = isinstance(value, kind) and not isinstance(value, bool)
    if not is_number or not least <= number <= most or (kind is Real and number > 1e308):
        noun = "a whole number" if kind is Integral else "a finite number"
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be {noun} {bounds}, not {value!r}")
    return int(number) if kind is Integral else float(number)


def _checked_angles(angles: Any) -> tuple[float, ...]:
    """Sorted. A typed π/8 is never exact, so values that are π/k to six digits become π/k."""
    if isinstance(angles, str | dict) or not hasattr(angles, "__iter__"):
        raise InputError(f"angles must be a list of numbers, not {angles!r}")
    exact = set()
    for given in angles:
        angle = checked_number("each of angles", given, Real, 1e-6, 0.785399)
        nearest = math.pi / round(math.pi / angle)
        exact.add(nearest if abs(nearest - angle) < 1e-6 else angle)
    if _FULL_ANGLE not in exact:
        raise InputError("angles must include π/4 = 0.785398, from which all others are built")
    return tuple(sorted(exact))
