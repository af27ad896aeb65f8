"""Reduce a condition on many bits to one on few, by counting them into other qubits.

The counters are clean qubits, or bits that were counted before: those are 0 whenever the condition
can still hold, which is all that a count needs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ionweave.ir.gates import GateRow, X, Y, Z, controlled, gate_list, rotation
from ionweave.ir.substitution import Collective
from ionweave.synthesis.constructions.signals import count

# More counters in one gate, or more gates in one count, are never the cheaper way.
_MOST_COUNTERS, _MOST_RADIX = 12, 7


class Reduction(NamedTuple):
    """After the `counts`, the condition is that the `bits` are 0. `clean` qubits are still 0."""

    counts: tuple[Collective, ...]
    bits: tuple[int, ...]
    clean: tuple[int, ...]


class _Level(NamedTuple):
    bits: int
    counters: int
    radix: int
    is_clean: bool


def counted(
    bits: Sequence[int],
    clean: Sequence[int],
    price: Callable[[int, int, float], float],
    core: Callable[[int, int], float],
) -> Reduction | None:
    """The cheapest counts, if any.

    `price(qubits, couplings, norm)` is that of one multiqubit gate, and `core(bits, clean)` that of
    what acts on the condition in the end.
    """

    @cache
    def best(fresh: int, held: int, zeros: int, spent: int) -> tuple[float, tuple[_Level, ...]]:
        plans = [(core(fresh + held, zeros) if held else math.inf, tuple[_Level, ...]())]
        for level in _levels(fresh, held, zeros, spent):
            taken = min(level.bits, fresh)
            rest, later = best(
                fresh - taken,
                held - (level.bits - taken) + level.counters,
                zeros - level.counters * level.is_clean,
                min(spent + taken - level.counters * (not level.is_clean), _MOST_COUNTERS),
            )
            plans.append((rest + _price_of(level, price), (level, *later)))
        return min(plans, key=lambda plan: plan[0])

    cost, levels = best(len(bits), 0, len(clean), 0)
    if cost == math.inf:
        return None
    fresh, held, zeros, spent, counts = list(bits), list[int](), list(clean), list[int](), []
    for level in levels:
        source = zeros if level.is_clean else spent
        counters, read = source[: level.counters], (fresh + held)[: level.bits]
        del source[: level.counters]
        counts.append(count(read, counters, level.radix))
        spent += fresh[: level.bits]
        held = [qubit for qubit in held if qubit not in read] + counters
        del fresh[: level.bits]
    return Reduction(tuple(counts), (*fresh, *held), tuple(zeros))


def _levels(fresh: int, held: int, zeros: int, spent: int) -> Iterator[_Level]:
    """A counted bit is 0 only where the counters so far are, so it can't count those."""
    for is_clean, available, readable in ((True, zeros, fresh + held), (False, spent, fresh)):
        for counters in range(1, min(available, readable - 1, _MOST_COUNTERS) + 1):
            for radix in range(2 + (counters == 1), _MOST_RADIX + 1):
                yield _Level(min(radix**counters - 1, readable), counters, radix, is_clean)
                if radix**counters > readable:
                    break
            if 2**counters > readable:
                break


def _price_of(level: _Level, price: Callable[[int, int, float], float]) -> float:
    """Both ways. The couplings have rank 1, and fall by the radix from counter to counter."""
    strengths = math.hypot(*(2 / level.radix ** (k + 1) for k in range(level.counters)))
    qubits, couplings = level.bits + level.counters, level.bits * level.counters
    return 2 * (level.radix - 1) * price(qubits, couplings, strengths * math.sqrt(level.bits))


def ladder(bits: Sequence[int], clean: Sequence[int], left: int) -> Reduction:
    """Down to `left` ≥ 2 bits with one clean qubit, for three CNOTs a bit each way.

    Each pair of bits is read into one of the pair before. The results are then gathered from the
    top down, each into the other bit of the pair before it.
    """
    pairs = [(bits[k], bits[k + 1]) for k in range(0, len(bits) - 1, 2)]
    results = [clean[0], *(second for _, second in pairs)][: len(pairs)]
    steps = [(*pair, result) for pair, result in zip(pairs, results, strict=True)]
    results += bits[2 * len(pairs) :]
    while len(results) > 2:
        spare = pairs[len(results) - 3][0]
        steps.append((results.pop(), results.pop(), spare))
        results.append(spare)
    return _either(bits, clean, steps[: len(bits) - left])


def tree(bits: Sequence[int], clean: Sequence[int], left: int) -> Reduction:
    """Down to `left` bits, by pairs side by side, with a clean qubit for each bit that goes."""
    queue, steps = list(bits), []
    for qubit in clean[: len(bits) - left]:
        steps.append((queue.pop(0), queue.pop(0), qubit))
        queue.append(qubit)
    return _either(bits, clean, steps)


def _either(
    bits: Sequence[int], clean: Sequence[int], steps: Sequence[tuple[int, int, int]]
) -> Reduction:
    """Each step reads two bits into a third by a Toffoli gate up to phases."""
    live, counts = list(bits), []
    for first, second, result in steps:
        rows: list[GateRow] = []
        for sign, control in ((1, second), (1, first), (-1, second)):
            rows += [rotation(Y, result, sign * math.pi / 4), controlled(X, result, Z, control)]
            rows.append(rotation(X, result, math.pi))
        rows += [rotation(Y, result, -math.pi / 4), rotation(X, result, math.pi)]
        counts.append(Collective(((first,), (second,)), gate_list(rows)))
        live = [qubit for qubit in live if qubit not in (first, second)] + [result]
    used = {result for _, _, result in steps}
    return Reduction(tuple(counts), tuple(live), tuple(q for q in clean if q not in used))
