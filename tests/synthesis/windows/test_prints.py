import numpy as np
import pytest

from ionweave.ir.gates import X, Y, Z
from ionweave.synthesis.windows.prints import keeps_axis, planes_of, prints_of
from ionweave.synthesis.windows.residence import residence
from ionweave.synthesis.windows.wiring import wiring_of
from tests.reference import pauli_matrix, random_gates, unitary_of


@pytest.mark.parametrize("seed", range(3))
def test_prints_agree_with_the_pulled_back_operators(seed):
    gates = random_gates(seed, 4, 50, clifford=seed == 0)
    wiring = wiring_of(gates, np.zeros(len(gates), bool))
    prints = prints_of(planes_of(wiring, residence(wiring, 4)))

    def operators(end, is_after):
        before = unitary_of(gates[: wiring.places[wiring.pair[end]] + is_after], 4)
        paulis = (pauli_matrix({wiring.qubit[end]: a}, 4) for a in (X, Y, Z))
        return [(before.conj().T @ pauli @ before).ravel() for pauli in paulis]

    spaces = [(operators(end, 0), operators(end, 1)) for end in range(len(wiring.pair))]
    answers = set()
    for first, last in np.argwhere(np.triu(wiring.qubit[:, None] == wiring.qubit, 1)):
        meet = np.linalg.matrix_rank(spaces[first][0] + spaces[last][1], tol=1e-9) < 6
        assert keeps_axis(prints, first, last) == meet
        answers.add(meet)
    assert answers == {True, False}


def test_every_gate_runs_once_in_order_and_on_slots_of_its_own():
    gates = random_gates(1, 12, 400)
    wiring = wiring_of(gates, np.zeros(len(gates), bool))
    order, slots, is_fresh = residence(wiring, 5)
    assert sorted(order) == list(range(len(wiring.ends)))
    latest = {}
    for ends in wiring.ends[order]:
        assert slots[ends[0]] != slots[ends[1]]
        for end in ends:
            assert is_fresh[end] or latest[slots[end]] == end - 1
            latest[slots[end]] = end
    assert len(latest) == 5
    assert (np.diff(np.argsort(order)[wiring.pair])[np.diff(wiring.qubit) == 0] > 0).all()
