"""IonQ's native gates where a file uses them without a definition, and the unit of their angles.

Braket writes these angles in radians. Qiskit writes those of qiskit-ionq's gates, which are turns.
"""

import re
from math import tau
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.qasm import braket
from ionweave.frontend.standard import Rows, Standard

AUTO, TURNS, RADIANS = UNITS = ("auto", "turns", "radians")
NAMES = ("gpi", "gpi2", "ms", "zz")

_INCLUDE = re.compile(r"""\binclude\s*["']""")
_QISKIT_VERSION_LINE = re.compile(r"^OPENQASM 3\.0;$", re.MULTILINE)
_BRAKET_CALL = re.compile(rf"^({'|'.join(sorted(braket.GATES.keys() - NAMES))})[ (]", re.MULTILINE)


def _in_turns(gate: Standard) -> Standard:
    def recipe(*arguments: Any) -> Rows:
        angles = (angle * tau for angle in arguments[: gate.angles])
        return gate.recipe(*angles, *arguments[gate.angles :])

    return Standard(f"{gate.name} in turns", gate.angles, gate.qubits, recipe)


_GATES = {
    RADIANS: {name: braket.GATES[name] for name in NAMES},
    TURNS: {name: _in_turns(braket.GATES[name]) for name in NAMES},
}
# `ms` may leave out its last angle, and is then fully entangling.
FULL_MS = {_GATES[RADIANS]["ms"]: braket.FULL_MS, _GATES[TURNS]["ms"]: _in_turns(braket.FULL_MS)}


class IonQGates:
    """Gives one file these gates, in the unit that was chosen or that its text shows."""

    def __init__(self, unit: str = AUTO, text: str = "") -> None:
        self._unit, self._text = unit, text
        self.opaque: set[str] = set()

    def is_meant(self, name: str, is_version_3: bool) -> bool:
        """Whether a name that has no definition stands for IonQ's gate."""
        return name in NAMES and (is_version_3 or self._unit != AUTO or name in self.opaque)

    def gate(self, name: str) -> Standard:
        if self._unit != AUTO:
            return _GATES[self._unit][name]
        if name in self.opaque or _may_be_qiskits(self._text):
            raise InputError(
                f"the angles of '{name}' are in turns in files from Qiskit and in radians in files "
                "from Braket, and this file does not show which it means: give --ionq-angles turns "
                "or --ionq-angles radians (in Python, ionq_angles=)"
            )
        return _GATES[RADIANS][name]


def _may_be_qiskits(text: str) -> bool:
    """Qiskit writes an `include` unless it is told not to, and Braket never does."""
    if braket.has_its_layout(text):
        return False
    if _INCLUDE.search(text):
        return True
    return bool(_QISKIT_VERSION_LINE.search(text)) and not _BRAKET_CALL.search(text)
