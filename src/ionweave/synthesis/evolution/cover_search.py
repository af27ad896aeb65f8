"""Cover terms of two or four Majoranas with few perfect matchings of the Majoranas.

A matching covers a term that is one of its pairs, or two of them. Matchings are added greedily.
Then the least useful is dropped, again and again, and a tabu search mends the gap: it covers a
random open term by the best swap of partners, and terms that stay open gain weight.
"""

from collections.abc import Callable

import numpy as np

from ionweave.algebra.gf2 import Bits
from ionweave.ir.arrays import Ints
from ionweave.kernels import as_int, inner, kernel
from ionweave.synthesis.evolution.cover import (
    ENDS,
    LISTED,
    LOSS,
    OPEN,
    PLACES,
    SPLITS,
    STEP,
    TABU,
    WEIGHT,
    Cover,
    draw,
    empty_cover,
    harm_of,
    open_term,
    partner,
    restake,
    swap,
    tally,
)

_SLICE = 200_000  # Swaps weighed between two looks at the clock.
_TENURE, _FADING, _NOISE, _HEAT = 3, 0.95, 0.2, 3.0


def fewest_matchings(
    factors: Bits, swaps: float, seed: int, has_time: Callable[[], bool]
) -> Ints | None:
    """Row k lists matching k pair by pair, and the first is 0, 1, 2, ...

    The search gives up on a smaller cover after weighing `swaps` swaps, and ends after four times
    as many in all. None if the terms hold more than `MOST_PAIRS` pairs, or the time runs out.
    """
    if (cover := empty_cover(factors, seed)) is None:
        return None
    size, count = factors.shape[1], 0
    while cover.state[OPEN] or not count:
        if count == len(cover.pairs):
            cover = cover._replace(
                matchings=np.tile(cover.matchings, (2, 1, 1)), pairs=np.tile(cover.pairs, (2, 1))
            )
        cover.matchings[count, : PLACES + 1] = np.arange(size + 2)
        cover.pairs[count] = cover.names[::2, 1::2].diagonal()
        _add(cover, count, min(5 * size**2, 100 * int(cover.state[OPEN])) if count else 0)
        count += 1
        if not has_time():
            return None
    best, spent, patience = cover.matchings[:count, ENDS, :size].copy(), 0, swaps
    while count > 2 and spent < min(patience, 4 * swaps) and has_time():
        if not cover.state[OPEN]:
            count, patience = count - 1, spent + swaps
            _drop_least_useful(cover, count)
        spent += _mend(cover, count, min(_SLICE, int(swaps)))
        if not cover.state[OPEN]:
            best = cover.matchings[:count, ENDS, :size].copy()
    return best


@inner
def _try_pair(cover: Cover, k: int, term: int, heat: float) -> None:
    """Give matching k a random pair of the term, if that does less harm than a share of `heat`."""
    split, luck = draw(cover, as_int(6)), heat * draw(cover, as_int(1024)) / 1024
    a = cover.members[term, SPLITS[split >> 1, 2 * (split & 1)]]
    b = cover.members[term, SPLITS[split >> 1, 2 * (split & 1) + 1]]
    if b < len(cover.names) - 2 and partner(cover, k, a) != b and harm_of(cover, k, a, b) <= luck:
        swap(cover, k, a, b)


@kernel
def _add(cover: Cover, k: int, rounds: int) -> None:
    """Count matching k in, and anneal it. If it has any rounds, it ends with a term of its own."""
    before = cover.state[OPEN]
    for slot in range(cover.pairs.shape[1]):
        tally(cover, k, slot, slot, as_int(1))
    for turn in range(rounds):
        if not cover.state[OPEN]:
            return
        _try_pair(cover, k, open_term(cover), _HEAT * (1 - turn / rounds))
    if rounds and cover.state[OPEN] == before:
        term = open_term(cover)
        for half in (0, 2):
            swap(cover, k, cover.members[term, half], cover.members[term, half + 1])


@kernel
def _drop_least_useful(cover: Cover, last: int) -> None:
    """The last matching takes its place. The first is never dropped."""
    least, chosen, pairs = np.inf, last, cover.pairs
    for k in range(1, last + 1):
        use = 0.0
        for slot in range(pairs.shape[1]):
            for other in range(slot):
                use += cover.stakes[LOSS, cover.table[pairs[k, slot], pairs[k, other]]]
        if use < least:
            least, chosen = use, k
    for slot in range(pairs.shape[1]):
        tally(cover, chosen, slot, slot, as_int(-1))
    for place in range(cover.matchings.shape[2]):
        pairs[chosen, place >> 1] = pairs[last, place >> 1]
        for part in range(3):
            cover.matchings[chosen, part, place] = cover.matchings[last, part, place]


@inner
def _cover_term(cover: Cover, count: int, term: int) -> int:
    """Make the least harmful swap that covers the term, or else half covers it in any matching.

    Returns how many swaps were weighed.
    """
    members, step, weighed = cover.members[term], cover.state[STEP], 0
    least, chosen = np.inf, (1 + draw(cover, count - 1), members[0], members[1])
    for k in range(1, count):
        for split in range(3 if members[3] < len(cover.names) - 2 else 1):
            a, b = members[0], members[SPLITS[split, 1]]
            c, d = members[SPLITS[split, 2]], members[SPLITS[split, 3]]
            if partner(cover, k, a) == b:
                a, b = c, d
            elif partner(cover, k, c) != d:
                continue
            if max(cover.matchings[k, TABU, a], cover.matchings[k, TABU, b]) <= step:
                harm = harm_of(cover, k, a, b) + _NOISE * draw(cover, as_int(1024)) / 1024
                weighed += 1
                if harm < least:
                    least, chosen = harm, (k, a, b)
    k, a, b = chosen
    swap(cover, k, a, b)
    cover.matchings[k, TABU, a] = cover.matchings[k, TABU, b] = step + _TENURE
    for position in range(cover.state[OPEN] if least > 0 else 0):
        cover.stakes[WEIGHT, cover.tallies[LISTED, position]] += 1
        restake(cover, cover.tallies[LISTED, position])
    return weighed


@kernel
def _mend(cover: Cover, count: int, swaps: int) -> int:
    """Search until no term is open, or that many swaps are weighed. Returns how many were."""
    spent, terms = 0, len(cover.members)
    while cover.state[OPEN] and spent < swaps:
        cover.state[STEP] += 1
        spent += 4 + count // 6 + _cover_term(cover, count, open_term(cover))
        _try_pair(cover, 1 + draw(cover, count - 1), 1 + draw(cover, terms - 1), _NOISE)
        for term in range(1, terms if cover.state[STEP] % terms == 0 else 1):
            cover.stakes[WEIGHT, term] = 1 + _FADING * (cover.stakes[WEIGHT, term] - 1)
            restake(cover, term)
    return spent
