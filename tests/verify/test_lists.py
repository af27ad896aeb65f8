import math
from itertools import product

import numpy as np

from ionweave.ir.gates import (
    NO_AXIS,
    X,
    Y,
    Z,
    controlled,
    gate_list,
    non_unitary,
    pair_rotation,
    rotation,
)
from ionweave.verify.lists import first_malformed


def test_just_the_gates_that_the_constructors_make_are_well_formed():
    """On two qubits, with one expression and one non-unitary op."""
    axes, amounts = (X, Y, Z), [(0.0, 0), (0.3, 0), (0.0, 1), (0.0, -1)]
    factors = [(p, qubit, q, 1 - qubit) for p, q, qubit in product(axes, axes, range(2))]
    made = {non_unitary(0), *(controlled(*both) for both in factors)}
    for both, amount in product(factors, amounts):
        made |= {pair_rotation(*both, *amount), rotation(*both[:2], *amount)}
    qubits, angles = range(-1, 3), (0.0, 0.3, math.inf)
    rows = list(product(range(4), range(5), range(5), qubits, qubits, range(-2, 3), [0], angles))
    for row, gate in zip(rows, gate_list(rows)[:, np.newaxis], strict=True):
        meant = (*row[:4], -1, *row[5:]) if row[2] == NO_AXIS else row
        assert (first_malformed(gate, 2, 1, 1) < 0) == (meant in made), row
