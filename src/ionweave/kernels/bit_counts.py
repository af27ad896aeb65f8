"""Counts of a word's zero bits, each one machine instruction, built on Numba's public interface."""

from typing import Any

from numba import boolean
from numba.extending import intrinsic

from ionweave.kernels import IS_INTERPRETED


@intrinsic
def _leading_zeros(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        return builder.ctlz(words[0], context.get_constant(boolean, False))

    return word(word), generate


@intrinsic
def _trailing_zeros(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, words: Any) -> Any:
        return builder.cttz(words[0], context.get_constant(boolean, False))

    return word(word), generate


leading_zeros: Any = _leading_zeros
trailing_zeros: Any = _trailing_zeros

if IS_INTERPRETED:
    leading_zeros = lambda word: 64 - int(word).bit_length()  # noqa: E731
    trailing_zeros = lambda word: (int(word) & -int(word)).bit_length() - 1  # noqa: E731
