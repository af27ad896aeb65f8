"""Checked access to parsed JSON. Every error says where in the document it arose."""

import json
import math
from collections.abc import Callable
from typing import Any, TypeVar

from ionweave.ir.circuit import Register
from ionweave.ir.program import Parity

Item = TypeVar("Item")

# No program that the compiler makes has more.
MAX_QUBITS = 16_384
MAX_ANCILLAS = 16 * MAX_QUBITS
MAX_BITS = 1 << 20


class Malformed(Exception):
    """`place` grows as the error travels outward, into a path such as `.ops[3].qubit`."""

    place = ""

    def __str__(self) -> str:
        return f"{self.place.lstrip('.')} {self.args[0]}".strip()


def expected(what: str, value: Any) -> Malformed:
    """The error for a value that is not `what` it should be."""
    if isinstance(value, list | dict):
        found = f"a list of {len(value)}" if isinstance(value, list) else "an object"
    else:
        found = json.dumps(value, default=repr)
    return Malformed(f"must be {what}, not {found if len(found) <= 40 else found[:40] + '...'}")


def entry(
    parent: Any, key: str, read: Callable[..., Item], *limits: Any, absent: Any = ...
) -> Item:
    """`read(parent[key], *limits)`, with `absent` standing in for an optional key."""
    if not isinstance(parent, dict):
        raise expected("an object", parent)
    try:
        if key not in parent and absent is ...:
            raise Malformed("is missing")
        return read(parent.get(key, absent), *limits)
    except Malformed as error:
        error.place = f".{key}{error.place}"
        raise


def each(value: Any, read: Callable[..., Item], *limits: Any) -> tuple[Item, ...]:
    """A list's items, each read with these limits."""
    if not isinstance(value, list):
        raise expected("a list", value)
    items: list[Item] = []
    try:
        for item in value:
            items.append(read(item, *limits))
    except Malformed as error:
        error.place = f"[{len(items)}]{error.place}"
        raise
    return tuple(items)


def index(value: Any, end: int = MAX_BITS) -> int:
    if type(value) is not int or not 0 <= value < end:
        raise expected(f"a whole number from 0 to below {end}", value)
    return value


def qubit_count(value: Any, most: int = MAX_QUBITS + MAX_ANCILLAS) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise expected(f"a whole number from 0 to the limit of {most:,}", value)
    return value


def distinct_indices(value: Any, end: int) -> tuple[int, ...]:
    return distinct(each(value, index, end))


def distinct(items: tuple[Item, ...], what: str = "an entry") -> tuple[Item, ...]:
    """The items, unless one is repeated."""
    if len(set(items)) < len(items):
        raise Malformed(f"repeats {what}")
    return items


def real(value: Any) -> float:
    if type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value):
        return float(value)
    raise expected("a finite number", value)


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise expected("true or false", value)
    return value


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise expected("a string", value)
    return value


def parity(value: Any, end: int) -> Parity:
    return Parity(entry(value, "xor", distinct_indices, end), entry(value, "flip", flag))


def readout(value: Any, qubits: int, clbits: int) -> tuple[tuple[int, Parity], ...]:
    rules = each(value, lambda rule: (entry(rule, "clbit", index, clbits), parity(rule, qubits)))
    distinct(tuple(clbit for clbit, _ in rules), "a clbit")
    return rules


def registers(value: Any, end: int) -> tuple[Register, ...]:
    def register(item: Any) -> Register:
        return Register(entry(item, "name", text), entry(item, "bits", distinct_indices, end))

    found = each(value, register)
    distinct(tuple(item.name for item in found), "a name")
    return found
