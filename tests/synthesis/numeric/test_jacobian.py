import numpy as np
import pytest

from ionweave.synthesis.budget import Threads
from ionweave.synthesis.numeric.ansatz import Ansatz, Shape
from ionweave.synthesis.numeric.jacobian import Linearization
from tests.reference import unitary_of


def blocks_of(ansatz, point):
    shape = ansatz.shape
    phases = np.exp(1j * point.phases @ ansatz.phase_signs)
    matrix = unitary_of(ansatz.gates(point), shape.qubits) * phases
    blocks = np.einsum("bibj->bij", matrix.reshape((1 << shape.controls, 1 << shape.active) * 2))
    return blocks[:, :, : 1 << shape.inputs]


@pytest.mark.parametrize(
    "shape",
    [
        Shape(3, 3, 0, 3),
        Shape(3, 1, 0, 2),
        Shape(6, 0, 0, 6),
        Shape(2, 2, 2, 3),
        Shape(1, 1, 3, 4, True),
    ],
)
def test_the_jacobian_predicts_how_the_gate_list_moves(shape):
    rng, ansatz = np.random.default_rng(0), Ansatz(shape, 3)
    point, step = ansatz.start(rng, 0.5), 1e-7 * rng.normal(size=ansatz.size)
    target = blocks_of(ansatz, ansatz.moved(point, step))
    target *= np.sign(np.vdot(Linearization(ansatz, point, target).difference[0, 0, 0] + 1, 1).real)
    here = Linearization(ansatz, point, target)
    assert np.linalg.norm(here.residual()) > 1e-7
    assert np.allclose(
        step @ here.jacobian(np.float64, Threads()), here.residual(), atol=1e-11, rtol=0
    )
    assert np.allclose(
        here.jacobian(np.float32, Threads()), here.jacobian(np.float64, Threads()), atol=1e-5
    )


def test_the_bounds_are_those_of_counting_parameters():
    assert [Shape(n, n, 0, n).fewest_layers for n in (3, 4, 5, 6)] == [6, 18, 51, 151]
    assert [Shape(n, 0, 0, n).fewest_layers for n in (4, 6, 8, 10)] == [2, 5, 12, 32]
    assert [Shape(n, n, 0, 2).fewest_layers for n in (3, 4)] == [11, 49]
