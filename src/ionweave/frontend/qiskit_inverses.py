"""Finds the library gate behind the plain `Gate` that Qiskit's `inverse()` returns.

The name only says which gates to try. One is taken if inverting it gives the same definition.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.exceptions import QiskitError

from ionweave.frontend.qiskit_definitions import same_definition

_SUFFIX = "_dg"


class Original(NamedTuple):
    """A library gate, and whether it was inverted once or was inverted back again."""

    gate: Any
    is_inverted: bool


def find_original(operation: Any) -> Original | None:
    """Return the library gate that the operation was made from by `inverse()`, if there is one."""
    if type(operation) is not qk.Gate or operation.definition is None:
        return None
    is_inverted = operation.name.endswith(_SUFFIX)
    with suppress(QiskitError, ValueError):  # The name may be a user's, on any width.
        for gate in _candidates(operation.name.removesuffix(_SUFFIX), operation):
            inverse = gate.copy().inverse()
            if same_definition(operation, inverse if is_inverted else inverse.inverse()):
                return Original(gate, is_inverted)
    return None


def is_inverted_multiplexer(operation: Any) -> bool:
    """Whether it is named as the inverse of a `UCGate`, which does not keep its matrices."""
    return type(operation) is qk.Gate and operation.name.removesuffix(_SUFFIX) == "multiplexer"


def _candidates(name: str, operation: Any) -> Iterator[Any]:
    width = operation.num_qubits
    if name == "ModularAdder":
        yield library.ModularAdderGate(width // 2)
    elif name == "HalfAdder":
        yield library.HalfAdderGate(width // 2)
    elif name == "FullAdder":
        yield library.FullAdderGate(width // 2 - 1)
    elif name == "Multiplier":
        factor = operation.definition.qregs[0].size if operation.definition.qregs else 0
        yield library.MultiplierGate(factor, width - 2 * factor)
    elif name == "IntComp":  # Its definition has one gate for each number on one side of the bound.
        count = sum(len(step.qubits) == width for step in operation.definition.data)
        for value in (count, (1 << width - 1) - count):
            yield from (
                library.IntegerComparatorGate(width - 1, value, geq) for geq in (True, False)
            )
    elif name in ("ucrx", "ucry", "ucrz"):
        yield library.UCPauliRotGate(list(operation.params), name[-1].upper())
