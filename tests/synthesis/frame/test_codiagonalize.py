import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.algebra.pauli import axes_of
from ionweave.ir.gates import X, Z, inverse, joined
from ionweave.ir.rotations import pull_rotations
from ionweave.synthesis.frame.codiagonalize import codiagonalizing_gates
from ionweave.synthesis.frame.final_clifford import localizing_head
from ionweave.synthesis.frame.moves import pack_all, unpack
from tests.reference import random_gates
from tests.synthesis.frame.plain import conjugated


def observables_of(clifford, qubits):
    return axes_of(pull_rotations(clifford, qubits).frame[1::2], qubits)


def is_local(axes):
    return all(len(set(column) - {0}) <= 1 for column in axes.T.tolist())


@given(st.integers(0, 2**32), st.integers(0, 70), st.sampled_from([3, 8, 70]))
def test_one_gate_makes_any_commuting_observables_local(seed, count, qubits):
    observables = observables_of(random_gates(seed, qubits, 8 * qubits, clifford=True), qubits)
    preferred = np.random.default_rng(seed).integers(0, 4, qubits).astype(np.uint8)
    for edges in codiagonalizing_gates(observables[:count], preferred * (seed % 2), seed):
        assert is_local(conjugated(observables[:count], edges))
        i, axis_i, j, axis_j, _ = unpack(edges)
        ends = {*zip(i, axis_i, strict=True), *zip(j, axis_j, strict=True)}
        assert len(dict(ends)) == len(ends)


def test_a_complete_graph_thins_out_to_a_star_unless_its_axes_are_asked_for():
    first, second = np.triu_indices(9, 1)
    complete = pack_all(4 * first + Z, 4 * second + Z)
    observables = conjugated(X * np.eye(9, dtype=np.uint8), complete)
    sparse, preferred = codiagonalizing_gates(observables, np.full(9, Z, np.uint8), 0)
    assert len(sparse) == 8 and sorted(preferred) == sorted(complete)


@given(st.integers(0, 2**32), st.integers(1, 6))
def test_a_measured_clifford_needs_only_the_free_layers(seed, count):
    clifford = random_gates(seed, 6, 60, clifford=True)
    head = localizing_head(observables_of(clifford, 6)[:count])
    assert not (observables_of(head, 6) & X).any()
    assert is_local(observables_of(joined([inverse(head), clifford]), 6)[:count])
