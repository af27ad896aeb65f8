from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.gates import inverse, joined
from ionweave.synthesis.contest import Contest
from ionweave.synthesis.frame.search import Job, search
from ionweave.synthesis.frame.settings import presets
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.task import Task
from ionweave.synthesis.workers import Workers
from tests.reference import random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 2**32)
variants = st.sampled_from([{}, {"backwards": True}, {"ancilla_weight": 1}])


def found(task, variant, chunk, seed):
    source = Source(replace(task, ancillas=2), (), **variant)
    source.chunk = chunk
    job = Job(source, presets("balanced")[0], 1 + seed % 9, seed)
    return search(job, Contest(task, 1.0, is_open=False), Workers()).candidate


@given(seeds, variants, st.sampled_from([6, 100]))
def test_the_unitary_is_kept_and_the_ancillas_return_to_zero(seed, variant, chunk):
    gates = random_gates(seed, 4, 50)
    candidate = found(Task(gates, 4), variant, chunk, seed)
    assert not len(candidate.head)
    assert same_up_to_phase(unitary_of(candidate.body, 6)[:16, :16], unitary_of(gates, 4))


@given(seeds, variants, st.sampled_from([6, 100]), st.booleans(), st.sets(st.integers(0, 3)))
def test_every_input_gives_the_same_outcomes(seed, variant, chunk, basis_input, measured):
    gates, measured = random_gates(seed, 4, 50), tuple(measured)
    candidate = found(Task(gates, 4, basis_input, measured), variant, chunk, seed)
    assert np.isin(np.abs(unitary_of(candidate.head, 4)).round(9), (0, 1)).all()
    assert basis_input or not len(candidate.head)
    # Undoing the circuit first makes each measured qubit's outcome the bit that it started with.
    everything = joined([inverse(gates), candidate.head, candidate.body])
    outcomes, starts = np.nonzero(np.abs(unitary_of(everything, 6)[:, :16]) > 1e-9)
    for qubit, rule in zip(measured, candidate.readout, strict=True):
        read = (sum(outcomes >> q & 1 for q in rule.xor) + rule.flip) % 2
        assert np.array_equal(read, starts >> qubit & 1)
