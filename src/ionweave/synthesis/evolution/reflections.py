"""Which qubit holds which pair of Majoranas, from one matching to the next.

Two matchings form cycles, in which old and new pairs alternate. If new pair j of a cycle goes to
the qubit of old pair r - j, for any *reflection* r, then "the new pair of qubit a anticommutes with
the old pair of qubit b" is symmetric in a and b. That is what lets two gates make the change.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints


class Cycles(NamedTuple):
    """Cycle after cycle: entry k of `new` is the pair that joins `old[k]` to its successor.

    `owners[k]` is the number of the cycle, and `starts` and `sizes` place each cycle in the lists.
    """

    old: Ints
    new: Ints
    owners: Ints
    starts: Ints
    sizes: Ints

    def mirrored(self, reflections: Ints) -> Ints:
        """Entry k is the old pair whose qubit `new[k]` takes. Leading axes are a batch."""
        starts, sizes = self.starts[self.owners], self.sizes[self.owners]
        steps = np.arange(len(self.old)) - starts
        return self.old.take(starts + np.mod(reflections[..., self.owners] - steps, sizes))


def cycles_between(before: Ints, after: Ints) -> Cycles:
    """Each matching lists its Majoranas pair by pair."""
    old_places, new_places = np.argsort(before), np.argsort(after)
    old: dict[int, int] = {}
    new = []
    for first in range(len(before) // 2):
        place = 2 * first
        while place >> 1 not in old:
            old[place >> 1] = first
            joint = new_places[before[place ^ 1]]
            new.append(joint >> 1)
            place = int(old_places[after[joint ^ 1]])
    _, starts, owners, sizes = np.unique(
        list(old.values()), return_index=True, return_inverse=True, return_counts=True
    )
    return Cycles(np.array(list(old)), np.array(new), owners, starts, sizes)


def homing_reflections(
    changes: Sequence[Cycles], samples: int, rng: np.random.Generator
) -> list[Ints] | None:
    """Reflections for a round trip after which every pair is on its own qubit again, if found.

    Random choices from the start and from the end have to meet in the middle.
    """
    qubits, half = len(changes[0].old), len(changes) // 2
    choices = [rng.integers(change.sizes, size=(samples, len(change.sizes))) for change in changes]
    ahead, behind = np.tile(np.arange(qubits), (2, samples, 1))
    for change, reflections in zip(changes[:half], choices[:half], strict=True):
        ahead[:, change.new] = np.take_along_axis(ahead, change.mirrored(reflections), axis=1)
    for change, reflections in zip(changes[half:][::-1], choices[half:][::-1], strict=True):
        np.put_along_axis(behind, change.mirrored(reflections), behind[:, change.new], axis=1)
    salt = rng.integers(1 << 48, size=qubits)
    _, firsts, seconds = np.intersect1d(ahead @ salt, behind @ salt, return_indices=True)
    for first, second in zip(firsts, seconds, strict=True):
        if np.array_equal(ahead[first], behind[second]):
            return [choice[first if k < half else second] for k, choice in enumerate(choices)]
    return None
