"""From a form to gates, with the one-qubit gates that make every axis and sign right."""

import itertools
from functools import cache

import numpy as np
import stim

from ionweave.ir.gates import (
    CONTROLLED,
    GATE,
    QUARTER_TURN,
    Gates,
    X,
    Y,
    Z,
    gate_list,
    joined,
    rotation,
)
from ionweave.synthesis.clifford.blocks import Form, Layer, blocks_of

_LETTERS = {X: "X", Y: "Y", Z: "Z"}


def form_gates(form: Form, tableau: stim.Tableau) -> Gates:
    """Gates that equal `tableau`, of which `form` is a form. Layer k is group k."""
    couplings = [_couplings(layer, group) for group, layer in enumerate(form)]
    text = [f"I {len(tableau) - 1}", *(line for gates in couplings for line in _stim_lines(gates))]
    rest = stim.Circuit("\n".join(text)).to_tableau().inverse().then(tableau)
    turns = _local_turns()
    rows = [
        rotation(axis, qubit, quarters * QUARTER_TURN)
        for qubit, code in enumerate(_local_codes(rest))
        for axis, quarters in turns[code]
    ]
    closing = gate_list(rows)
    closing["group"] = max(len(form) - 1, 0)
    return joined([*couplings, closing])


def _couplings(layer: Layer, group: int) -> Gates:
    first, second = np.nonzero(np.triu(layer.graph))
    gates = np.zeros(len(first), GATE)
    gates["kind"], gates["group"] = CONTROLLED, group
    gates["qubit0"], gates["axis0"] = first, layer.axes[first]
    gates["qubit1"], gates["axis1"] = second, layer.axes[second]
    return gates


def _stim_lines(gates: Gates) -> list[str]:
    """Commuting controlled gates as text, which Stim reads far faster than it appends."""
    pairs = np.column_stack([gates["qubit0"], gates["qubit1"]])
    kinds = gates["axis0"] * 4 + gates["axis1"]
    return [
        f"{_LETTERS[kind >> 2]}C{_LETTERS[kind & 3]} "
        + " ".join(map(str, pairs[kinds == kind].ravel().tolist()))
        for kind in set(kinds.tolist())
    ]


def _local_codes(tableau: stim.Tableau) -> list[int]:
    """For a product of one-qubit Cliffords: each qubit's block, with its two signs above it."""
    x_signs, z_signs = tableau.to_numpy()[4:]
    return list((blocks_of(tableau).diagonal() + 16 * x_signs + 32 * z_signs).tolist())


@cache
def _local_turns() -> dict[int, tuple[tuple[int, int], ...]]:
    """The fewest (axis, quarter turns) for each of the 24 one-qubit Cliffords, by its code."""
    names = {1: "SQRT_{}", 2: "{}", -1: "SQRT_{}_DAG"}
    moves = {
        (axis, quarters): stim.Tableau.from_named_gate(name.format(letter))
        for axis, letter in _LETTERS.items()
        for quarters, name in names.items()
    }
    table: dict[int, tuple[tuple[int, int], ...]] = {}
    for length in range(3):
        for word in itertools.product(moves, repeat=length):
            tableau = stim.Tableau(1)
            for move in word:
                tableau = tableau.then(moves[move])
            table.setdefault(_local_codes(tableau)[0], word)
    return table
