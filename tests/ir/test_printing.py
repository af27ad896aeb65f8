import math

import numpy as np

from ionweave.ir.certificate import Certificate, Drop
from ionweave.ir.gates import (
    X,
    Y,
    Z,
    controlled,
    describe,
    gate_list,
    hadamard,
    non_unitary,
    pair_rotation,
    rotation,
)
from ionweave.ir.rotations import pull_rotations


def test_a_gate_list_prints_one_gate_a_line():
    gates = [
        controlled(Z, 0, X, 1),
        pair_rotation(Z, 0, Y, 2, math.pi / 4),
        rotation(X, 1, 0, symbol=-3),
        non_unitary(4),
    ]
    assert describe(gate_list(gates)).splitlines() == [
        "C(Z0, X1)",
        "R(Z0 Y2, 0.25π)",
        "R(X1, -expression 2)",
        "non-unitary op 4",
    ]


def test_long_and_empty_lists_say_so():
    assert describe(gate_list([rotation(Z, 0, math.pi)] * 5), most=1) == "R(Z0, 1π)\n… 4 more"
    assert describe(gate_list()) == "no gates"
    assert repr(pull_rotations(gate_list(), 1)) == "no rotations"


def test_rotations_print_as_the_input_sees_them():
    gates = [*hadamard(0), controlled(Z, 0, X, 70), rotation(Z, 70, 0.1), rotation(Y, 0, 0.2)]
    assert repr(pull_rotations(gate_list(gates), 71)) == "gate 3: +X0 Z70\ngate 4: -Y0 X70"


def test_a_certificate_prints_its_steps_and_gates():
    gates = gate_list([rotation(Z, 0, math.pi / 8), controlled(Z, 0, X, 1)])
    step = Drop(gates, np.array([0]))
    text = repr(Certificate(deferred=(), steps=(step,), head=gate_list(), body=step.after))
    assert text.startswith("Certificate\n")
    assert "  Drop\n    before: 2 gates\n      R(Z0, 0.125π)\n      C(Z0, X1)\n" in text
    assert "  body: 1 gate\n    C(Z0, X1)" in text
