"""Measured results in one form, with the way to answer in the form that they came in."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ionweave.errors import InputError
from ionweave.export.outcomes import read_keys, write_keys
from ionweave.export.readout import Bits, Readout


@dataclass(frozen=True)
class Shots:
    """Measured rows for `readout` to decode. `answer` puts decoded rows into the given form."""

    readout: Readout
    bits: Bits
    answer: Callable[[Bits], Any]
    weights: Sequence[Any] | None = None

    def counted(self, counts: Mapping[Any, Any]) -> "Shots":
        """Weigh each row by its key's count, and answer with totals. The answers are the keys."""
        for key, count in counts.items():
            if not _is_number(count):
                raise InputError(f"the count of outcome {key!r} must be a number, not {count!r}")
        weights = list(counts.values())
        return replace(self, weights=weights, answer=lambda b: totals(self.answer(b), weights))

    def wrapped(self, outer: Mapping[Any, Any], key: Any) -> "Shots":
        """Answer with a copy of `outer` that has the decoded results under `key`."""
        return replace(self, answer=lambda bits: {**outer, key: self.answer(bits)})


def read_strings(strings: Iterable[Any], width: int, convention: str = "braket") -> Bits:
    """Return a row for each string of `width` bits. Unless told, bit 0 comes first in them."""
    return read_keys(list(strings), _plain(width), convention)


def write_strings(bits: Bits, convention: str = "braket") -> list[str]:
    """Return each row as a string of bits, without spaces between registers."""
    return write_keys(bits, _plain(bits.shape[-1]), convention)


def count_strings(bits: Bits) -> dict[str, int]:
    """Count how often each row occurs, spelled with bit 0 first."""
    return totals(write_strings(bits), [1] * len(bits))


def totals(keys: Sequence[Any], weights: Sequence[Any]) -> dict[Any, Any]:
    """Add up the weights of equal keys, and sort by key."""
    sums: Counter[Any] = Counter()
    for key, weight in zip(keys, weights, strict=True):
        sums[key] += weight
    # Shorter keys first, so that decimal ones rise too.
    order = sorted(sums, key=lambda key: (len(key) if isinstance(key, str) else 0, key))
    return {key: sums[key] for key in order}


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(value) < math.inf


def _plain(width: int) -> Readout:
    return Readout(width, width, False, (), ())
