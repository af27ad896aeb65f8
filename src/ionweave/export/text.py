"""Wording that summaries, headers and pictures share."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ionweave.ir.program import Parity


def printable(text: str) -> str:
    """Users' text with control characters escaped, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    """As in "1 gate" or "1,200 gates"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def probability_text(loss: float) -> str:
    """From the loss, because the probability itself underflows on large circuits."""
    if loss < math.log(1000):
        return f"{math.exp(-loss):.2%}"
    exponent, fraction = divmod(-loss / math.log(10), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"


def xor_formula(rule: "Parity", name: Callable[[int], str]) -> str:
    return " ^ ".join([*map(name, rule.xor), *["1"] * rule.flip]) or "0"
