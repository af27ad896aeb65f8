"""Wording that summaries, headers and pictures share."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ionweave.ir.program import Parity


def printable(text: str) -> str:
    """Users' text with control characters escaped, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def xor_formula(rule: "Parity", name: Callable[[int], str]) -> str:
    return " ^ ".join([*map(name, rule.xor), *["1"] * rule.flip]) or "0"
