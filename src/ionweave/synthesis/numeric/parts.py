"""Library gates on some of a matrix's qubits."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import PAULIS, X
from ionweave.ir.library import Controlled, Isometry, LibraryGate, Matrix
from ionweave.synthesis.numeric.factors import is_close

NOT = PAULIS[X]


class Part(NamedTuple):
    gate: LibraryGate
    qubits: tuple[int, ...]


def dense(columns: Complexes, qubits: Sequence[int]) -> list[Part]:
    """The columns as a matrix or an isometry, or nothing if they leave every input as it is."""
    if is_close(columns, np.eye(*columns.shape) * columns[0, 0]):
        return []
    kind = Matrix if len(columns) == columns.shape[1] else Isometry
    return [Part(kind(np.ascontiguousarray(columns, complex)), tuple(qubits))]


def cnot(control: int, target: int) -> Part:
    return Part(Controlled((1,), (NOT,)), (control, target))


def placed(parts: Iterable[Part], qubits: Sequence[int]) -> list[Part]:
    """The parts with qubit k renamed `qubits[k]`."""
    return [Part(gate, tuple(qubits[k] for k in own)) for gate, own in parts]
