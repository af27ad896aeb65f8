"""The Paulis that hold the frame near the source's.

A search that looks only a few gates ahead scrambles everything further off, and pays for it
later. The *pivots* are the first pending Paulis that are independent of those before them: the
next use of each degree of freedom. While they stay light, all else does.
"""

import numpy as np

from ionweave.algebra.bits import Words, lowest_bit
from ionweave.ir.arrays import Ints
from ionweave.kernels import kernel


class Pivots:
    """Keeps the table's lines in echelon form, where the pivots are the leading bits."""

    def __init__(self, table: Words) -> None:
        self._lines = table.reshape(-1, table.shape[2]).copy()
        self._leads = np.full(len(self._lines), -1, np.int64)
        self._owners = np.zeros(64 * table.shape[2], np.int64)
        self._pivots = np.zeros(table.shape[2], np.int64)

    def among(self, pending: Words) -> Words:
        """`pending` may only shrink from call to call."""
        _restore_echelon(self._lines, self._leads, self._owners, pending, self._pivots)
        return self._pivots


@kernel
def _restore_echelon(
    lines: Words, leads: Ints, owners: Ints, pending: Words, pivots: Words
) -> None:
    """`leads[k]` is line k's leading bit, -1 before the first call and -2 once it is empty."""
    for word in range(len(pivots)):
        pivots[word] &= pending[word]
    for line in range(len(lines)):
        lead = leads[line]
        if lead == -2 or (lead >= 0 and pending[lead >> 6] >> (lead & 63) & 1):
            continue
        word, leads[line] = max(lead, 0) >> 6, -2
        while word < len(pivots):
            left = lines[line, word] & pending[word]
            if left == 0:
                word += 1
                continue
            lead = 64 * word + lowest_bit(left)
            if pivots[word] >> (lead & 63) & 1 == 0:
                pivots[word] |= 1 << (lead & 63)
                leads[line], owners[lead] = lead, line
                break
            for later in range(word, len(pivots)):
                lines[line, later] ^= lines[owners[lead], later]
