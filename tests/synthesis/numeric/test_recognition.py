import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from ionweave.ir.library import Arithmetic, Controlled, Diagonal, Isometry, Matrix, Multiplexer
from ionweave.synthesis.numeric import shannon, structure
from ionweave.synthesis.numeric.parts import NOT, Part, cnot
from tests.synthesis.numeric.dense import distance, embedded, haar, product_of


def wide_parts(columns, split=structure):
    """The kinds and widths of the parts on over two qubits, once all are seen to be right."""
    parts = split(columns)
    assert distance(product_of(parts, len(columns).bit_length() - 1), columns) < 1e-10
    return [(type(gate), len(qubits)) for gate, qubits in parts if len(qubits) > 2]


def one_qubit_gates(width, seed):
    return [Part(Matrix(haar(1, seed=seed + q)), (q,)) for q in range(width)]


def test_generic_matrices_have_no_structure():
    assert all(structure(haar(4, inputs)) is None for inputs in range(5))


def test_factors_may_interleave():
    unitary = embedded(haar(3), [0, 2, 5], 6) @ embedded(haar(3, seed=1), [4, 1, 3], 6)
    assert wide_parts(unitary) == [(Matrix, 3)] * 2
    assert wide_parts(unitary[:, :4]) == [(Isometry, 3)] * 2


def test_a_weak_coupling_is_not_dropped():
    weak = np.exp(1e-9j * (np.arange(16) & 5 == 5))
    assert structure(np.kron(haar(2), haar(2, seed=1)) * weak) is None


@pytest.mark.parametrize("base", [NOT, haar(1), np.diag([1, np.exp(1e-3j)]), haar(2)])
@pytest.mark.parametrize("values", [(1, 1, 1), (0, 1, 0), (0, 0, 0)])
def test_a_controlled_gate_is_seen_between_one_qubit_gates(base, values):
    width = 2 + len(base).bit_length()
    core = Part(Controlled(values, (base,)), (1, 3, 0, 2, 4)[:width])
    parts = [*one_qubit_gates(width, 10), core, *one_qubit_gates(width, 20)]
    assert wide_parts(product_of(parts, width)) == [(Controlled, width)]


def test_a_controlled_gate_is_seen_between_cnots_and_beside_couplings():
    core = Part(Controlled((1, 0, 1), (NOT,)), (0, 1, 2, 3))
    coupling = Part(Diagonal(np.array([0, 0.2, 0.3, 0.9])), (0, 2))
    assert wide_parts(product_of([core, coupling], 4)) == [(Controlled, 4)]
    assert wide_parts(product_of([cnot(3, 2), core, cnot(3, 2)], 4)) == [(Controlled, 4)]


def test_diagonals_and_multiplexers():
    assert wide_parts(np.diag(np.exp(1j * np.arange(16) ** 4))) == [(Diagonal, 4)]
    assert wide_parts(block_diag(*(haar(1, seed=k) for k in range(8)))) == [(Multiplexer, 4)]


def test_an_increment_is_a_sum():
    assert wide_parts(np.roll(np.eye(32), 1, axis=0)) == [(Arithmetic, 5)]


def test_a_ladder_that_is_no_sum_is_ever_narrower_gates():
    values = (1, 1, 1, 1), (1, 0, 1), (1, 1), (1,)
    ladder = [Part(Controlled(own, (NOT,)), tuple(range(len(own) + 1))) for own in values]
    assert wide_parts(product_of(ladder, 5)) == [(Controlled, 5), (Matrix, 4), (Matrix, 3)]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(16)), st.booleans())
def test_any_permutation_is_a_few_single_target_gates(images, has_phases):
    assert (
        len(wide_parts(np.eye(16)[:, images] * np.exp(1j * has_phases * np.arange(16) ** 3))) < 10
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_whatever_is_found_in_mixed_gates_is_right(seed):
    rng, parts = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 5)):
        controls = int(rng.integers(4))
        base = [NOT, haar(1, seed=seed), np.diag([1j, -1]), np.eye(4)[[0, 2, 1, 3]]][
            rng.integers(4)
        ]
        qubits = rng.permutation(5)[: controls + len(base) // 2].tolist()
        parts.append(Part(Controlled(tuple(rng.integers(2, size=controls)), (base,)), qubits))
    unitary = product_of(parts, 5)
    if (found := structure(unitary)) is not None:
        assert distance(product_of(found, 5), unitary) < 1e-10


@pytest.mark.parametrize("inputs", range(6))
def test_a_split_leaves_narrower_matrices(inputs):
    for columns in (haar(5, inputs), np.roll(np.eye(32), 3, axis=0)[:, : 1 << inputs] + 0j):
        assert all(width < 5 or kind is Multiplexer for kind, width in wide_parts(columns, shannon))
