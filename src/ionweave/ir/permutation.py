"""Qubit permutations, as the swaps that the proof reads them from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ionweave.ir.certificate import Permute, Step
from ionweave.ir.gates import GateRow, Gates, X, Z, controlled, gate_list, joined


def swap(a: int, b: int) -> list[GateRow]:
    return [controlled(Z, a, X, b), controlled(Z, b, X, a), controlled(Z, a, X, b)]


def transpositions(destinations: Mapping[int, int]) -> Iterator[tuple[int, int]]:
    """The pairs to swap, in turn, to move each qubit's state to its destination."""
    pending = dict(destinations)
    for qubit in destinations:
        while (other := pending[qubit]) != qubit:
            yield qubit, other
            pending[qubit], pending[other] = pending[other], other


def permute(gates: Gates, places: Sequence[int]) -> Permute:
    """The step that leaves the state of each qubit q on qubit `places[q]` after the gates."""
    swaps = transpositions(dict(enumerate(map(int, places))))
    rows = (row for pair in swaps for row in swap(*pair))
    return Permute(gates, joined([gates, gate_list(rows)]))


def permutation_of(steps: Iterable[Step], qubits: int) -> tuple[int, ...] | None:
    """Where all the steps together leave each qubit's state; None if none has moved."""
    held = list(range(qubits))
    for step in steps:
        if isinstance(step, Permute):
            for a, b in step.after[len(step.before) :: 3][["qubit0", "qubit1"]].tolist():
                held[a], held[b] = held[b], held[a]
    places = tuple(sorted(range(qubits), key=held.__getitem__))
    return None if places == tuple(range(qubits)) else places
