import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.gates import X, Z, gate_list, is_pair, pair_rotation, rotation
from ionweave.noise.costs import Prices, schedule_cost
from ionweave.noise.model import NoiseModel
from ionweave.schedule import repack as packing
from ionweave.schedule.asap import asap
from tests.reference import random_gates, same_up_to_phase, unitary_of

PRICES = Prices(qubit=1.0, norm=2.0, gate=0.0)


def plain_slide(layers, runs, starts, members, squares, loads, qubit_price, norm_price):
    def in_run(run):
        return np.flatnonzero((runs == run).any(axis=1))

    def price(k, layer):
        stars = [
            sum(squares[o] for o in in_run(r) if o != k and layers[o] == layer) for r in runs[k]
        ]
        added = math.sqrt(max(stars) + squares[k]) - math.sqrt(max(stars))
        return norm_price * added + qubit_price * stars.count(0)

    for sweep in range(packing._SWEEPS):
        step = 1 if sweep % 2 else -1
        for k in range(len(layers))[::step]:
            first = max([layers[o] + 1 for r in runs[k] for o in in_run(r - 1)], default=0)
            last = min([layers[o] - 1 for r in runs[k] for o in in_run(r + 1)] + [len(loads) - 1])
            layers[k] = min(range(first, last + 1)[::step], key=lambda layer: price(k, layer))


@given(st.integers(0, 2**32))
def test_repacking_keeps_the_unitary_and_agrees_with_its_plain_twin(seed):
    scheduled = asap(random_gates(seed, 5, 50), 5)
    packed = packing.repack(scheduled, 5, PRICES)
    assert same_up_to_phase(unitary_of(packed, 5), unitary_of(scheduled, 5))
    assert packed["group"][is_pair(packed)].max() <= scheduled["group"][is_pair(scheduled)].max()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_slide", plain_slide)
        assert packing.repack(scheduled, 5, PRICES).tolist() == packed.tolist()


def test_an_early_leaf_waits_for_the_rest_of_its_star():
    leaves = [pair_rotation(Z, 0, Z, q, 1.0) for q in (1, 2)]
    scheduled = asap(gate_list([pair_rotation(Z, 2, Z, 3, 1.0), rotation(X, 2, 0.3), *leaves]), 4)
    before, after = (
        schedule_cost(gates, 4, NoiseModel(p_depol=0))
        for gates in (scheduled, packing.repack(scheduled, 4, PRICES))
    )
    assert after.gates == before.gates == 2 and after.loss == pytest.approx(before.loss * 5 / 6)
