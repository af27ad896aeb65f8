"""A diagonal gate that acts only where some bits are all 0: the heart of every controlled gate.

Each construction is a function of the bits, that gate and the site, and has a row at the end.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from ionweave.algebra.bits import members
from ionweave.ir.gates import X, gate_list, is_pair, rotation
from ionweave.ir.substitution import Counted, Phase
from ionweave.noise.costs import Cost, serial_cost
from ionweave.synthesis.constructions import counting, fourier, parities, signals
from ionweave.synthesis.constructions.phases import (
    conditioned,
    is_multiple,
    support,
    tidied,
)
from ionweave.synthesis.constructions.site import Form, Site

Bits: TypeAlias = tuple[int, ...]
Construction: TypeAlias = Callable[[Bits, Phase, Site], Iterator[Form | None]]

# The parities of one condition, and of what is left of it after counting.
_MOST_PARITIES, _MOST_CORE_PARITIES = 520, 130
# Past this many parities, finding the best ones for clean qubits to hold takes too long.
_MOST_COVERED = 1100
# Conditions on more bits than this are always worth another count.
_MOST_CORE_BITS = 7
# With more bits, the angles of a Fourier transform are lost in roundoff and its length is absurd.
_MOST_SHIFTED_BITS = 200


def where_zero(bits: Sequence[int], phase: Phase, site: Site) -> Form | None:
    """The cheapest parts for `phase` where the bits are all 0."""
    own, phase = tuple(bits), tidied(phase)

    def build() -> Form | None:
        return site.best([_best_row(own, phase, site), _with_target_as_bit(own, phase, site)])

    return site.remembered((own, *sorted(phase.items())), build)


def by_parities(phase: Phase, site: Site) -> Form:
    """Any diagonal gate, as one rotation for each of its parities."""
    if site.is_hopeful and len(qubits := support(phase)) > 4 and parities.heavy(phase):
        # A search runs about this many parities in a gate, at a part of a CNOT's price each.
        gates = parities.walked(phase)
        serial = serial_cost(gates, max(qubits) + 1, site.task.noise)
        layers = int(is_pair(gates).sum())
        if not site.is_pairwise:
            layers = 2 + len(phase) // (2 * len(qubits) + len(site.clean))
        return Form((gates,), Cost(layers, serial.norm / 4, serial.loss / 2))
    clean = site.clean if len(phase) <= _MOST_COVERED else ()
    found = site.best(site.form(gates) for gates in parities.spellings(phase, clean))
    assert found
    return found


def _best_row(bits: Bits, phase: Phase, site: Site) -> Form | None:
    return site.best(form for row in CONSTRUCTIONS for form in row(bits, phase, site))


def _with_target_as_bit(bits: Bits, phase: Phase, site: Site) -> Form | None:
    """A gate that is a phase for one value of one parity, as any product of Paulis is, is one more
    bit of the condition. Several targets are then one between two fans of CNOTs."""
    if len(masks := phase.keys() - {0}) != 1:
        return None
    [mask] = masks
    *others, target = members(mask)
    for value in (0, 1):
        turn = phase[mask] * (1 - 2 * value)
        if is_multiple(phase.get(0, 0.0) - turn, 2 * math.pi):
            fan = [parities.cnot(qubit, target) for qubit in others]
            outer = gate_list(fan + [rotation(X, target, math.pi)] * value)
            inner = _best_row((*bits, target), tidied({0: 2 * turn}), site.lending(others))
            one_way = site.cost(outer) if others else Cost()
            return inner and Form((outer, *inner.parts, outer), one_way + inner.cost + one_way)
    return None


def _as_parities(bits: Bits, phase: Phase, site: Site) -> Iterator[Form]:
    if len(phase) << len(bits) <= _MOST_PARITIES or len(bits) < 4:
        yield by_parities(conditioned(phase, [(bit, 0) for bit in bits]), site)


def _by_signal(bits: Bits, phase: Phase, site: Site) -> Iterator[Form | None]:
    """Rotations need no other qubit, a sign needs one in any state, and a phase a clean one."""
    if len(bits) < 3:
        return
    angles, constant = _as_turns(phase)
    spare = (*site.dirty, *site.clean)
    if not angles and is_multiple(constant - math.pi, 2 * math.pi) and spare:
        if len(bits) < 2 * signals.MOST_RADIX:
            yield site.form(signals.conditional_sign(bits, spare[0]))
        angles, constant = {1 << spare[0]: math.pi}, 0.0
    elif site.clean and not is_multiple(constant, 2 * math.pi):
        angles, constant = angles | {1 << site.clean[0]: constant}, 0.0
    if not angles or (fan := _fan(list(angles))) is None:
        return
    targets = {mask.bit_length() - 1: angle for mask, angle in angles.items()}
    outer = gate_list(parities.cnot(*ends) for ends in fan)
    turns = (outer, signals.conditional_turns(bits, targets), outer)
    if is_multiple(constant, 2 * math.pi):
        yield site.form(*turns)
    elif rest := where_zero(bits, {0: constant}, site.lending(targets)):
        yield site.form(*turns, *rest.parts)


def _as_turns(phase: Phase) -> tuple[dict[int, float], float]:
    """The rotations, and the phase that is left. A product of Paulis is split again, so that the
    factors ±i of its half turns cancel that phase where they can."""
    angles, constant = {m: a for m, a in phase.items() if m}, phase.get(0, 0.0)
    for mask, angle in list(angles.items()):
        if mask.bit_count() > 1 and is_multiple(angle - math.pi / 2, 2 * math.pi):
            *singles, last = (1 << qubit for qubit in members(mask))
            if not is_multiple(constant - len(singles) * math.pi / 2, math.pi):
                last |= singles.pop()
            if not angles.keys() - {mask} & {*singles, last}:
                del angles[mask]
                angles |= dict.fromkeys((*singles, last), angle)
                constant -= len(singles) * angle
    if angles and is_multiple(constant - math.pi, 2 * math.pi):
        angles[next(iter(angles))] += math.pi
        constant = 0.0
    return angles, constant


def _fan(masks: Sequence[int]) -> list[tuple[int, int]] | None:
    """The CNOTs that bring each parity onto its last qubit, if one layer can."""
    targets = {mask.bit_length() - 1 for mask in masks}
    fan = [(qubit, mask.bit_length() - 1) for mask in masks for qubit in members(mask)[:-1]]
    is_clear = len(targets) == len(masks) and not any(qubit in targets for qubit, _ in fan)
    return fan if is_clear else None


def _by_counting(bits: Bits, phase: Phase, site: Site) -> Iterator[Form | None]:
    if len(bits) < 3 or not site.clean or site.is_pairwise:
        return
    for price in site.prices():
        reduction = counting.counted(bits, site.clean, price, _core_price(phase, site, price))
        yield reduction and _reduced(bits, phase, site, reduction)


def _core_price(
    phase: Phase, site: Site, price: Callable[[int, int, float], float]
) -> Callable[[int, int], float]:
    """What `_core` costs for so many bits and clean qubits, wherever those are."""
    first = max(support(phase), default=0) + 1

    def core_price(bits: int, clean: int) -> float:
        if bits > _MOST_CORE_BITS:
            return math.inf
        useful = min(clean, len(phase) << bits)
        dirty, *qubits = range(first, first + 1 + bits + useful)
        place = replace(site, zeros=frozenset(), clean=tuple(qubits[bits:]), dirty=(dirty,))
        core = _core(tuple(qubits[:bits]), phase, place)
        if not core or not (gates := core.cost.gates):
            return 0.0 if core else math.inf
        width = bits + len(support(phase))
        return gates * price(width, width, core.cost.norm / gates)

    return core_price


def _by_toffolis(bits: Bits, phase: Phase, site: Site) -> Iterator[Form | None]:
    """The fewest couplings, and all of them Clifford."""
    for left in (2, 3) if site.clean else ():
        if len(bits) > left:
            yield _reduced(bits, phase, site, counting.ladder(bits, site.clean, left))
    for left in (1, 2, 3):
        if 0 < len(bits) - left <= len(site.clean):
            yield _reduced(bits, phase, site, counting.tree(bits, site.clean, left))
    if len(bits) > 2 and len(phase) > 2 and len(site.clean) > 1:
        counts, last, clean = counting.ladder(bits, site.clean, 2)
        more, last, clean = counting.tree(last, clean, 1)
        yield _reduced(bits, phase, site, counting.Reduction(counts + more, last, clean))


def _reduced(bits: Bits, phase: Phase, site: Site, reduction: counting.Reduction) -> Form | None:
    counted = [bit for bit in bits if bit not in reduction.bits]
    core = _core(reduction.bits, phase, site.lending(counted, reduction.clean))
    return core and site.form(Counted(bits, phase, reduction.counts, core.parts))


def _core(bits: Bits, phase: Phase, site: Site) -> Form | None:
    plain = replace(site, is_hopeful=False)

    def build() -> Form | None:
        is_small = len(phase) << len(bits) <= _MOST_CORE_PARITIES or len(bits) < 3
        forms = [*_as_parities(bits, phase, plain)] if is_small else []
        return plain.best([*forms, *_by_signal(bits, phase, plain)])

    return plain.remembered(("core", bits, *sorted(phase.items())), build)


def _by_shifting(bits: Bits, phase: Phase, site: Site) -> Iterator[Form]:
    """With no other qubit, in about 4 gates a bit. A few bits may control the ramp instead."""
    if site.clean or len(bits) > _MOST_SHIFTED_BITS:
        return
    for kept in range(max(2, len(bits) - 3), len(bits) + 1):
        if len(bits) > 3 and len(phase) << len(bits) - kept <= 8 * max(1, len(phase) - 1):
            ramp = conditioned(phase, [(bit, 0) for bit in bits[kept:]])
            yield site.form(*fourier.below(bits[:kept], 1, ramp))


CONSTRUCTIONS: tuple[Construction, ...] = (
    _as_parities,
    _by_signal,
    _by_counting,
    _by_toffolis,
    _by_shifting,
)
