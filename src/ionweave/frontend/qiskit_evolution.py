"""`PauliEvolutionGate` under a product formula: what it is, and its gates."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ionweave.frontend.angles import Angle, expression_of
from ionweave.frontend.builder import Builder
from ionweave.frontend.standard import STANDARD, Standard
from ionweave.ir.library import Evolution

_LETTERS = np.frombuffer(b"IXZY", np.uint8)
_ROTATIONS = {
    name.upper(): STANDARD["r" + name] for name in ("x", "y", "z", "xx", "yy", "zz", "zx")
}
_TO_Z = {"X": STANDARD["h"], "Y": STANDARD["sx"]}
_FROM_Z = {"X": STANDARD["h"], "Y": STANDARD["sxdg"]}


def recognize_evolution(gate: Any, angle: Callable[[Any], Angle]) -> Evolution | None:
    """The gate's product formula, if it is Qiskit's own, on Paulis in their written order."""
    formula, grouped = gate.synthesis, isinstance(gate.operator, list)
    if type(formula) not in (LieTrotter, SuzukiTrotter) or formula.atomic_evolution is not None:
        return None
    if not formula.preserve_order or formula.order < 1 or formula.reps < 1:
        return None
    operators = []
    for operator in gate.operator if grouped else [gate.operator]:
        if (labels := _labels(operator)) is None:
            return None
        weights = [float(angle(weight)) for weight in np.real(operator.coeffs).tolist()]  # type: ignore[arg-type]
        operators.append(tuple(zip(labels, weights, strict=True)))
    # A lone operator is split term by term, which Qiskit does not do to a list of one.
    if grouped and len(operators) == 1 and formula.order > 1:
        operators.insert(0, ())
    time = expression_of(angle(gate.time))
    return Evolution(tuple(operators), time, int(formula.order), int(formula.reps))


def is_plain_chain(formula: Any, builder: Builder) -> bool:
    """Whether its definition is CNOT chains, with no barrier that counts."""
    barriers = formula.insert_barriers and builder.keep_barriers
    return getattr(formula, "_cx_structure", None) == "chain" and not barriers


def add_evolution(
    builder: Builder, gate: Any, qubits: Sequence[int], angle: Callable[[Any], Angle]
) -> None:
    """The gates of its definition, without the cost of building that. Later steps are copies."""
    formula, reps = copy(gate.synthesis), gate.synthesis.reps
    formula.reps = 1
    turns = [
        (letters, [qubits[place] for place in places], angle(value) / reps)
        for letters, places, value in formula.expand(gate)
        if letters
    ]
    step, key = partial(_add_turns, builder, turns), object()
    for _ in builder.rounds(range(reps)):
        builder.reusing(key, qubits, step)


def _add_turns(builder: Builder, turns: Sequence[tuple[str, list[int], Angle]]) -> None:
    add, cx = builder.numeric, STANDARD["cx"]
    for letters, on, angle in turns:
        builder.spend(len(letters))
        if letters == "XZ":
            letters, on = "ZX", on[::-1]
        if letters in _ROTATIONS:
            builder.gate(_ROTATIONS[letters], [angle], on)
            continue
        chain = list(pairwise(on[::-1]))
        _change_basis(builder, _TO_Z, letters, on)
        for pair in chain:
            add(cx, pair)
        builder.gate(_ROTATIONS["Z"], [angle], on[:1])
        for pair in reversed(chain):
            add(cx, pair)
        _change_basis(builder, _FROM_Z, letters, on)


def _change_basis(
    builder: Builder, gates: dict[str, Standard], letters: str, qubits: Sequence[int]
) -> None:
    for letter, qubit in zip(letters, qubits, strict=True):
        if letter != "Z":
            builder.numeric(gates[letter], (qubit,))


def _labels(operator: Any) -> list[str] | None:
    """With qubit 0 first; None if a term holds a projector."""
    if isinstance(operator, SparsePauliOp):
        letters = _LETTERS[operator.paulis.x + 2 * operator.paulis.z]
        return [row.tobytes().decode() for row in letters]
    labels = []
    for paulis, places, _ in operator.to_sparse_list():
        if set(paulis) - set("XYZ"):
            return None
        on = dict(zip(places, paulis, strict=True))
        labels.append("".join(on.get(qubit, "I") for qubit in range(operator.num_qubits)))
    return labels
