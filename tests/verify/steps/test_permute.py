from itertools import permutations

import pytest

from ionweave.errors import ProofError
from ionweave.ir.certificate import Permute
from ionweave.ir.circuit import Branch, Circuit, Measure
from ionweave.ir.gates import X, Z, controlled, gate_list, joined, non_unitary
from ionweave.ir.permutation import permute
from ionweave.verify import prove
from ionweave.verify.simulation import compare
from tests.reference import random_gates
from tests.verify.plain import EMPTY, compile_after, distance, gate_for_gate, is_proved

GATES = random_gates(0, 3, 20)


@pytest.mark.parametrize("clifford", [False, True])
@pytest.mark.parametrize("stated", list(permutations(range(3))))
def test_two_steps_prove_just_the_permutation_that_the_matrices_show(stated, clifford):
    first = permute(random_gates(0, 3, 20, clifford), (1, 0, 2))
    second, circuit = permute(first.after, (0, 2, 1)), Circuit(3, 0, first.before)
    program, certificate = compile_after(circuit, (first, second), second.after, permutation=stated)
    is_right = stated == (2, 0, 1)
    assert (distance(circuit, program) < 1e-9) == is_right
    assert is_proved(circuit, program, certificate) == is_right
    assert compare(circuit, program).outcome == ("equal" if is_right else "different")


@pytest.mark.parametrize(
    ("deferred", "qubits", "is_right"),
    [
        ((0, 1), (1, 2), True),
        ((0, 1), (0, 1), False),
        ((1, 0), (2, 1), False),
        ((0, 1), (1,), False),
    ],
)
def test_deferred_measurements_follow_their_qubits_and_keep_their_order(deferred, qubits, is_right):
    source = joined([GATES, gate_list(map(non_unitary, range(2)))])
    circuit, step = Circuit(3, 1, source, (Measure(0, 0), Measure(1, 0))), permute(GATES, (1, 2, 0))
    ending = {"deferred": deferred, "last_ops": [Measure(qubit, 0) for qubit in qubits]}
    program, certificate = compile_after(
        circuit, (step,), step.after, permutation=(1, 2, 0), **ending
    )
    assert (distance(circuit, program) < 1e-9) == is_right
    assert is_proved(circuit, program, certificate) == is_right
    assert compare(circuit, program).outcome == ("equal" if is_right else "different")


def test_only_swaps_are_added():
    circuit, after = Circuit(2, 0, EMPTY), gate_list([controlled(Z, 0, X, 1)] * 3)
    with pytest.raises(ProofError, match="not made of swaps"):
        prove(circuit, *compile_after(circuit, (Permute(EMPTY, after),), after, permutation=(1, 0)))


def test_neither_sampling_mode_nor_a_branch_may_permute():
    step, circuit = permute(EMPTY, (1, 0)), Circuit(2, 1, EMPTY)
    with pytest.raises(ProofError, match="in sampling mode"):
        prove(circuit, *compile_after(circuit, (step,), step.after, mode="sampling"))

    gates = gate_list([non_unitary(0)])
    idle, swapping = (Branch((0,), 0, side, EMPTY, (0, 1), (0,)) for side in (EMPTY, step.after))
    program, certificate = compile_after(Circuit(2, 1, gates, (swapping,)), (), gates)
    _, side = compile_after(circuit, (step,), step.after)
    certificate.branches[0] = (side, gate_for_gate(EMPTY, ())[1])
    with pytest.raises(ProofError, match="in a branch"):
        prove(Circuit(2, 1, gates, (idle,)), program, certificate)
