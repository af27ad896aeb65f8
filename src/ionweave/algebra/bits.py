"""Bit sets in kernels: rows of 64-bit words, bit k in word k // 64.

Words are signed, as Numba turns mixed signed and unsigned arithmetic into floats. Signed
overflow is undefined in kernels, so words are never added, subtracted or multiplied.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import boolean, int64
from numba.extending import intrinsic
from numpy.typing import NDArray

from ionweave.kernels import IS_INTERPRETED

Words: TypeAlias = NDArray[np.int64]


@intrinsic
def _popcount(_: Any, word: Any) -> Any:
    return int64(int64), lambda _, builder, __, words: builder.ctpop(words[0])


@intrinsic
def _lowest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        return builder.cttz(words[0], context.get_constant(boolean, False))

    return int64(int64), generate


@intrinsic
def _highest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        zeros = builder.ctlz(words[0], context.get_constant(boolean, False))
        return builder.sub(context.get_constant(int64, 63), zeros)

    return int64(int64), generate


@intrinsic
def _without_lowest_bit(_: Any, word: Any) -> Any:
    """`word & word - 1`, where Numba's own subtraction would be undefined for the top bit."""

    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        return builder.and_(words[0], builder.sub(words[0], context.get_constant(int64, 1)))

    return int64(int64), generate


# Single machine instructions, for kernels only. The bit functions give positions, from 0 to 63.
popcount: Any = _popcount
lowest_bit: Any = _lowest_bit
highest_bit: Any = _highest_bit
without_lowest_bit: Any = _without_lowest_bit

if IS_INTERPRETED:
    popcount = lambda word: np.int64((int(word) % 2**64).bit_count())  # noqa: E731
    lowest_bit = lambda word: np.int64((int(word) & -int(word)).bit_length() - 1)  # noqa: E731
    highest_bit = lambda word: np.int64((int(word) % 2**64).bit_length() - 1)  # noqa: E731
    without_lowest_bit = lambda word: word ^ np.int64(1) << lowest_bit(word)  # noqa: E731


def words_for(bits: int) -> int:
    """How many words hold that many bits."""
    return (bits + 63) // 64


def packed(bits: NDArray[Any]) -> Words:
    """The rows of a 0/1 matrix as bit sets."""
    rows, width = bits.shape
    octets = np.zeros((rows, 8 * words_for(width)), np.uint8)
    octets[:, : (width + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return octets.view(np.int64)


def unpacked(words: Words, width: int) -> NDArray[np.uint8]:
    """The first `width` bits of each row, as a 0/1 matrix."""
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=1, count=width, bitorder="little")


def members(mask: int) -> list[int]:
    """The bits that are set in a Python integer, lowest first. Not for kernels."""
    return [k for k, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]
