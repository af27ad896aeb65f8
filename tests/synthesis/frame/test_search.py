from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.gates import X, Z, controlled, gate_list, inverse, joined, pair_rotation
from ionweave.ir.permutation import permutation_of, swap
from ionweave.ir.rotations import is_clifford
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.search import Job, search
from ionweave.synthesis.frame.settings import presets
from ionweave.synthesis.frame.source import Source
from ionweave.task import Task
from tests.reference import random_gates, same_up_to_phase, unitary_of

seeds = st.integers(0, 2**32)
variants = st.sampled_from([{}, {"backwards": True}, {"ancilla_weight": 1}])


def found(task, variant, chunk, seed):
    source = Source(replace(task, ancillas=2), (), **variant)
    source.chunk = chunk
    job = Job(source, presets("balanced")[0], 1 + seed % 9, seed)
    return search(job, Budget(BestSoFar(task))).candidate


@given(seeds, variants, st.sampled_from([6, 100]))
def test_the_unitary_is_kept_and_the_ancillas_return_to_zero(seed, variant, chunk):
    gates = random_gates(seed, 4, 50)
    candidate = found(Task(gates, 4), variant, chunk, seed)
    assert not len(candidate.head)
    assert same_up_to_phase(unitary_of(candidate.body, 6)[:16, :16], unitary_of(gates, 4))


@given(seeds, variants, st.sampled_from([6, 100]))
def test_with_a_free_permutation_the_step_says_where_the_qubits_end(seed, variant, chunk):
    gates = random_gates(seed, 4, 50)
    candidate = found(Task(gates, 4, permute=True), variant, chunk, seed)
    wanted = candidate.steps[-1].after if candidate.steps else gates
    assert same_up_to_phase(unitary_of(candidate.body, 6)[:16, :16], unitary_of(wanted, 4))


@given(seeds, st.booleans())
def test_a_cycle_of_swaps_costs_nothing_if_the_qubits_may_move(seed, backwards):
    rows = [*swap(0, 1), pair_rotation(Z, 1, Z, 3, 0.3), *swap(1, 2), controlled(Z, 2, X, 0)]
    candidate = found(Task(gate_list(rows), 4, permute=True), {"backwards": backwards}, 100, seed)
    assert candidate.cost.gates == 1
    assert permutation_of(candidate.steps, 4) == (1, 2, 0, 3)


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


@given(seeds, st.booleans(), st.sampled_from([6, 100]))
def test_a_free_order_runs_the_rotations_in_the_order_that_it_reports(seed, backwards, chunk):
    task = Task(random_gates(seed, 4, 40), 4)
    source = Source(task, (), backwards, free_order=True)
    source.chunk = chunk
    outcome = search(Job(source, presets("gates")[0], 2, seed), Budget(BestSoFar(task)))
    clifford = is_clifford(task.gates)
    assert sorted(outcome.order) == np.flatnonzero(~clifford).tolist()
    parts = []
    for k in outcome.order:
        before = task.gates[:k][clifford[:k]]
        parts += [before, task.gates[k : k + 1], inverse(before)]
    expected = unitary_of(joined([*parts, task.gates[clifford]]), 4)
    assert same_up_to_phase(unitary_of(outcome.candidate.body, 4), expected)
