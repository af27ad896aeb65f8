"""The gates of Quantinuum's hqslib1.inc, and the two on which that file and pytket disagree."""

import re
from collections.abc import Sequence
from math import pi, remainder
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.standard import STANDARD, Rows, Standard
from ionweave.ir.gates import X, Y, Z, pair_rotation


def _xxyyzz(xx: Any, yy: Any, zz: Any, a: int, b: int) -> Rows:
    return [pair_rotation(axis, a, axis, b, angle) for axis, angle in ((X, xx), (Y, yy), (Z, zz))]


GATES = {
    "Rz": STANDARD["rz"],
    "U1q": STANDARD["r"],
    "RZZ": STANDARD["rzz"],
    "ZZ": Standard("ZZ", 0, 2, lambda a, b: [pair_rotation(Z, a, Z, b, pi / 2)]),
    "Rxxyyzz": Standard("Rxxyyzz", 3, 2, _xxyyzz),
}

# Quantinuum's hints on timing and order.
HINTS = {"sleep": Standard("sleep", 1, 1, lambda *_: [])} | {
    f"{word}{qubits}": Standard(word, 0, qubits, lambda *_: [])
    for word in ("order", "group")
    for qubits in range(2, 21)
}

# hqslib1.inc gives these another matrix than qelib1.inc and pytket do. With what to write instead:
DISPUTED = {
    "cu3": "cu(θ, φ, λ, 0) for pytket's, or cu(θ, φ, λ, -(φ + λ) / 2) for that of hqslib1.inc",
    "c3sqrtx": "its definition into the file",
}

_PYTKET_HEADER = re.compile(r'OPENQASM 2\.0;\ninclude "hqslib1(_dev)?\.inc";\n\n')
_CU3 = re.compile(r"\bcu3\b")
_PYTKET_CU3 = re.compile(r"\bcu3\([^,;]+\*pi,[^,;]+\*pi,[^,;]+\*pi\) ")


def disputed_in(text: str) -> set[str]:
    """The gates that the text leaves open. If pytket wrote it, `cu3` is pytket's."""
    by_pytket = _PYTKET_HEADER.match(text) and (
        0 < len(_PYTKET_CU3.findall(text)) == len(_CU3.findall(text))
    )
    return set(DISPUTED) - ({"cu3"} if by_pytket else set())


def require_undisputed(name: str, angles: Sequence[float]) -> None:
    """The two `cu3(θ, φ, λ)` differ only by the phase (φ + λ)/2 on the control."""
    if name != "cu3" or len(angles) != 3 or abs(remainder(angles[1] + angles[2], 4 * pi)) > 1e-12:
        raise InputError(
            f"hqslib1.inc and pytket define '{name}' differently: write {DISPUTED[name]}"
        )
