"""Split the multiqubit gates, and replace the angles, that the hardware cannot drive."""

import math

import numpy as np

from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.ir.gates import CONTROLLED, NO_AXIS, Gates, X, Z, is_pair, joined
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import FULL_PHASE, entangling_phases
from ionweave.noise.drive import drive
from ionweave.schedule.asap import layer_numbers
from ionweave.target import Target

_ROUNDOFF = 1e-12


def legalize(scheduled: Gates, target: Target) -> Gates:
    """The same schedule with each oversized layer spread over several.

    With a norm limit below 1, no coupling may be unbound.
    """
    if target.max_gate_qubits is None and target.max_gate_norm is None:
        return scheduled
    if target.max_gate_qubits == 2 and (target.max_gate_norm or 1) >= 1:
        result = scheduled.copy()
        result["group"] = np.cumsum(is_pair(result))
        return result
    most_qubits, most_norm = target.max_gate_qubits or 1 << 30, target.max_gate_norm or math.inf
    positions, numbers = np.flatnonzero(is_pair(scheduled)), layer_numbers(scheduled)
    pairs, result = scheduled.take(positions), scheduled.copy()
    load = drive(numbers, pairs["qubit0"], pairs["qubit1"], entangling_phases(pairs))
    oversized = (load.norms > most_norm + _ROUNDOFF) | (np.bincount(load.gates) > most_qubits)
    oversized[numbers[pairs["symbol"] != 0]] = True  # Only `_norm_bound` holds for these.
    result["group"][positions] = 2 * numbers
    starts, sizes = positions[np.diff(numbers, prepend=-1) > 0], np.bincount(numbers)
    parts, done = [], 0
    for start, size in zip(starts[oversized], sizes[oversized], strict=True):
        parts.append(result[done:start])
        done = start + size
        for index, layer in enumerate(_split(result[start:done], most_qubits, most_norm)):
            layer["group"] += index % 2
            parts.append(layer)
    result = joined([*parts, result[done:]])
    result["group"][is_pair(result)] = layer_numbers(result)
    return result


def _split(layer: Gates, most_qubits: int, most_norm: float) -> list[Gates]:
    """Fill one gate after another with the densest part of what is left."""
    qubits, ends = np.unique([layer["qubit0"], layer["qubit1"]], return_inverse=True)
    ends, strengths = ends.reshape(2, -1), entangling_phases(layer) / FULL_PHASE
    left, result = np.ones(len(layer), dtype=bool), []
    while left.any():
        order = _densest_first(ends, strengths, left, min(most_qubits, len(qubits)), most_norm)
        fits, fails, trial = 0, len(order) + 1, len(order)
        while fails - fits > 1:
            some = order[:trial]
            if most_norm == math.inf or (
                _norm_bound(ends[:, some], strengths[some], layer["symbol"][some] != 0)
                <= most_norm + _ROUNDOFF
            ):
                fits = trial
            else:
                fails = trial
            trial = (fits + fails) // 2
        left[order[:fits]] = False
        result.append(layer.take(np.sort(order[: max(fits, 1)])))
        if not fits:  # One coupling alone is too strong, so it is driven in instalments.
            instalment = math.copysign(most_norm, strengths[order[0]])
            result[-1]["angle"] = -2 * FULL_PHASE * instalment
            layer["angle"][order[0]] -= result[-1]["angle"][0]
            strengths[order[0]] -= instalment
    return result


def _densest_first(ends: Ints, strengths: Floats, left: Flags, size: int, most_norm: float) -> Ints:
    """The couplings within a greedily grown set of qubits, in the order that they join it."""
    couplings = np.flatnonzero(left)
    first, second = ends[:, couplings]
    appeal = np.bincount(np.concatenate([first, second])).astype(float)
    appeal[appeal == 0] = -math.inf
    inside, squares = np.zeros(len(appeal), dtype=bool), 0.0
    order: list[Ints] = []
    # The norm is at least the length of the vector of strengths.
    while len(order) < size and squares <= most_norm**2 and appeal.max() > 0:
        qubit = int(appeal.argmax())
        inside[qubit], appeal[qubit] = True, -math.inf
        touching = np.flatnonzero((first == qubit) | (second == qubit))
        partners = first[touching] + second[touching] - qubit
        appeal[partners] += len(couplings) + 1
        order.append(couplings[touching[inside[partners]]])
        squares += float(np.square(strengths[order[-1]]).sum())
    return np.concatenate(order)


def _norm_bound(ends: Ints, strengths: Floats, unbound: Flags) -> float:
    """The norm; with unbound angles, a bound on it whatever their values.

    The norm is subadditive and a star's is the length of its vector of strengths, so unbound
    couplings are counted as stars at full strength.
    """
    qubits, places = np.unique(ends, return_inverse=True)
    first, second = places.reshape(2, -1)
    matrix, is_open = np.zeros((2, len(qubits), len(qubits)))
    matrix[second, first] = strengths
    is_open[second[unbound], first[unbound]] = 1
    stars = min(np.sqrt(is_open.sum(axis=axis)).sum() for axis in (0, 1))
    return float(np.abs(np.linalg.eigvalsh(matrix * (1 - is_open))).sum() / 2 + stars)


def has_lacking_angle(gates: Gates, target: Target) -> Flags:
    """The couplings whose angle the machine cannot drive, or perhaps cannot once it is bound."""
    if not target.fixes_angles:
        return np.zeros(len(gates), bool)
    lacking = is_pair(gates) & ~is_clifford(gates)
    if target.angles and not target.clifford_only:
        gaps = np.abs(np.subtract.outer(np.abs(entangling_phases(gates)), target.angles))
        lacking &= (gaps.min(axis=1) > _ROUNDOFF) | (gates["symbol"] != 0)
    return lacking


def with_allowed_angles(gates: Gates, target: Target) -> Gates:
    """Each coupling that the machine lacks becomes two Clifford ones."""
    return with_clifford_pairs(gates, has_lacking_angle(gates, target))


def with_clifford_pairs(gates: Gates, chosen: Flags) -> Gates:
    """Each chosen rotation about P⊗Q becomes one about Q between two controlled gates."""
    repeats = np.where(is_pair(gates) & chosen, 3, 1)
    result = gates.take(np.repeat(np.arange(len(gates)), repeats))
    middles = np.cumsum(repeats)[repeats == 3] - 2
    for outer in (middles - 1, middles + 1):
        result["kind"][outer], result["angle"][outer], result["symbol"][outer] = CONTROLLED, 0, 0
        result["axis1"][outer] = np.where(result["axis1"][outer] == X, Z, X)
    for field, unused in (("axis", NO_AXIS), ("qubit", -1)):
        result[f"{field}0"][middles] = result[f"{field}1"][middles]
        result[f"{field}1"][middles] = unused
    return result
