"""Build a stretch of gates again with fewer couplings: the same rotations, in other frames."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import packed
from ionweave.algebra.frame import seen_from
from ionweave.algebra.local import IMAGE, SPELLING
from ionweave.algebra.pauli import Paulis, axes_of, identities, negative
from ionweave.ir.arrays import Flags, Ints
from ionweave.ir.gates import (
    CONTROLLED,
    GATE,
    QUARTER_TURN,
    ROTATION,
    Gates,
    X,
    Z,
    gate_list,
    inverse,
    is_pair,
    joined,
    on_qubits,
    rotation,
    turns_to_z,
)
from ionweave.ir.rotations import Rotations, pull_rotations
from ionweave.noise.costs import FULL_PHASE, entangling_phases
from ionweave.synthesis.pairwise.beam import search
from ionweave.synthesis.pairwise.settings import Settings
from ionweave.synthesis.pairwise.state import Problem

# The one-qubit Clifford c with c†·X·c and c†·Z·c as the key, each an axis with a sign.
_LOCALS = {(int(image[X]), int(image[Z])): index for index, image in enumerate(IMAGE)}


class Attempt(NamedTuple):
    """One search, which gives up past `most_work` or once it cannot match `most_cost`.

    With `free_order` no rotation waits for another, so the result is another operation.
    """

    settings: Settings
    width: int
    thrift: float
    pair_rotations: bool
    most_cost: float
    most_work: float = np.inf
    free_order: bool = False


class Rebuilt(NamedTuple):
    """`gates` is None if nothing was found. They leave qubit q's state on `places[q]`."""

    gates: Gates | None
    places: Ints
    work: int


def coupling_cost(gates: Gates, thrift: float) -> float:
    """Each coupling of strength r costs 1 − thrift · (1 − r)."""
    strengths = np.abs(entangling_phases(gates[is_pair(gates)])) / FULL_PHASE
    return float((1 - thrift) * len(strengths) + thrift * strengths.sum())


def rebuild(gates: Gates, movable: Flags, attempt: Attempt, backwards: bool = False) -> Rebuilt:
    """The same operation on `len(movable)` qubits, of which the `movable` may change places."""
    qubits = len(movable)
    if backwards:
        found, places, work = rebuild(inverse(gates), movable, attempt)
        places = np.argsort(places)
        return Rebuilt(None if found is None else on_qubits(inverse(found), places), places, work)
    pulled = pull_rotations(gates, qubits)
    xs, zs = pulled.frame[::2], pulled.frame[1::2]
    homes = np.tile(np.where(movable, 0, 1 << np.arange(qubits)), 3)
    found, frame, work = _run(gates, pulled, np.concatenate([xs, zs, xs ^ zs]), homes, attempt)
    if found is None:
        return Rebuilt(None, np.arange(qubits), work)
    goals = seen_from(frame, pulled.frame)
    axes = axes_of(goals, qubits)
    places = axes[::2].argmax(axis=1)
    images = np.where(negative(goals), -1, 1) * axes.max(axis=1)
    rows = [
        rotation(axis, place, quarters * QUARTER_TURN)
        for place, (x, z) in zip(places.tolist(), images.reshape(-1, 2).tolist(), strict=True)
        for axis, quarters in SPELLING[_LOCALS[x, z]].tolist()
        if axis
    ]
    return Rebuilt(joined([found, gate_list(rows)]), places, work)


def rebuild_measured(gates: Gates, parities: NDArray[np.uint8], attempt: Attempt) -> Rebuilt:
    """The same rotations, after which each product of Zs in `parities` is still one of Zs."""
    qubits = parities.shape[1]
    pulled, observed = pull_rotations(gates, qubits), identities(len(parities), qubits)
    for qubit in range(qubits):
        observed[parities[:, qubit] == 1] ^= pulled.frame[2 * qubit + 1]
    found, frame, work = _run(gates, pulled, observed, None, attempt)
    if found is not None:
        axes = axes_of(seen_from(frame, observed), qubits).max(axis=0, initial=0).tolist()
        found = joined([found, turns_to_z(axes)])
    return Rebuilt(found, np.arange(qubits), work)


def _run(
    gates: Gates, pulled: Rotations, goals: Paulis, homes: Ints | None, attempt: Attempt
) -> tuple[Gates | None, Paulis, int]:
    """The gates that a search finds, their frame and the work. No `homes` means measurement."""
    rotations, qubits = gates.take(pulled.origins), len(pulled.frame) // 2
    x, z = pulled.paulis[:, :1].view(np.uint64), pulled.paulis[:, 1:2].view(np.uint64)
    anticommuting = np.zeros((len(x), len(x) + 1), np.uint8)
    if not attempt.free_order:
        anticommuting[:, :-1] = np.tril(np.bitwise_count(x & z.T ^ z & x.T) & 1)
    problem = Problem(
        np.ascontiguousarray(np.concatenate([pulled.paulis, goals])[:, :2].T),
        packed(anticommuting),
        np.abs(entangling_phases(rotations)) / FULL_PHASE,
        np.zeros(len(goals), np.int64) if homes is None else homes,
        qubits,
        homes is None,
        attempt.pair_rotations,
    )
    weights = attempt.settings.weights(len(rotations), attempt.thrift)
    limits = attempt.most_cost + 1e-9, float(attempt.most_work)
    moves, work = search(problem, weights, attempt.width, *limits)
    if moves is None:
        return None, pulled.frame, work
    found, rows = _gates_of(moves)
    running = np.flatnonzero(found["kind"] == ROTATION)
    for name in ("angle", "symbol"):
        found[name][running] = rotations[name][rows]
    paulis, _, frame = pull_rotations(found, qubits)
    opposite = running[paulis[:, -1] != pulled.paulis[rows, -1]]
    for name in ("angle", "symbol"):
        found[name][opposite] *= -1
    return found, frame, work


def _gates_of(moves: NDArray[np.void]) -> tuple[Gates, Ints]:
    """The edges, and the rotations without their angles; and which rotations those are."""
    place, is_edge = np.nonzero(np.stack([moves["row"] >= 0, moves["edge"]], axis=1))
    moves, gates = moves[place], np.zeros(len(place), GATE)
    gates["kind"] = np.where(is_edge, CONTROLLED, ROTATION)
    gates["qubit0"], gates["axis0"], gates["axis1"] = moves["i"], moves["a"], moves["b"]
    gates["qubit1"] = np.where(moves["b"], moves["j"].astype(np.int32), -1)
    return gates, moves["row"][is_edge == 0].astype(np.int64)
