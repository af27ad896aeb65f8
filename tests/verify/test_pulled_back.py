import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.gates import X, Z
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.pulled_back import pull_back_rotations
from tests.reference import pauli_matrix, random_gates, unitary_of


@given(st.integers(0, 2**32))
def test_each_pauli_is_conjugated_by_the_cliffords_before_it(seed):
    gates = random_gates(seed, 3, 15)
    is_clifford = np.abs(np.sin(2 * gates["angle"])) < 1e-9
    paulis, places = pull_back_rotations(gates, 3, ErrorBudget())
    assert places.tolist() == np.flatnonzero(~is_clifford).tolist()
    for (x, z, phase), place in zip(paulis.tolist(), places, strict=True):
        clifford = unitary_of(gates[:place][is_clifford[:place]], 3)
        half_turn = gates[place : place + 1].copy()
        half_turn["angle"] = math.pi
        xs, zs = (
            pauli_matrix({q: axis for q in range(3) if bits >> q & 1}, 3)
            for axis, bits in ((X, x), (Z, z))
        )
        expected = clifford.conj().T @ (1j * unitary_of(half_turn, 3)) @ clifford
        assert np.allclose(1j**phase * xs @ zs, expected)
