import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.noise.costs import ops_drive
from ionweave.schedule.asap import asap
from ionweave.schedule.emit import emit
from ionweave.schedule.legalize import legalize
from ionweave.target import Target
from tests.reference import random_gates, same_up_to_phase, unitary_of


@given(st.integers(0, 2**32), st.sampled_from([None, 2, 3]), st.sampled_from([None, 0.3, 1.0, 1.6]))
def test_every_gate_fits_and_the_unitary_is_kept(seed, qubits, norm):
    gates = random_gates(seed, 5, 40)
    gates["axis0"][seed % 20 :] = 2  # Mostly Z, so that the layers are large.
    gates["axis1"][gates["axis1"] != 0] = 2
    fitted = legalize(asap(gates, 5), Target(max_gate_qubits=qubits, max_gate_norm=norm))
    assert same_up_to_phase(unitary_of(fitted, 5), unitary_of(gates, 5))
    load = ops_drive(emit(fitted, 5, (), {}))
    assert np.bincount(load.gates).max() <= (qubits or 5) and load.norms.max() <= (norm or 9) + 1e-9
