import numpy as np
import pytest

from ionweave.ir.certificate import KnownZero
from ionweave.ir.circuit import Branch, Circuit, Measure, Reset
from ionweave.ir.gates import X, Y, Z, controlled, gate_list, non_unitary, pair_rotation, rotation
from tests.verify.plain import EMPTY, compile_after, distance, is_proved

TURN = rotation(Y, 0, 0.7)
OPS = (Reset(0), Measure(0, 0), Branch((0,), 0, gate_list([TURN]), EMPTY, (0,), (0,)))
RESET, MEASURE, BRANCH = map(non_unitary, range(3))


def verdicts(earlier, gate, left, inputs):
    """Whether it is proved, and whether it is true, that `left` can stand for the gate."""
    before, after = gate_list([*earlier, gate]), gate_list([*earlier, *left])
    circuit, step = Circuit(2, 1, before, OPS), KnownZero(before, after, np.array([len(earlier)]))
    program, certificate = compile_after(circuit, (step,), after, inputs=inputs)
    return is_proved(circuit, program, certificate), distance(circuit, program) < 1e-9


@pytest.mark.parametrize(
    ("earlier", "inputs", "is_zero"),
    [
        ([], "zero", True),
        ([], "any", False),
        ([TURN], "zero", False),
        ([TURN, RESET], "any", True),
        ([RESET, MEASURE, pair_rotation(Z, 0, Y, 1, 0.3)], "any", True),
        ([RESET, controlled(Z, 1, X, 0)], "any", False),
        ([RESET, BRANCH], "any", False),
        ([MEASURE], "any", False),
    ],
)
def test_a_control_goes_just_while_its_qubit_is_zero(earlier, inputs, is_zero):
    assert verdicts(earlier, controlled(X, 1, Z, 0), [], inputs) == (is_zero, is_zero)


@pytest.mark.parametrize(
    ("gate", "left", "is_right"),
    [
        (pair_rotation(Z, 0, X, 1, 0.3), [rotation(X, 1, 0.3)], True),
        (pair_rotation(Z, 0, X, 1, 0.3), [rotation(X, 1, -0.3)], False),
        (pair_rotation(Z, 0, X, 1, 0.3), [], False),
        (pair_rotation(Z, 0, Z, 1, 0.3), [], True),
        (rotation(Z, 0, 0.3), [], True),
        (rotation(X, 0, 0.3), [], False),
    ],
)
def test_a_rotation_keeps_its_other_factor(gate, left, is_right):
    assert verdicts([], gate, left, "zero") == (is_right, is_right)
