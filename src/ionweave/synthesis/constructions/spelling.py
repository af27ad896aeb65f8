"""From a construction's parts to its gates."""

from collections.abc import Iterable

from ionweave.ir.gates import Gates, X, inverse, is_pair, joined
from ionweave.ir.substitution import Collective, Counted, Diagonalized, Part, Piece, Shifted
from ionweave.synthesis.constructions.fourier import addition, transform
from ionweave.synthesis.constructions.parities import walked


def spelled(parts: Iterable[Part | Piece]) -> Gates:
    """The gates that the parts stand for, in no layers yet."""
    gates = joined(map(_spelled, parts))
    gates["group"] = 0
    return gates


def turned(gates: Gates) -> set[int]:
    """The qubits on which the gates are not diagonal, one by one."""
    ends = (gates[f"qubit{side}"][gates[f"axis{side}"] & X > 0] for side in (0, 1))
    return {qubit for end in ends for qubit in end.tolist()}


def turned_by(pieces: Iterable[Piece]) -> set[int]:
    """The qubits that the pieces may take out of 0."""
    return turned(joined(p.basis if isinstance(p, Diagonalized) else p for p in pieces))


def _spelled(part: Part | Piece) -> Gates:
    if isinstance(part, Diagonalized):
        return _around(part.basis, part.parts)
    if isinstance(part, Counted):
        return _around(spelled(part.counts), part.inner)
    if isinstance(part, Shifted):
        forwards, shift = transform(part.register), walked(addition(part.register, -part.amount))
        return _around(joined([forwards, shift, inverse(forwards)]), part.inner)
    if isinstance(part, Collective):
        groups = {-1: (-1,)} | {group[0]: group for group in part.groups}
        partners = [groups[first] for first in part.gates["qubit1"].tolist()]
        gates = part.gates.repeat([len(group) for group in partners])
        gates["qubit1"][is_pair(gates)] = [q for group in partners for q in group if q >= 0]
        return gates
    return part


def _around(outer: Gates, inner: Iterable[Part]) -> Gates:
    return joined([outer, spelled(inner), inverse(outer)])
