import numpy as np
import pytest

from ionweave.ir.gates import Z
from ionweave.ir.program import MQ, NativeProgram
from ionweave.noise.model import NoiseModel
from ionweave.simulate.faults import Sites


def test_errors_strike_at_their_rates_among_the_faulty_runs():
    cz = MQ(np.array([[0, 1]]), np.array([np.pi / 4]))
    program = NativeProgram("unitary", 3, 0, 0, (cz, cz))
    sites = Sites.of(program, NoiseModel(0.05, 0.15, "register"))
    faults = sites.faulty_runs(8000, np.random.default_rng(0))
    faulty = 1 - 0.95**6 * 0.85**4
    assert len(faults) == 6
    for (_, qubit), paulis in faults.items():
        flip = 0.05 * (qubit < 2)
        rates = np.bincount(paulis, minlength=4) / len(paulis) * faulty
        assert rates[[1, 3]] == pytest.approx([flip, flip], abs=0.007)
        assert rates[Z] == pytest.approx(0.05 * (1 - 3 * flip) + 0.95 * flip, abs=0.007)
