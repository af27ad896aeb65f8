"""The gates that a file may use without defining them."""

from math import pi
from typing import Any

from ionweave.frontend.qasm import bqskit, quantinuum
from ionweave.frontend.standard import STANDARD, Rows, Standard, phase, u


def _special_u(theta: Any, phi: Any, lam: Any, q: int) -> Rows:
    return [*u(theta, phi, lam, q), phase(-(phi + lam) / 2)]


_ALIASES = {
    "CX": "cx",
    "phase": "p",
    "cphase": "cp",
    "c3sqrtx": "c3sx",
    "rc3x": "rcccx",
    "gphase": "global_phase",
}

# The phases of U, u2 and u3 are the specification's. Only its modifiers can make them matter.
GATES: dict[str, Standard] = {
    **STANDARD,
    **{alias: STANDARD[name] for alias, name in _ALIASES.items()},
    "U": Standard("U", 3, 1, lambda theta, *rest: [*u(theta, *rest), phase(theta / 2)]),
    "u3": Standard("special u3", 3, 1, _special_u),
    "u2": Standard("special u2", 2, 1, lambda *arguments: _special_u(pi / 2, *arguments)),
    **{name: Standard(name, 1, 1, lambda time, q: []) for name in ("u0", "delay")},
}

# For each include file that is built in: its OpenQASM version, and the gates that it adds.
INCLUDES: dict[str, tuple[int, dict[str, Standard]]] = {
    "qelib1.inc": (2, bqskit.GATES),
    "stdgates.inc": (3, {}),
    "hqslib1.inc": (2, quantinuum.GATES),
    "hqslib1_dev.inc": (2, quantinuum.GATES | quantinuum.HINTS),
}
