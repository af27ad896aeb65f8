import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.algebra import gf2

SIZES = st.sampled_from([0, 1, 2, 5, 63, 64, 65, 130])
SEEDS = st.integers(0, 2**32)


def random_bits(rows, columns, seed, density=0.5):
    return (np.random.default_rng(seed).random((rows, columns)) < density).astype(np.uint8)


def plain_row_reduce(matrix):
    matrix, pivots = matrix.copy(), []
    for column in range(matrix.shape[1]):
        top = len(pivots)
        for source in top + np.flatnonzero(matrix[top:, column])[:1]:
            matrix[[top, source]] = matrix[[source, top]]
            for row in np.flatnonzero(matrix[:, column]):
                if row != top:
                    matrix[row] ^= matrix[top]
            pivots.append(column)
    return matrix, pivots


@pytest.mark.parametrize("inner", [5, 130, 400])
@pytest.mark.parametrize("columns", [0, 1, 3, 70])
@pytest.mark.parametrize("density", [0, 0.015, 0.5])
def test_product_matches_integer_arithmetic(inner, columns, density):
    left, right = random_bits(9, inner, 0), random_bits(inner, columns, 1, density)
    assert np.array_equal(gf2.product(left, right), left.astype(int) @ right % 2)


@given(SIZES, SIZES, SEEDS, st.sampled_from([0.02, 0.5]))
def test_row_reduction_matches_its_plain_twin(rows, columns, seed, density):
    matrix = random_bits(rows, columns, seed, density)
    reduced, pivots = gf2.row_reduce(matrix)
    expected, expected_pivots = plain_row_reduce(matrix)
    assert np.array_equal(reduced, expected)
    assert pivots.tolist() == expected_pivots


@given(SIZES, SIZES, SEEDS)
def test_solve_undoes_product(rows, columns, seed):
    matrix, hidden = random_bits(rows, columns, seed), random_bits(columns, 3, seed + 1)
    targets = gf2.product(matrix, hidden)
    assert np.array_equal(targets, matrix.astype(int) @ hidden % 2)
    assert np.array_equal(gf2.product(matrix, gf2.solve(matrix, targets)), targets)


def test_inverse():
    one = gf2.identity(300)
    lower, upper = np.tril(random_bits(300, 300, 1)) | one, np.triu(random_bits(300, 300, 2)) | one
    matrix = gf2.product(lower, upper)
    assert np.array_equal(gf2.product(gf2.inverse(matrix.astype(bool)), matrix), one)


def test_a_singular_matrix_has_no_inverse():
    with pytest.raises(np.linalg.LinAlgError):
        gf2.inverse(np.ones((2, 2), np.uint8))
