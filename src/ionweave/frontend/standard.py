"""The well-known gates, each as rotations and controlled gates.

A recipe takes a gate's angles and then its qubits. It does nothing but arithmetic with them, so
the same recipe serves one gate, a symbolic gate, or NumPy columns that hold a million gates.
Recipes match Qiskit's matrices with their global phase, which matters once a gate is controlled,
and spend the two-qubit gates that Qiskit spends on the way to `u`, `cx` and `rzz`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import Any, TypeAlias

from ionweave.ir.gates import NO_AXIS, ROTATION, X, Y, Z, controlled, hadamard
from ionweave.ir.gates import pair_rotation as pair
from ionweave.ir.gates import rotation as turn

# A `GateRow` whose angle may be symbolic, or a row of the kind PHASE: the factor exp(i·angle).
Row: TypeAlias = tuple[int, int, int, int, int, int, int, Any]
Rows: TypeAlias = list[Row]
PHASE = 255


@dataclass(frozen=True, eq=False)
class Standard:
    """A named gate, whose `recipe` makes its rows from so many angles and qubits."""

    name: str
    angles: int
    qubits: int
    recipe: Callable[..., Rows]

    @cached_property
    def size(self) -> int:
        """How many gates it lowers to."""
        rows = self.recipe(*[1.0] * self.angles, *range(self.qubits))
        return sum(row[0] != PHASE for row in rows)


def phase(angle: Any) -> Row:
    """The global phase e^(i·angle), which a control makes visible."""
    return (PHASE, NO_AXIS, NO_AXIS, -1, -1, 0, 0, angle)


def inverted(rows: Sequence[Row]) -> Rows:
    return [(*row[:7], -row[7]) if row[0] in (ROTATION, PHASE) else row for row in reversed(rows)]


def root(axis: int, angle: Any, qubit: int) -> Rows:
    """The phase exp(i·angle) on the -1 eigenstate of an axis."""
    return [turn(axis, qubit, angle), phase(angle / 2)]


def h(q: int) -> Rows:
    return [*hadamard(q), phase(pi / 2)]


def p(angle: Any, q: int) -> Rows:
    return root(Z, angle, q)


def cx(control: int, target: int) -> Rows:
    return [controlled(Z, control, X, target)]


def u(theta: Any, phi: Any, lam: Any, q: int) -> Rows:
    return [*p(lam, q), turn(Y, q, theta), *p(phi, q)]


def _r(theta: Any, phi: Any, q: int) -> Rows:
    return [turn(Z, q, -phi), turn(X, q, theta), turn(Z, q, phi)]


def _controlled_turn(axis: int, angle: Any, a: int, b: int) -> Rows:
    return [turn(axis, b, angle / 2), pair(Z, a, axis, b, -angle / 2)]


def _controlled_root(axis: int, angle: Any, a: int, b: int) -> Rows:
    return p(angle / 2, a) + _controlled_turn(axis, angle, a, b)


def _cu1(angle: Any, a: int, b: int) -> Rows:
    return p(angle / 2, a) + cx(a, b) + p(-angle / 2, b) + cx(a, b) + p(angle / 2, b)


def _cry(angle: Any, a: int, b: int) -> Rows:
    return [turn(Y, b, angle / 2), *cx(a, b), turn(Y, b, -angle / 2), *cx(a, b)]


def _cu(theta: Any, phi: Any, lam: Any, gamma: Any, a: int, b: int) -> Rows:
    rows = p(gamma + (lam + phi) / 2, a) + p((lam - phi) / 2, b) + cx(a, b)
    rows += [*p(-(phi + lam) / 2, b), turn(Y, b, -theta / 2), *cx(a, b)]
    return [*rows, turn(Y, b, theta / 2), *p(phi, b)]


def _swap(a: int, b: int) -> Rows:
    return cx(a, b) + cx(b, a) + cx(a, b)


def _iswap(a: int, b: int) -> Rows:
    return p(pi / 2, a) + p(pi / 2, b) + h(a) + cx(a, b) + cx(b, a) + h(b)


def _ecr(a: int, b: int) -> Rows:
    return [*p(pi / 2, a), turn(X, b, pi / 2), *cx(a, b), *root(X, pi, a)]


def _exchange(xx: Any, yy: Any, frame: Row, a: int, b: int) -> Rows:
    return [frame, pair(X, a, X, b, xx), pair(Y, a, Y, b, yy), *inverted([frame])]


def _ladder(target: int, *controls: int) -> Rows:
    """After each CNOT onto the target, T† and T by turns."""
    signed = enumerate(controls, 1)
    return [row for k, c in signed for row in cx(c, target) + p((-1) ** k * pi / 4, target)]


def _ccz(a: int, b: int, c: int) -> Rows:
    return _ladder(c, b, a, b, a) + p(pi / 4, b) + p(pi / 4, a) + _ladder(b, a) + cx(a, b)


def _ccx(a: int, b: int, c: int) -> Rows:
    return h(c) + _ccz(a, b, c) + h(c)


def _rccx(a: int, b: int, c: int) -> Rows:
    return h(c) + p(pi / 4, c) + _ladder(c, b, a, b) + h(c)


def _rcccx(a: int, b: int, c: int, d: int) -> Rows:
    outer = h(d) + p(pi / 4, d) + _ladder(d, c) + h(d)
    return outer + cx(a, d) + p(pi / 4, d) + _ladder(d, b, a, b) + outer


def _parities(a: int, b: int, c: int, term: Callable[[int, int], Rows]) -> Rows:
    """Walk through the seven parities of three qubits: `term(sign, the qubit that holds it)`."""
    rows = term(1, a)
    for k, (source, holder) in enumerate([(a, b), (a, b), (b, c), (a, c), (b, c), (a, c)], 1):
        rows += cx(source, holder) + term((-1) ** k, holder)
    return rows


def _c3x(a: int, b: int, c: int, d: int) -> Rows:
    rows = h(d) + _parities(a, b, c, lambda sign, holder: p(sign * pi / 8, holder))
    for k, source in enumerate([c, b, c, a, c, b, c, a], 1):
        rows += cx(source, d) + p((-1) ** k * pi / 8, d)
    return rows + h(d)


def _c3sx(a: int, b: int, c: int, d: int) -> Rows:
    return _parities(a, b, c, lambda sign, holder: _controlled_root(X, sign * pi / 8, holder, d))


def _c4x(a: int, b: int, c: int, d: int, e: int) -> Rows:
    half, flip = _controlled_root(X, pi / 2, d, e), _rcccx(a, b, c, d)
    return half + flip + inverted(flip + half) + _c3sx(a, b, c, e)


# By the number of angles and of qubits; the names are Qiskit's.
_RECIPES: dict[tuple[int, int], dict[str, Callable[..., Rows]]] = {
    (1, 0): {"global_phase": lambda angle: [phase(angle)]},
    (0, 1): {
        "id": lambda q: [],
        "h": h,
        "x": lambda q: root(X, pi, q),
        "y": lambda q: root(Y, pi, q),
        "z": lambda q: p(pi, q),
        "s": lambda q: p(pi / 2, q),
        "sdg": lambda q: p(-pi / 2, q),
        "t": lambda q: p(pi / 4, q),
        "tdg": lambda q: p(-pi / 4, q),
        "sx": lambda q: root(X, pi / 2, q),
        "sxdg": lambda q: root(X, -pi / 2, q),
    },
    (1, 1): {
        "rx": lambda angle, q: [turn(X, q, angle)],
        "ry": lambda angle, q: [turn(Y, q, angle)],
        "rz": lambda angle, q: [turn(Z, q, angle)],
        "p": p,
        "u1": p,
    },
    (2, 1): {"r": _r, "u2": lambda phi, lam, q: u(pi / 2, phi, lam, q)},
    (3, 1): {"u": u, "u3": u},
    (0, 2): {
        "cx": cx,
        "cy": lambda a, b: [controlled(Z, a, Y, b)],
        "cz": lambda a, b: [controlled(Z, a, Z, b)],
        "ch": lambda a, b: [turn(Y, b, pi / 4), *cx(a, b), turn(Y, b, -pi / 4)],
        "cs": lambda a, b: _cu1(pi / 2, a, b),
        "csdg": lambda a, b: _cu1(-pi / 2, a, b),
        "csx": lambda a, b: _controlled_root(X, pi / 2, a, b),
        "swap": _swap,
        "iswap": _iswap,
        "dcx": lambda a, b: cx(a, b) + cx(b, a),
        "ecr": _ecr,
    },
    (1, 2): {
        "cp": lambda angle, a, b: _controlled_root(Z, angle, a, b),
        "cu1": _cu1,
        "crx": lambda angle, a, b: _controlled_turn(X, angle, a, b),
        "cry": _cry,
        "crz": lambda angle, a, b: _controlled_turn(Z, angle, a, b),
        "rxx": lambda angle, a, b: [pair(X, a, X, b, angle)],
        "ryy": lambda angle, a, b: [pair(Y, a, Y, b, angle)],
        "rzz": lambda angle, a, b: [pair(Z, a, Z, b, angle)],
        "rzx": lambda angle, a, b: [pair(Z, a, X, b, angle)],
    },
    (2, 2): {
        "xx_plus_yy": lambda t, beta, a, b: _exchange(t / 2, t / 2, turn(Z, a, beta), a, b),
        "xx_minus_yy": lambda t, beta, a, b: _exchange(t / 2, -t / 2, turn(Z, b, -beta), a, b),
    },
    (3, 2): {"cu3": lambda theta, phi, lam, a, b: _cu(theta, phi, lam, 0.0, a, b)},
    (4, 2): {"cu": _cu},
    (0, 3): {
        "ccx": _ccx,
        "ccz": _ccz,
        "cswap": lambda a, b, c: cx(c, b) + _ccx(a, b, c) + cx(c, b),
        "rccx": _rccx,
    },
    (0, 4): {"c3x": _c3x, "c3sx": _c3sx, "rcccx": _rcccx},
    (0, 5): {"c4x": _c4x},
}

STANDARD = {
    name: Standard(name, *shape, recipe)
    for shape, recipes in _RECIPES.items()
    for name, recipe in recipes.items()
}
