"""Diagonal gates as rotations about parities, which CNOTs bring onto single qubits or pairs.

A layer of CNOTs is one multiqubit gate, and the same gate can couple any two qubits that it does
not flip. A *route* is a list of such layers that brings every qubit home again.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import TypeAlias

from ionweave.algebra.bits import members
from ionweave.ir.gates import GateRow, Gates, X, Z, controlled, gate_list, pair_rotation, rotation
from ionweave.ir.substitution import Phase
from ionweave.synthesis.constructions.phases import ROUNDOFF, support

Layer: TypeAlias = Sequence[tuple[int, int]]  # Each CNOT's control and target.

# Routes that meet every parity of so many qubits; a test checks that they do. A word is a CNOT.
_ROUTES = {
    3: "02 12 / / 02 12",
    4: "/ 03 13 23 / 21 / 13 23 / 21 03 23",
    5: "04 14 / 20 31 41 / 04 24 / 20 21 31 24 34 / 21 41 / 04 14 / 01 21 31",
}


def cnot(control: int, target: int) -> GateRow:
    return controlled(Z, control, X, target)


def heavy(phase: Phase) -> list[int]:
    """The parities that are no single coupling."""
    return [mask for mask in _turning(phase) if mask.bit_count() > 2]


def spellings(phase: Phase, clean: Sequence[int] = ()) -> Iterator[Gates]:
    """Gate lists for the phase, with and without the `clean` qubits."""
    left = _turning(phase)
    yield walked(left)
    if not (masks := heavy(left)):
        return
    qubits = support(dict.fromkeys(masks, 0.0))
    if len(qubits) in _ROUTES:
        layers = (layer.split() for layer in _ROUTES[len(qubits)].split("/"))
        route = [[(qubits[int(a)], qubits[int(b)]) for a, b in map(tuple, ab)] for ab in layers]
        yield routed(left, route)
    if len(clean) >= len(masks):
        yield routed(left, _copies([dict(zip(clean, masks, strict=False))], rests=False), clean)
    if clean:
        yield routed(left, _copies(_covers(masks, qubits, clean), rests=True), clean)


def walked(phase: Phase) -> Gates:
    """With few CNOTs: the last qubit of each parity visits those that it has in Gray order."""
    by_target: dict[int, dict[int, float]] = defaultdict(dict)
    for mask, angle in _turning(phase).items():
        target = mask.bit_length() - 1
        by_target[target][mask ^ 1 << target] = angle
    rows: list[GateRow] = []
    for target, angles in sorted(by_target.items(), reverse=True):
        held, order = 0, sorted(angles, key=_gray_rank)
        if all(mask.bit_count() < 2 for mask in order):
            rows += [_turn([*members(mask), target], angles[mask]) for mask in order]
            continue
        for mask in order:
            rows += [cnot(control, target) for control in members(held ^ mask)]
            rows.append(_turn([target], angles[mask]))
            held = mask
        rows += [cnot(control, target) for control in members(held)]
    return gate_list(rows)


def routed(phase: Phase, route: Iterable[Layer], clean: Sequence[int] = ()) -> Gates:
    """Each parity's rotation where the route first meets it. The rest is walked."""
    left, route = dict(_turning(phase)), list(route)
    qubits = {*support(left), *(qubit for layer in route for ends in layer for qubit in ends)}
    wires = {qubit: 0 if qubit in clean else 1 << qubit for qubit in sorted(qubits)}
    rows: list[GateRow] = []
    for layer in route:
        resting = wires.keys() - {target for _, target in layer}
        for ends in (*combinations(wires, 1), *combinations(sorted(resting), 2)):
            mask = wires[ends[0]] ^ (wires[ends[1]] if ends[1:] else 0)
            if mask in left:
                rows.append(_turn(ends, left.pop(mask)))
        for control, target in layer:
            rows.append(cnot(control, target))
            wires[target] ^= wires[control]
    return gate_list([*rows, *walked(left).tolist()])


def coupled(phase: Phase, register: Sequence[int], clean: Sequence[int] = ()) -> Gates:
    """For parities with at most one qubit of the register, which no CNOT touches.

    Each round brings some parities of the other qubits onto single ones, and couples those to the
    register. The rounds that the register's first qubits need come in the middle, as those spend
    the least time in the Fourier basis.
    """
    inside, places = sum(1 << qubit for qubit in register), {q: k for k, q in enumerate(register)}
    sources: dict[int, dict[int, float]] = defaultdict(dict)
    for mask, angle in _turning(phase).items():
        sources[mask & ~inside][mask & inside] = angle
    rows = [
        _turn(members(mask | own), angle)
        for mask, angles in sources.items()
        if mask.bit_count() < 2
        for own, angle in angles.items()
    ]

    def first_need(mask: int) -> int:
        return min(places.get(own.bit_length() - 1, len(places)) for own in sources[mask])

    rounds = _rounds(sorted((m for m in sources if m.bit_count() > 1), key=first_need), clean)
    early: list[GateRow] = []
    late: list[GateRow] = []
    for part, holders in ((early, rounds[::2][::-1]), (late, rounds[1::2])):
        for held in holders:
            copies = [cnot(q, h) for h, mask in held.items() for q in members(mask) if q != h]
            turns = [
                _turn([holder, *members(own)], angle)
                for holder, mask in held.items()
                for own, angle in sources[mask].items()
            ]
            part += copies + turns + copies
    return gate_list(early + rows + late)


def _rounds(masks: Sequence[int], clean: Sequence[int]) -> list[dict[int, int]]:
    """Each parity in the first round where a clean qubit, or its own last one, can hold it."""
    rounds: list[dict[int, int]] = []
    read: list[int] = []
    for mask in masks:
        last = mask.bit_length() - 1
        for index in range(len(rounds) + 1):
            if index == len(rounds):
                rounds.append({})
                read.append(0)
            held = rounds[index]
            if any(qubit in held for qubit in members(mask)):
                continue
            holders = [q for q in (last, *clean) if q not in held and not read[index] >> q & 1]
            if holders:
                held[holders[0]] = mask
                read[index] |= mask
                break
    return rounds


def _covers(
    masks: Sequence[int], qubits: Sequence[int], clean: Sequence[int]
) -> list[dict[int, int]]:
    """Rounds of parities for the clean qubits, such that each mask is one wire or a sum of two."""
    left, rounds = set(masks), []
    while left:
        wires, held = [0, *(1 << qubit for qubit in qubits)], {}
        for holder in clean:
            if not left:
                break
            gains = Counter(mask ^ wire for mask in left for wire in wires)
            held[holder] = best = max(gains, key=lambda m: (gains[m], -m.bit_count(), m))
            left -= {best ^ wire for wire in wires}
            wires.append(best)
        rounds.append(held)
    return rounds


def _copies(rounds: Sequence[dict[int, int]], rests: bool) -> Iterator[Layer]:
    """The route on which clean qubits hold these parities. It `rests` for couplings between."""
    now: dict[int, int] = {}
    for held in (*rounds, {}):
        changes = {holder: now.get(holder, 0) ^ held.get(holder, 0) for holder in now | held}
        yield [(qubit, holder) for holder, change in changes.items() for qubit in members(change)]
        if rests and held:
            yield []
        now = held


def _turning(phase: Phase) -> Phase:
    """Without what is a global phase."""
    return {m: a for m, a in phase.items() if m and abs(math.remainder(a, math.pi)) > ROUNDOFF / 50}


def _turn(qubits: Sequence[int], angle: float) -> GateRow:
    if len(qubits) == 1:
        return rotation(Z, qubits[0], -2 * angle)
    return pair_rotation(Z, qubits[0], Z, qubits[1], -2 * angle)


def _gray_rank(code: int) -> int:
    rank = 0
    while code:
        rank, code = rank ^ code, code >> 1
    return rank
