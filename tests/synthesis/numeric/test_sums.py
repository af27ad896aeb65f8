import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.ir.library import Arithmetic, Diagonal, Matrix
from ionweave.synthesis.numeric.monomial import monomial_form
from ionweave.synthesis.numeric.parts import Part
from ionweave.synthesis.numeric.sums import sum_parts
from tests.synthesis.numeric.dense import distance, haar, product_of


def parts_of(unitary):
    form = monomial_form(unitary)
    return form and sum_parts(form)


def disguised(core, width, seed):
    """On shuffled qubits, between random one-qubit gates."""
    order = np.random.default_rng(seed).permutation(width).tolist()
    before, after = (
        [Part(Matrix(haar(1, seed=seed + 10 * side + q)), (q,)) for q in range(width)]
        for side in range(2)
    )
    middle = [Part(gate, tuple(order[q] for q in qubits)) for gate, qubits in core]
    return product_of([*before, *middle, *after], width)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.integers(3, 4), st.integers(0, 15), st.integers(0, 15))
def test_a_sum_is_seen_in_any_bases_and_order(seed, bits, weight, constant):
    first, second, width = bits, bits + 1, bits + 2
    terms = (1, (first,)), (2 * weight, (second,)), (weight, (first, second))
    core = [
        Part(Arithmetic(tuple(range(bits)), terms, constant), tuple(range(width))),
        Part(Diagonal(np.array([0, 0.1, 0.5, 2.0])), (first, second)),
    ]
    unitary = disguised(core, width, seed)
    parts = parts_of(unitary)
    assert [type(gate) for gate, qubits in parts if len(qubits) > 2] == [Arithmetic]
    assert distance(product_of(parts, width), unitary) < 1e-9


@pytest.mark.parametrize("angle", [1.0, 1e-7])
def test_a_sum_with_a_coupling_inside_its_register_is_none(angle):
    adder = Part(Arithmetic((0, 1, 2, 3), ((1, (4,)),)), tuple(range(5)))
    assert parts_of(disguised([adder], 5, 0))
    coupling = Part(Diagonal(np.array([0, 0, 0, angle])), (0, 2))
    assert not parts_of(disguised([adder, coupling], 5, 0))


def test_other_matrices_are_no_sums():
    assert monomial_form(haar(4)) is None
    assert not parts_of(np.eye(32)[np.random.default_rng(0).permutation(32)] + 0j)
