"""The rotations that have not cancelled yet, oldest first.

Entry k is `entries[k]` and the Pauli `rows[k]`. A hash table finds the newest entry on a given
Pauli. Whether a Pauli commutes with all newer entries is tested one by one if they are few. If
they are many it is tested against 64 random products of them, kept in a Fenwick tree over blocks
of entries, so that time stays near linear however far the rotations were reordered. Such a test
misses an anticommuting entry with probability 2^-64, and its random bits are fresh in each proof.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Ints
from ionweave.kernels import as_int, inner
from ionweave.verify.frame import Words, anticommute
from ionweave.verify.integers import lowest_bit

BLOCK = 256
NEAR = 4 * BLOCK

ENTRY = np.dtype(
    [
        ("angle", np.float64),
        ("symbol", np.int64),
        ("products", np.uint64),  # Bit j: the entry is a factor of random product j.
        ("bucket", np.int64),
        ("older", np.int64),  # The next entry of its bucket, or -1.
        ("live", np.bool_),
        ("residual", np.bool_),  # Snapped away and in nothing's way, but still in its bucket.
        ("excites", np.bool_),  # It has X or Y on an ancilla.
        ("settled", np.bool_),  # Neither it nor an older entry excites: ancillas are 0 here.
    ],
    align=True,
)

COUNTS = np.dtype(
    [
        ("used", np.int64),  # Entries up to the newest that is live or a residual.
        ("covered", np.int64),  # How many of those are in the tree.
        ("exciting", np.int64),  # Live entries that excite an ancilla.
    ]
)


class Pending(NamedTuple):
    """The rotations, laid out so that finding a twin and removing it take constant time.

    `entries` holds `ENTRY` records and `counts` one `COUNTS` record. `buckets` has the newest entry
    of each hash value, or -1. `tree[node, b]` holds bit b of all 64 products, and `ancillas` is Z
    on every ancilla.
    """

    entries: NDArray[np.void]
    rows: Words
    buckets: Ints
    tree: Words
    ancillas: Words
    counts: NDArray[np.void]


def empty_pending(capacity: int, ancillas: Words) -> Pending:
    """Room for `capacity` rotations."""
    entries = np.zeros(capacity, dtype=ENTRY)
    if capacity > NEAR:
        entries["products"] = np.random.default_rng().integers(
            2**64, size=capacity, dtype=np.uint64
        )
    nodes = capacity // BLOCK + 2 if capacity > NEAR else 0
    return Pending(
        entries,
        rows=np.zeros((capacity, len(ancillas)), dtype=np.uint64),
        buckets=np.full(1 << capacity.bit_length(), -1, dtype=np.int64),
        tree=np.zeros((nodes, 64 * (len(ancillas) - 1)), dtype=np.uint64),
        ancillas=ancillas,
        counts=np.zeros(1, dtype=COUNTS),
    )


@inner
def toggle(tree: Words, rows: Words, index: int, products: np.uint64) -> None:
    """Multiply an entry into its products, or out of them again."""
    node = index // BLOCK + 1
    while node > 0:
        for w in range(rows.shape[1] - 1):
            word = rows[index, w]
            while word:
                tree[node, 64 * w + lowest_bit(word)] ^= products
                word &= word - np.uint64(1)
        node &= node - 1


@inner
def commutes_from_block(tree: Words, block: int, used: int, frame: Words) -> bool:
    """Whether the scratch row commutes with the 64 products of all entries from `block` on."""
    words, clashes, node = frame.shape[1] // 2, np.uint64(0), block + 1
    while node <= used // BLOCK + 1:
        for w in range(2 * words):
            word, partner = frame[len(frame) - 1, w], 64 * ((w + words) % (2 * words))
            while word:
                clashes ^= tree[node, partner + lowest_bit(word)]
                word &= word - np.uint64(1)
        node += node & -node
    return bool(clashes == 0)


@inner
def reaches(pending: Pending, index: int, frame: Words) -> bool:
    """Whether the scratch row commutes with every live entry after `index`."""
    entries, rows, used = pending.entries, pending.rows, pending.counts[0]["used"]
    far = used - index > NEAR
    for later in range(index + 1, (index // BLOCK + 1) * BLOCK if far else used):
        if entries[later]["live"] and anticommute(rows, later, frame, len(frame) - 1):
            return False
    if not far:
        return True
    for later in range(pending.counts[0]["covered"], used):
        if entries[later]["live"]:
            toggle(pending.tree, rows, later, entries[later]["products"])
    pending.counts[0]["covered"] = used
    return commutes_from_block(pending.tree, index // BLOCK + 1, used, frame)


@inner
def bucket_of(frame: Words, ancillas: Words, symbol: int, buckets: int) -> int:
    """A hash of the scratch row that ignores its sign and Z on ancillas."""
    mixed = np.uint64(abs(symbol))
    for w in range(frame.shape[1] - 1):
        mixed ^= mixed >> np.uint64(29)
        mixed = (mixed + (frame[len(frame) - 1, w] & ~ancillas[w])) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(as_int(mixed >> np.uint64(32)) & (buckets - 1))


@inner
def newest_twin(pending: Pending, bucket: int, symbol: int, frame: Words) -> int:
    """The newest entry with the scratch row's Pauli and this symbol, signs aside, or -1."""
    entries, index = pending.entries, pending.buckets[bucket]
    while index >= 0:
        differences = np.uint64(abs(entries[index]["symbol"]) != abs(symbol))
        for w in range(frame.shape[1] - 1):
            ignored = pending.ancillas[w] if entries[index]["settled"] else np.uint64(0)
            differences |= (pending.rows[index, w] ^ frame[len(frame) - 1, w]) & ~ignored
        if not differences:
            break
        index = entries[index]["older"]
    return int(index)


@inner
def push(
    pending: Pending, bucket: int, angle: float, symbol: int, live: bool, frame: Words
) -> None:
    """Add a rotation about the scratch row, unless it is a mere phase on idle ancillas."""
    counts, words = pending.counts[0], frame.shape[1] // 2
    index, excites, acts = counts["used"], False, False
    for w in range(2 * words + 1):
        pending.rows[index, w] = frame[len(frame) - 1, w]
    for w in range(words):
        excites |= (pending.rows[index, w] & pending.ancillas[words + w]) != 0
        z_bits = pending.rows[index, words + w] & ~pending.ancillas[words + w]
        acts |= (pending.rows[index, w] | z_bits) != 0
    excites &= live
    counts["exciting"] += excites
    if acts or counts["exciting"]:
        entry = pending.entries[index]
        entry["angle"], entry["symbol"] = angle, symbol
        entry["live"], entry["residual"] = live, not live
        entry["excites"], entry["settled"] = excites, counts["exciting"] == 0
        entry["bucket"], entry["older"] = bucket, pending.buckets[bucket]
        pending.buckets[bucket] = index
        counts["used"] += 1


@inner
def remove(pending: Pending, index: int) -> None:
    """Take an entry out of the tree and its bucket."""
    entries, counts, entry = pending.entries, pending.counts[0], pending.entries[index]
    if entry["live"] and index < counts["covered"]:
        toggle(pending.tree, pending.rows, index, entry["products"])
    entry["live"] = entry["residual"] = False
    counts["exciting"] -= entry["excites"]
    newer = pending.buckets[entry["bucket"]]
    if newer == index:
        pending.buckets[entry["bucket"]] = entry["older"]
    else:
        while entries[newer]["older"] != index:
            newer = entries[newer]["older"]
        entries[newer]["older"] = entry["older"]
    used = counts["used"]
    while used > 0 and not (entries[used - 1]["live"] or entries[used - 1]["residual"]):
        used -= 1
    counts["used"], counts["covered"] = used, min(counts["covered"], used)
