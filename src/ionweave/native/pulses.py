"""One gate on one qubit, as the fewest pulses."""

import math

from ionweave.native import su2
from ionweave.native.gates import Gate, GateSet
from ionweave.native.su2 import ROUNDOFF, SU2


def pulses(gate: SU2, qubit: int, gates: GateSet) -> tuple[list[Gate], float]:
    """The pulses, and the angle of the Z rotation that is still to follow them.

    A gate that tips the Z axis by θ takes one `r`. IonQ takes one pulse if θ is π/2 or π, and
    otherwise two `gpi2` whose phases differ by π − θ.
    """
    theta, phi, lam = su2.as_pulse(gate)
    if theta < ROUNDOFF:
        return [], lam
    if gates.has_rz:
        return [Gate("r", (qubit,), (_tidy(theta), wrapped(phi)))], lam
    if math.pi - theta < ROUNDOFF:
        return [Gate("gpi", (qubit,), (turns(phi),))], lam
    if abs(theta - math.pi / 2) < ROUNDOFF:
        return [Gate("gpi2", (qubit,), (turns(phi),))], lam
    options = [
        ((phi - side * math.pi / 2, phi + side * (math.pi / 2 - theta)), lam + side * theta)
        for side in (1, -1)
    ]
    phases, rest = min(options, key=lambda option: abs(math.remainder(option[1], math.tau)))
    return [Gate("gpi2", (qubit,), (turns(phase),)) for phase in phases], rest


def exact_pulses(gate: SU2, qubit: int, gates: GateSet) -> list[Gate]:
    """With no Z rotation left over. On IonQ a last `gpi` takes it up."""
    found, rest = pulses(gate, qubit, gates)
    if not wrapped(rest):
        return found
    if gates.has_rz:
        return [*found, Gate("rz", (qubit,), (wrapped(rest),))]
    found, rest = pulses(su2.product(su2.PAULI_X, gate), qubit, gates)
    return [*found, Gate("gpi", (qubit,), (turns(-rest / 2),))]


def wrapped(angle: float) -> float:
    """From 0 to below 2π."""
    return _tidy(angle % math.tau) % math.tau


def turns(angle: float) -> float:
    """From 0 to below 1."""
    return wrapped(angle) / math.tau


def _tidy(angle: float) -> float:
    nearest = round(angle / (math.pi / 4)) * (math.pi / 4)
    return nearest if abs(angle - nearest) < ROUNDOFF else angle
