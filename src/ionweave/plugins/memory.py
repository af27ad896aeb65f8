"""Remember what was made of a circuit by its content.

Users edit circuits in place, and Qiskit's == is approximate, so neither identity nor == will do.
"""

from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ionweave.ir.circuit import Circuit

Item = TypeVar("Item")


class Memory(Generic[Item]):
    """Keeps the `size` items that were used last."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._items: dict[Hashable, Item] = {}

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        item = self._items.pop(key) if key in self._items else make()
        self._items[key] = item  # The dict's order is that of last use.
        if len(self._items) > self._size:
            del self._items[next(iter(self._items))]
        return item


def circuit_key(circuit: Circuit) -> Hashable:
    """Equal exactly if two circuits are the same gate for gate, with the same library gates."""
    return _content(replace(circuit, name="", quantum_registers=()))


def _content(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple(map(_content, value))
    if is_dataclass(value):
        return type(value), *(_content(getattr(value, field.name)) for field in fields(value))
    return value
