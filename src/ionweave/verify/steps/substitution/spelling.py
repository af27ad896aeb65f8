"""The gates that a construction's parts stand for, written out without the search's help."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ionweave.ir.gates import (
    GateRow,
    Gates,
    Z,
    gate_list,
    hadamard,
    inverse,
    joined,
    pair_rotation,
    rotation,
)
from ionweave.ir.substitution import Collective, Counted, Diagonalized, Part, Piece, Shifted


def spelled(parts: Iterable[Part | Piece]) -> Gates:
    lists = []
    for part in parts:
        if isinstance(part, Collective):
            groups = {-1: (-1,)} | {group[0]: group for group in part.groups}
            rows = [(*r[:4], q, *r[5:]) for r in part.gates.tolist() for q in groups[r[4]]]
            lists.append(np.array(rows, part.gates.dtype))
        elif isinstance(part, Diagonalized | Counted | Shifted):
            outer = _outer(part)
            inner = part.parts if isinstance(part, Diagonalized) else part.inner
            lists += [outer, spelled(inner), inverse(outer)]
        else:
            lists.append(part)
    return joined(lists)


def _outer(part: Diagonalized | Counted | Shifted) -> Gates:
    if isinstance(part, Diagonalized):
        return part.basis
    if isinstance(part, Counted):
        return spelled(part.counts)
    transform = fourier_transform(part.register)
    shift = (rotation(Z, q, fourier_angle(-part.amount, k)) for k, q in enumerate(part.register))
    return joined([transform, gate_list(shift), inverse(transform)])


def fourier_transform(register: Sequence[int]) -> Gates:
    """It takes |y⟩ to the state in which qubit k is |0⟩ + exp(i·`fourier_angle`(y, k))|1⟩."""
    rows: list[GateRow] = []
    for k, qubit in reversed(list(enumerate(register))):
        rows += hadamard(qubit)
        for j, lower in enumerate(register[:k]):
            half = math.ldexp(math.pi, j - k - 1)
            rows += [rotation(Z, lower, half), rotation(Z, qubit, half)]
            rows.append(pair_rotation(Z, lower, Z, qubit, -half))
    return gate_list(rows)


def fourier_angle(number: int, k: int) -> float:
    """2π·number/2^(k+1), within a half turn of 0."""
    turns = number % (2 << k) / (2 << k)
    return 2 * math.pi * (turns - 1 if turns > 0.5 else turns)


def renamed(gates: Gates, names: Sequence[int]) -> Gates:
    """With qubit k on `names[k]`."""
    result, lookup = gates.copy(), np.array([*names, -1])
    result["qubit0"], result["qubit1"] = lookup[gates["qubit0"]], lookup[gates["qubit1"]]
    return result


def qubits_in(gates: Gates) -> set[int]:
    return {*gates["qubit0"].tolist(), *gates["qubit1"].tolist()} - {-1}


def turned_in(gates: Gates) -> set[int]:
    """The qubits on which some gate has an X or a Y."""
    sides = (gates[f"qubit{side}"][gates[f"axis{side}"] % 2 == 1] for side in (0, 1))
    return {qubit for side in sides for qubit in side.tolist()}
