"""What Amazon Braket writes in OpenQASM 3 without defining it. Its angles are in radians."""

import re
from math import pi
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.standard import STANDARD, Rows, Standard, inverted, phase
from ionweave.ir.gates import X, Y, Z, pair_rotation, rotation


def _phase_on(first: int, second: int, angle: Any, a: int, b: int) -> Rows:
    """exp(i·angle) where the two qubits have these values."""
    s, t = 2 * first - 1, 2 * second - 1
    turns = [rotation(Z, a, s * angle / 2), rotation(Z, b, t * angle / 2)]
    return [*turns, pair_rotation(Z, a, Z, b, -s * t * angle / 2), phase(angle / 4)]


def _xy(angle: Any, a: int, b: int) -> Rows:
    return [pair_rotation(axis, a, axis, b, -angle / 2) for axis in (X, Y)]


def _pswap(angle: Any, a: int, b: int) -> Rows:
    exchange = [pair_rotation(Z, a, Z, b, angle - pi / 2), phase(angle / 2 - pi / 4)]
    return _xy(pi, a, b) + exchange


def _ms(first: Any, second: Any, angle: Any, a: int, b: int) -> Rows:
    frame = [rotation(Z, a, -first), rotation(Z, b, -second)]
    return [*frame, pair_rotation(X, a, X, b, angle), *inverted(frame)]


_SAME = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "vi": "sxdg",
    "phaseshift": "p",
    "prx": "r",
    "cnot": "cx",
    "cv": "csx",
    "cphaseshift": "cp",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
    "ccnot": "ccx",
}
_r = STANDARD["r"].recipe
_OWN = [
    Standard("gpi", 1, 1, lambda angle, q: [*_r(pi, angle, q), phase(pi / 2)]),
    Standard("gpi2", 1, 1, lambda angle, q: _r(pi / 2, angle, q)),
    Standard("cphaseshift00", 1, 2, lambda *arguments: _phase_on(0, 0, *arguments)),
    Standard("cphaseshift01", 1, 2, lambda *arguments: _phase_on(0, 1, *arguments)),
    Standard("cphaseshift10", 1, 2, lambda *arguments: _phase_on(1, 0, *arguments)),
    Standard("xy", 1, 2, _xy),
    Standard("pswap", 1, 2, _pswap),
    Standard("ms", 3, 2, _ms),
]
GATES = {name: STANDARD[ours] for name, ours in _SAME.items()} | {g.name: g for g in _OWN}
FULL_MS = Standard("ms", 2, 2, lambda first, second, a, b: _ms(first, second, pi / 2, a, b))

# The two ends of a file that Braket has written, which has no include between them.
_HEAD = re.compile(
    r"\s*OPENQASM 3\.0;\n(?:input float \w+;\n)*+bit\[\d+\] b;\n(?:qubit\[\d+\] q;\n|#|[^;]*\$)"
)
_TAIL = re.compile(r"\nb\[\d+\] = measure (?:q\[\d+\]|\$\d+);\s*\Z")
_PRAGMA = re.compile(r"^#pragma braket ", re.MULTILINE)

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ENTRY = re.compile(rf"[-+]?{_REAL}(?:im|[-+]{_REAL}im)?")


def has_its_layout(text: str) -> bool:
    """Whether the text starts and ends as Braket writes it, or has one of its pragmas."""
    return bool((_HEAD.match(text) and _TAIL.search(text[-100:])) or _PRAGMA.search(text))


def matrix_entries(text: str) -> list[list[complex]]:
    """The argument of `#pragma braket unitary`, such as `[[0, -1im], [1im, 0]]`."""
    text = "".join(text.split())
    rows = [row.split(",") for row in text[2:-2].split("],[")]
    square = text[:2] + text[-2:] == "[[]]" and all(len(row) == len(rows) for row in rows)
    if not square or not all(_ENTRY.fullmatch(entry) for row in rows for entry in row):
        raise InputError("the 'unitary' pragma needs a square matrix of numbers like 0.6 + 0.8im")
    return [[complex(entry.replace("im", "j")) for entry in row] for row in rows]
