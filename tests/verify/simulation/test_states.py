import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.verify.simulation.states import evolve
from tests.reference import random_gates, same_up_to_phase, unitary_of


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_evolve_multiplies_each_row_by_the_matrix(seed, qubits):
    gates, rows = random_gates(seed, qubits, 30), np.eye(2**qubits, dtype=complex)
    evolve(rows.reshape(-1), gates, np.tile(np.eye(2, dtype=complex), (qubits, 1, 1)))
    assert same_up_to_phase(rows.T, unitary_of(gates, qubits))
