"""The gates that BQSKit writes under qelib1.inc without defining them."""

import re
from collections.abc import Sequence
from functools import cache
from math import pi
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.standard import STANDARD, Rows, Standard, cx, p, phase, root
from ionweave.ir.gates import X, Y, Z, pair_rotation, rotation

_cp = STANDARD["cp"].recipe


def _exchange(xx: Any, yy: Any, a: int, b: int) -> Rows:
    return [pair_rotation(X, a, X, b, xx), pair_rotation(Y, a, Y, b, yy)]


def _fsim(theta: Any, phi: Any, a: int, b: int) -> Rows:
    return _exchange(theta, theta, a, b) + _cp(-phi, a, b)


def _phased_xz(x: Any, z: Any, axis: Any, q: int) -> Rows:
    """Its angles are in half turns, as in Cirq."""
    return p(-axis * pi, q) + root(X, x * pi, q) + p((axis + z) * pi, q)


def _ccp(angle: Any, a: int, b: int, c: int) -> Rows:
    half = angle / 2
    return _cp(half, b, c) + cx(a, b) + _cp(-half, b, c) + cx(a, b) + _cp(half, a, c)


def _iccx(a: int, b: int, c: int) -> Rows:
    return _cp(pi / 2, a, b) + STANDARD["ccx"].recipe(a, b, c)


def _diagonal(phases: Sequence[Any], qubits: Sequence[int]) -> Rows:
    """The first qubit is the highest bit. A recipe may not look at its angles' values."""
    if not qubits:
        return [phase(phases[0])]
    (target, *controls), (means, halves) = qubits, _means_and_halves(phases)
    rows = _multiplexed([-2 * half for half in halves], controls, target)
    return rows + (cx(controls[0], target) if controls else []) + _diagonal(means, controls)


def _multiplexed(angles: Sequence[Any], controls: Sequence[int], target: int) -> Rows:
    """Turn the target about Z by the angle that the controls select, but for a last CNOT."""
    if not controls:
        return [rotation(Z, target, angles[0])]
    first, second = (_multiplexed(part, controls[1:], target) for part in _means_and_halves(angles))
    return first + cx(controls[0], target) + second[::-1]


def _means_and_halves(values: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Return the means and the half differences of a list's two halves."""
    pairs = list(zip(values, values[len(values) // 2 :], strict=False))
    return [(a + b) / 2 for a, b in pairs], [(a - b) / 2 for a, b in pairs]


@cache
def diagonal_gate(qubits: int) -> Standard:
    """Return `diag` on so many qubits. Its angles are the phases of all states but the first."""
    limits.check(qubits, limits.MATRIX_QUBITS, "qubits for 'diag'")
    count = (1 << qubits) - 1
    return Standard("diag", count, qubits, lambda *a: _diagonal([0.0, *a[:count]], a[count:]))


_OWN = [
    Standard("st", 0, 1, lambda q: p(pi / 8, q)),
    Standard("pxz", 3, 1, _phased_xz),
    Standard("b", 0, 2, lambda a, b: _exchange(-pi / 2, -pi / 4, a, b)),
    Standard("ct", 0, 2, lambda a, b: _cp(pi / 4, a, b)),
    Standard("sqisw", 0, 2, lambda a, b: _exchange(-pi / 4, -pi / 4, a, b)),
    Standard("syc", 0, 2, lambda a, b: _fsim(pi / 2, pi / 6, a, b)),
    Standard("cu2", 2, 2, lambda *arguments: STANDARD["cu3"].recipe(pi / 2, *arguments)),
    Standard("fsim", 2, 2, _fsim),
    Standard("iccx", 0, 3, _iccx),
    Standard("ccp", 1, 3, _ccp),
    diagonal_gate(1),
]
GATES = {"U1q": STANDARD["r"]} | {gate.name: gate for gate in _OWN}

# BQSKit writes a gate's definition again for each block that uses the gate.
REPEATED_DEFINITIONS = re.compile(r"circuitgate_\d+|identity\d+|iswap|ecr|rzx")


def refuse_multiplexer(name: str) -> None:
    if name in ("mpry", "mprz"):
        raise InputError(
            f"BQSKit's '{name}' does not say which of its qubits it turns: decompose it with "
            "BQSKit's MGDPass before saving the circuit"
        )
