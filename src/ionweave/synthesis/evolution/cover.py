"""Perfect matchings of Majoranas, the terms that they cover, and the swap of two partners."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.gf2 import Bits
from ionweave.ir.arrays import Floats, Ints
from ionweave.kernels import as_int, inline, inner

# The three ways to split four Majoranas into two pairs.
SPLITS = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]])

# `Cover.table` has this many squared entries of four bytes.
MOST_PAIRS = 8_200

OPEN, STEP, RANDOM = range(3)
ENDS, PLACES, TABU = range(3)
COUNT, POSITION, LISTED = range(3)
WEIGHT, GAIN, LOSS = range(3)


class Cover(NamedTuple):
    """Terms and pairs are numbered from 1, so that 0 means none and needs no branch.

    Attributes:
        members: each term's Majoranas. A term of two is padded with a dummy pair, which follows
            the real Majoranas and is in every matching.
        names, table: the number of the pair of two Majoranas, and the term that two pairs make.
        matchings: for each one, the Majoranas pair by pair (`ENDS`), the inverse of that list
            (`PLACES`), and the step until which a Majorana keeps its partner (`TABU`).
        pairs: the numbers of each matching's pairs.
        tallies: how many matchings cover a term (`COUNT`); the open terms (`LISTED`), and where
            a term is among them (`POSITION`).
        stakes: a term's `WEIGHT`; that again as `GAIN` if open, and as `LOSS` if covered once.
        state: the number of `OPEN` terms, the `STEP`, and the `RANDOM` bits.
    """

    members: Ints
    names: Ints
    table: NDArray[np.int32]
    matchings: Ints
    pairs: Ints
    tallies: Ints
    stakes: Floats
    state: Ints


def empty_cover(factors: Bits, seed: int) -> Cover | None:
    count, size = factors.shape
    is_short = factors.sum(axis=1) == 2
    members = np.nonzero(np.column_stack([factors, is_short, is_short]))[1].reshape(count, 4)
    splits = np.where(is_short[:, None, None], members[:, None], members[:, SPLITS])
    codes, numbers = np.unique(
        splits[..., ::2] * (size + 2) + splits[..., 1::2], return_inverse=True
    )
    if len(codes) > MOST_PAIRS:
        return None
    names = np.zeros((size + 2, size + 2), np.int64)
    names.flat[codes] = np.arange(len(codes)) + 1
    table = np.zeros((len(codes) + 1, len(codes) + 1), np.int32)
    first, second = numbers.reshape(-1, 2).T + 1
    table[first, second] = table[second, first] = np.repeat(np.arange(count) + 1, 3)
    terms = np.arange(count + 1)
    return Cover(
        np.vstack([members[:1], members]),
        names + names.T,
        table,
        matchings=np.zeros((16, 3, size + 2), np.int64),
        pairs=np.zeros((16, size // 2 + 1), np.int64),
        tallies=np.array([0 * terms, terms - 1, terms + 1]),
        stakes=np.array([terms > 0, terms > 0, 0 * terms], np.float64),
        state=np.array([count, 0, 1 + seed % (2**31 - 2)]),
    )


@inline
def draw(cover: Cover, limit: int) -> int:
    """A number below `limit`, from the Lehmer generator."""
    cover.state[RANDOM] = cover.state[RANDOM] * 48271 % 0x7FFFFFFF
    return cover.state[RANDOM] * limit >> 31


@inline
def restake(cover: Cover, term: int) -> None:
    """A term's weight is to be gained if nothing covers it, and lost if just one matching does."""
    weight, count = cover.stakes[WEIGHT, term], cover.tallies[COUNT, term]
    cover.stakes[GAIN, term] = weight * (count == 0)
    cover.stakes[LOSS, term] = weight * (count == 1)


@inner
def tally(cover: Cover, k: int, slot: int, others: int, change: int) -> None:
    """Count the terms that one pair of matching k makes with its first few, in or out."""
    tallies, state = cover.tallies, cover.state
    for other in range(others):
        term = as_int(cover.table[cover.pairs[k, slot], cover.pairs[k, other]])
        if not term:
            continue
        if not tallies[COUNT, term]:
            state[OPEN] -= 1
            last, position = tallies[LISTED, state[OPEN]], tallies[POSITION, term]
            tallies[LISTED, position], tallies[POSITION, last] = last, position
        tallies[COUNT, term] += change
        if not tallies[COUNT, term]:
            tallies[LISTED, state[OPEN]], tallies[POSITION, term] = term, state[OPEN]
            state[OPEN] += 1
        restake(cover, term)


@inline
def partner(cover: Cover, k: int, a: int) -> int:
    return cover.matchings[k, ENDS, cover.matchings[k, PLACES, a] ^ 1]


@inner
def harm_of(cover: Cover, k: int, a: int, b: int) -> float:
    """The weight lost, less that gained, if matching k pairs a with b and their partners too."""
    table, pairs, stakes, places = cover.table, cover.pairs, cover.stakes, cover.matchings
    old0, old1 = pairs[k, places[k, PLACES, a] >> 1], pairs[k, places[k, PLACES, b] >> 1]
    new0, new1 = cover.names[a, b], cover.names[partner(cover, k, a), partner(cover, k, b)]
    harm = -2 * stakes[LOSS, table[old0, old1]]
    for slot in range(pairs.shape[1]):
        pair = np.uint32(pairs[k, slot])  # Unsigned indices need no test for wrapping round.
        lost = stakes[LOSS, np.uint32(table[old0, pair])]
        lost += stakes[LOSS, np.uint32(table[old1, pair])]
        lost -= stakes[GAIN, np.uint32(table[new0, pair])]
        harm += lost - stakes[GAIN, np.uint32(table[new1, pair])]
    return harm


@inner
def swap(cover: Cover, k: int, a: int, b: int) -> None:
    """Make Majoranas a and b partners in matching k, and likewise their old partners."""
    matching, slots = cover.matchings[k], cover.pairs.shape[1]
    here, there = matching[PLACES, a] ^ 1, matching[PLACES, b]
    if here == there:
        return
    for place in (here, there):
        tally(cover, k, place >> 1, slots, as_int(-1))
        cover.pairs[k, place >> 1] = 0
    for place, end in ((there, matching[ENDS, here]), (here, b)):
        matching[ENDS, place], matching[PLACES, end] = end, place
        cover.pairs[k, place >> 1] = cover.names[end, matching[ENDS, place ^ 1]]
        tally(cover, k, place >> 1, slots, as_int(1))


@inline
def open_term(cover: Cover) -> int:
    """A random term that no matching covers."""
    return cover.tallies[LISTED, draw(cover, cover.state[OPEN])]
