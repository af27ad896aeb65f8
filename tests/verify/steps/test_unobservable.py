import itertools
import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.errors import ProofError
from ionweave.ir.gates import X, Z, controlled, gate_list, hadamard, rotation
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.steps.unobservable import require_unobservable
from tests.reference import pauli_matrix, random_gates, unitary_of

QUBITS = 3


def is_unobservable(gates, indices, qubits, measured):
    try:
        require_unobservable(gates, np.array(indices), qubits, measured, ErrorBudget())
    except ProofError:
        return False
    return True


def pulled_back(gates, measured):
    """The non-Clifford rotations' matrices at the input, by index, and the measurements'."""
    clifford, paulis = np.eye(2**QUBITS), {}
    for index, (_, axis0, axis1, qubit0, qubit1, _, _, angle) in enumerate(gates.tolist()):
        if abs(math.sin(2 * angle)) < 1e-9:
            clifford = unitary_of(gates[index : index + 1], QUBITS) @ clifford
        else:
            pauli = pauli_matrix({qubit0: axis0, qubit1: axis1}, QUBITS)
            paulis[index] = clifford.conj().T @ pauli @ clifford
    return paulis, [clifford.conj().T @ pauli_matrix({q: Z}, QUBITS) @ clifford for q in measured]


def meets_the_definition(paulis, finals, index, dropped):
    def commutes(a, others):
        return all(np.abs(a @ b - b @ a).max() < 1e-9 for b in others)

    earlier = [pauli for k, pauli in paulis.items() if k <= index]
    later = [pauli for k, pauli in paulis.items() if k > index and k not in dropped] + finals
    axes = itertools.product([0, Z], repeat=QUBITS)
    signs = (pauli_matrix(dict(enumerate(choice)), QUBITS) for choice in axes)
    return any(commutes(s, earlier) and commutes(s @ paulis[index], later) for s in signs)


def distribution(gates, measured):
    table, outcomes = np.zeros((2**QUBITS, 2**QUBITS)), np.arange(2**QUBITS)
    mask = sum(1 << qubit for qubit in measured)
    np.add.at(table, outcomes & mask, np.abs(unitary_of(gates, QUBITS)) ** 2)
    return table


@given(st.integers(0, 10**6), st.sets(st.integers(0, QUBITS - 1)), st.sampled_from([0, 62]))
def test_drops_are_accepted_just_as_defined_and_change_no_outcome(seed, measured, shift):
    gates, dropped = random_gates(seed, QUBITS, 14), []
    paulis, finals = pulled_back(gates, measured)
    shifted = gates.copy()  # Across the edge of a word.
    shifted["qubit0"] += shift
    shifted["qubit1"] += shift
    for index in reversed(paulis):
        accepted = is_unobservable(
            shifted, [index, *dropped], QUBITS + shift, [q + shift for q in measured]
        )
        assert accepted == meets_the_definition(paulis, finals, index, dropped)
        dropped = [index, *dropped] if accepted else dropped
    rest = np.delete(gates, dropped)
    assert np.allclose(distribution(gates, measured), distribution(rest, measured))


def test_a_known_sign_times_a_measured_pauli_is_unobservable():
    rows = [rotation(X, 1, 0.3), controlled(Z, 0, X, 1), rotation(Z, 1, 0.2), *hadamard(0)]
    assert is_unobservable(gate_list(rows), [2], 2, [1])
    assert not is_unobservable(gate_list([*rows, rotation(X, 1, 0.1)]), [2], 2, [1])


def test_a_clifford_angle_is_judged_like_any_other():
    assert is_unobservable(gate_list([rotation(Z, 0, math.pi / 2)]), [0], 1, [0])
    assert not is_unobservable(gate_list([rotation(X, 0, math.pi)]), [0], 1, [0])
