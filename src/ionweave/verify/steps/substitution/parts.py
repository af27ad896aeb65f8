"""The diagonal gate that a construction's parts make, found in polynomial time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import CONTROLLED, NO_AXIS, ROTATION, Gates, X, Z
from ionweave.ir.substitution import Collective, Counted, Part, Phase, Shifted
from ionweave.verify.error_budget import require
from ionweave.verify.simulation.states import PAULIS
from ionweave.verify.steps.substitution.diagonals import Diagonal, members


def evaluate(parts: Iterable[Part], qubits: int, zeros: Iterable[int]) -> Diagonal:
    """On the inputs where the `zeros` are 0."""
    diagonal = Diagonal(qubits, zeros)
    for part in parts:
        if isinstance(part, Collective):
            _add_collective(diagonal, part)
        elif isinstance(part, Counted):
            _add_counted(diagonal, part)
        elif isinstance(part, Shifted):
            _add_shifted(diagonal, part)
        else:
            _add_gates(diagonal, part)
    diagonal.require_home()
    return diagonal


def below(register: Sequence[int], bound: int) -> Iterator[list[tuple[int, int]]]:
    """Conditions of which one holds if the register spells less than the bound, and else none."""
    if bound >= 1 << len(register):
        yield []
    elif bound > 0:
        for k in members(bound):
            yield [(q, bound >> j & 1 if j > k else 0) for j, q in enumerate(register) if j >= k]


def _add_gates(diagonal: Diagonal, gates: Gates) -> None:
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in gates.tolist():
        if (kind, axis0, axis1) == (CONTROLLED, Z, X):
            diagonal.wires[qubit1] ^= diagonal.wires[qubit0]
            diagonal.flips[qubit1] ^= diagonal.flips[qubit0]
        elif (kind, axis0, axis1, angle) == (ROTATION, X, NO_AXIS, math.pi):
            diagonal.flips[qubit0] ^= 1
        else:
            is_diagonal = kind == ROTATION and axis0 == Z and axis1 in (NO_AXIS, Z)
            require(is_diagonal, "a gate of a diagonal part is not diagonal")
            diagonal.add({1 << qubit0 | (1 << qubit1 if axis1 else 0): -angle / 2})


def _by_weight(part: Collective) -> dict[int, Complexes]:
    """For each qubit that is turned, its matrix for each set of weights, all zeros first."""
    weights = np.array(list(product(*(range(len(group) + 1) for group in part.groups))))
    groups = {group[0]: (len(group), weights[:, k]) for k, group in enumerate(part.groups)}
    matrices: dict[int, Complexes] = {}
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in part.gates.tolist():
        size, ones = groups[qubit1] if axis1 else (1, 0 * weights[:, 0])
        if kind == CONTROLLED:
            step = PAULIS[axis0 * (ones % 2)]
        else:
            half = (angle / 2 * (size - 2 * ones))[:, None, None]
            step = np.cos(half) * PAULIS[0] - 1j * np.sin(half) * PAULIS[axis0]
        matrices[qubit0] = step @ matrices.get(qubit0, PAULIS[0])
    return matrices


def _add_collective(diagonal: Diagonal, part: Collective) -> None:
    condition = [(qubit, 0) for group in part.groups for qubit in group]
    for qubit, matrices in _by_weight(part).items():
        first, second = np.diag(matrices[0])
        turn = float(np.angle(first / second)) / 2
        common = float(np.angle(first)) - turn
        expected = np.tile(PAULIS[0], (len(matrices), 1, 1))
        expected[0] = np.diag(np.exp([1j * (common + turn), 1j * (common - turn)]))
        diagonal.error += float(np.linalg.norm(matrices - expected, axis=(1, 2)).max())
        diagonal.add({0: common, 1 << qubit: turn}, condition)


def _add_counted(diagonal: Diagonal, part: Counted) -> None:
    """Each count keeps it true that the `live` qubits are all 0 just if the bits were.

    `given[q]` holds live qubits such that q is 0 wherever they all are.
    """
    live, clean, touched = set(part.bits), diagonal.zeros, set(part.bits)
    given = {qubit: set[int]() for qubit in clean}
    for count in part.counts:
        read, matrices = {qubit for group in count.groups for qubit in group}, _by_weight(count)
        counters = set(matrices)
        require(bool(counters) and read <= live, "a count reads no bits of the condition")
        require(counters <= given.keys() - live, "a counter is not known to be 0")
        needed = set[int]().union(*(given.pop(counter) for counter in counters))
        require(needed <= live - read, "a counter is not known to be 0 where it matters")
        stays = np.prod([np.abs(matrix[:, 0, 0]) for matrix in matrices.values()], axis=0)
        leaves = sum(abs(matrix[0, 1, 0]) for matrix in matrices.values())
        diagonal.error += 4 * float(stays[1:].max() + leaves)
        for qubit, others in given.items():
            if others & read:
                given[qubit] = others - read | counters | needed
        given |= dict.fromkeys(read, counters | needed)
        live, clean, touched = live - read | counters, clean - counters, touched | counters
    _require_apart(part.phase, touched)
    inner = evaluate(part.inner, len(diagonal.wires), clean)
    inner.add(part.phase, [(qubit, 0) for qubit in live], sign=-1)
    diagonal.error += inner.distance()
    diagonal.add(part.phase, [(qubit, 0) for qubit in part.bits])


def _add_shifted(diagonal: Diagonal, part: Shifted) -> None:
    """`inner` sees x − amount, and 2ⁿ more where x < amount."""
    _require_apart(part.phase, set(part.register))
    size = 1 << len(part.register)
    inner = evaluate(part.inner, len(diagonal.wires), diagonal.zeros - set(part.register))
    for k, qubit in enumerate(part.register):
        # As parities, which are what the gates of a ramp come to.
        half = {mask: angle * ((1 << k) / (2 * size)) for mask, angle in part.phase.items()}
        step = half | {mask | 1 << qubit: -angle for mask, angle in half.items()}
        inner.add(step, sign=-1)
        diagonal.add(step)
    diagonal.error += inner.distance()
    diagonal.add({mask: -angle * (part.amount / size) for mask, angle in part.phase.items()})
    for condition in below(part.register, part.amount):
        diagonal.add(part.phase, condition)


def _require_apart(phase: Phase, qubits: set[int]) -> None:
    is_apart = all(qubits.isdisjoint(members(mask)) for mask in phase)
    require(is_apart, "a phase depends on a qubit that is changed around it")
