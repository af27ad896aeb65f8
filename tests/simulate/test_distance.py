import numpy as np
import pytest

from ionweave.simulate.distance import BATCHES, distance


@pytest.mark.parametrize("outcomes", [2, 16, 1024])
@pytest.mark.parametrize("truth", [0, 0.02, 0.3])
def test_the_interval_covers_the_truth_even_for_single_shots(outcomes, truth):
    rng, shots = np.random.default_rng(0), 100
    ideal = np.full(outcomes, 1 / outcomes)
    noisy = ideal * (1 + 2 * truth * (-1) ** np.arange(outcomes))
    found = np.array(
        [
            distance([rng.multinomial(shots, noisy, BATCHES) - shots * ideal], shots * BATCHES)
            for _ in range(100)
        ]
    )
    assert ((found[:, 1] <= truth) & (truth <= found[:, 2])).mean() >= 0.95
    assert found[:, 0].mean() < truth + 0.01
    assert truth < 0.3 or found[:, 1].min() > 0.1
