import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionweave.algebra.frame import identity_frame
from ionweave.algebra.pauli import axes_of, negative
from ionweave.ir.gates import gate_list
from ionweave.ir.rotations import pull_rotations
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.evolution import peeling
from ionweave.task import Candidate, Task


def template_of(terms):
    task = Task(gate_list(), terms.shape[1], objective="gates")
    return peeling.peeling_tour(terms, task, np.random.default_rng(0)).template, task


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 9), st.sampled_from([(0, 1, 2, 3), (0, 2), (0, 0, 0, 1, 3)]), st.integers(0))
def test_each_term_is_run_once_and_the_frame_comes_home(qubits, axes, seed):
    terms = np.unique(np.random.default_rng(seed).choice(axes, (30, qubits)), axis=0)
    terms = terms[terms.any(axis=1)].astype(np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(peeling, "_POOL", 12)
        template, _ = template_of(terms)
    paulis, places, frame = pull_rotations(template, qubits)
    symbols = template["symbol"][places]
    assert sorted(abs(symbols) - 1) == list(range(len(terms)))
    assert (axes_of(paulis, qubits) == terms[abs(symbols) - 1]).all()
    assert (negative(paulis) == (symbols < 0)).all()
    assert (frame == identity_frame(qubits)).all()


def test_dense_terms_take_under_half_a_gate_each():
    template, task = template_of(
        np.random.default_rng(1).integers(4, size=(400, 20), dtype=np.uint8)
    )
    assert schedule(Candidate(template), task).cost.gates < 200
