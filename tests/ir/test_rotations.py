import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.algebra.pauli import axes_of, negative
from ionweave.ir.gates import X, Z, controlled, gate_list, pair_rotation, rotation
from ionweave.ir.rotations import (
    is_clifford,
    merged_rotations,
    pull_rotations,
    without_identities,
)
from tests.reference import pauli_matrix, random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 2**32)


def matrices(table, qubits):
    return [
        (-1) ** int(sign) * pauli_matrix(dict(enumerate(axes)), qubits)
        for axes, sign in zip(axes_of(table, qubits), negative(table), strict=True)
    ]


@given(seeds)
def test_rotations_then_the_frames_clifford_are_the_circuit(seed):
    gates = random_gates(seed, 3, 30)
    paulis, origins, frame = pull_rotations(gates, 3)
    clifford, product = unitary_of(gates[is_clifford(gates)], 3), np.eye(8)
    for pauli, angle in zip(matrices(paulis, 3), gates["angle"][origins], strict=True):
        product = (math.cos(angle / 2) * np.eye(8) - 1j * math.sin(angle / 2) * pauli) @ product
    assert same_up_to_phase(clifford @ product, unitary_of(gates, 3))
    for row, image in enumerate(matrices(frame, 3)):
        generator = pauli_matrix({row // 2: Z if row % 2 else X}, 3)
        assert np.allclose(image, clifford.conj().T @ generator @ clifford)


@given(seeds, st.integers(1, 3))
def test_merging_keeps_the_unitary_and_leaves_no_twin_in_reach(seed, qubits):
    gates = random_gates(seed, qubits, 40)
    merged = without_identities(merged_rotations(gates, qubits))
    assert same_up_to_phase(unitary_of(merged, qubits), unitary_of(gates, qubits))
    paulis = matrices(pull_rotations(merged, qubits).paulis, qubits)
    for index, pauli in enumerate(paulis):
        for earlier in reversed(paulis[:index]):
            assert not same_up_to_phase(pauli, earlier)
            if not np.allclose(pauli @ earlier, earlier @ pauli):
                break


def test_a_sum_lands_on_the_one_qubit_gate_across_words():
    gates = [rotation(Z, 130, 0.3), controlled(Z, 3, X, 130), pair_rotation(Z, 3, Z, 130, 0.2)]
    assert merged_rotations(gate_list(gates), 131)["angle"].tolist() == [0.5, 0, 0]


def test_unbound_rotations_never_merge_but_let_commuting_ones_pass():
    gates = gate_list([rotation(Z, 0, 0.25), rotation(Z, 0, 0, symbol=1), rotation(Z, 0, 0.5)])
    merged = without_identities(merged_rotations(gates, 1))
    assert merged[["symbol", "angle"]].tolist() == [(1, 0.0), (0, 0.75)]


def test_small_angles_are_not_clifford():
    gates = gate_list([rotation(Z, 0, 1e-10), rotation(X, 0, 1.5708), rotation(X, 0, math.pi / 2)])
    assert is_clifford(gates).tolist() == [False, False, True]
