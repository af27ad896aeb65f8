"""The search for two-qubit machines, against matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, random_clifford

import ionweave
from ionweave.ir.gates import X, Z, controlled, gate_list, is_pair, joined, on_qubits, pair_rotation
from ionweave.ir.permutation import permute
from ionweave.synthesis.pairwise.polish import SHAPES, window_at
from ionweave.synthesis.pairwise.settings import LOGIC, WINDOW
from ionweave.synthesis.pairwise.window import Attempt, rebuild
from tests.reference import random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 2**32)


@given(seeds, st.booleans(), st.booleans(), st.booleans())
def test_a_rebuilt_list_is_the_same_operation(seed, backwards, may_move, pair_rotations):
    gates, movable = random_gates(seed, 4, 30), np.array([True, True, False, True]) & may_move
    attempt = Attempt(LOGIC, 4, 1e-3, pair_rotations, 100.0)
    found, places, _ = rebuild(gates, movable, attempt, backwards)
    assert (places == np.arange(4))[~movable].all()
    assert same_up_to_phase(unitary_of(found, 4), unitary_of(permute(gates, places).after, 4))


def test_a_cnot_and_a_rotation_on_its_axes_are_one_coupling():
    rows = [controlled(Z, 0, X, 1), controlled(Z, 1, X, 2), pair_rotation(Z, 1, X, 2, 0.3)]
    gates = gate_list([*rows, controlled(Z, 0, X, 2), controlled(Z, 0, X, 2)])
    found = rebuild(gates, np.zeros(3, bool), Attempt(WINDOW, 8, 1e-3, True, 5.0)).gates
    assert (
        len({tuple(sorted(p)) for p in found[is_pair(found)][["qubit0", "qubit1"]].tolist()}) == 2
    )
    assert rebuild(gates, np.zeros(3, bool), Attempt(WINDOW, 8, 1e-3, True, 1.0)).gates is None


@given(seeds, st.sampled_from(SHAPES[:3]))
def test_a_window_can_move_back_to_its_start(seed, shape):
    gates, rng = random_gates(seed, 6, 50), np.random.default_rng(seed)
    start = int(rng.choice(np.flatnonzero(is_pair(gates))))
    window = window_at(gates, (start, start), 6, shape, rng)
    assert window.taken[start] and len(window.qubits) <= shape.qubits
    rest = gates[start:][~window.taken[start:]]
    moved = joined([gates[:start], on_qubits(window.gates, window.qubits), rest])
    assert same_up_to_phase(unitary_of(moved, 6), unitary_of(gates, 6))


@pytest.mark.parametrize("permutes", [False, True])
def test_a_clifford_takes_fewer_pairs_than_qiskits_synthesis(permutes):
    circuit = random_clifford(7, seed=1).to_circuit()
    program = ionweave.compile(circuit, target="quantinuum", effort=1, permute=permutes)
    assert program.cost.gates < circuit.decompose("swap").count_ops()["cx"]
    assert Operator.from_circuit(program.to_qiskit()).equiv(Operator(circuit))
