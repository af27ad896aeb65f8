import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.algebra.pauli import axes_of
from ionweave.ir.gates import Z, gate_list, hadamard, pair_rotation
from ionweave.ir.rotations import pull_rotations
from ionweave.passes.unobservable import unobservable_gates
from tests.reference import random_gates, unitary_of


def distributions(gates, qubits, measured):
    """Column x is the distribution over the measured bits for input x."""
    keys = [sum((y >> q & 1) << k for k, q in enumerate(measured)) for y in range(2**qubits)]
    result = np.zeros((2 ** len(measured), 2**qubits))
    np.add.at(result, keys, np.abs(unitary_of(gates, qubits)) ** 2)
    return result


def plain_unobservable(gates, qubits, measured):
    """Try every product of input Zs."""

    def commute(a, b):
        return np.count_nonzero((a != 0) & (b != 0) & (a != b)) % 2 == 0

    paulis, origins, frame = pull_rotations(gates, qubits)
    rows, later = axes_of(paulis, qubits), [axes_of(frame, qubits)[2 * q + 1] for q in measured]
    signs, unobservable = [np.array(s) for s in itertools.product((0, Z), repeat=qubits)], []
    for k in reversed(range(len(rows))):
        known = [s for s in signs if all(commute(s, row) for row in rows[: k + 1])]
        if any(all(commute(s ^ rows[k], row) for row in later) for s in known):
            unobservable.append(origins[k])
        else:
            later.append(rows[k])
    return unobservable[::-1]


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(1, 25), st.sets(st.integers(0, 3)))
def test_dropped_rotations_change_no_outcome_and_none_is_missed(seed, count, measured):
    gates, measured = random_gates(seed, 4, count), tuple(measured)
    unobservable = unobservable_gates(gates, 4, True, measured)
    assert unobservable.tolist() == plain_unobservable(gates, 4, measured)
    kept = np.delete(gates, unobservable)
    assert np.allclose(distributions(kept, 4, measured), distributions(gates, 4, measured))


def fourier_transform(qubits):
    rows = []
    for q in range(qubits):
        rows += [pair_rotation(Z, p, Z, q, math.pi / 2 ** (q - p + 1)) for p in range(q)]
        rows += hadamard(q)
    return gate_list(rows)


def test_a_fourier_transform_is_unobservable_only_between_basis_states_and_measurements():
    gates, everything = fourier_transform(70), tuple(range(70))
    rotations = len(pull_rotations(gates, 70).origins)
    assert len(unobservable_gates(gates, 70, True, everything)) == rotations
    assert len(unobservable_gates(gates, 70, False, everything)) == 0
    assert len(unobservable_gates(gates, 70, True, None)) == 0
