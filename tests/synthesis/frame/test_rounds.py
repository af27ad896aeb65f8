import math

from hypothesis import given
from hypothesis import strategies as st

from ionweave.ir.gates import X, Z, controlled, gate_list, pair_rotation, rotation
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.rounds import resynthesize_result
from ionweave.synthesis.frame.search import Job, search
from ionweave.synthesis.frame.settings import presets
from ionweave.synthesis.frame.source import Source
from ionweave.task import Candidate, Task
from tests.reference import random_gates, same_up_to_phase, unitary_of


def restarted_unitary(task, found):
    return unitary_of(resynthesize_result(task, found).steps[0].after, task.qubits)


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([None, (0, 2), (0, 1, 2, 3)]))
def test_starting_again_from_a_result_keeps_the_unitary(seed, backwards, measured):
    task = Task(random_gates(seed, 4, 60), 4, measured is not None, measured)
    job = Job(Source(task, (), backwards), presets("gates")[0], 2, seed)
    found = search(job, Budget(BestSoFar(task))).candidate
    assert same_up_to_phase(restarted_unitary(task, found), unitary_of(task.gates, 4))


def test_also_when_an_edge_and_a_rotation_became_one_coupling():
    gates = gate_list([controlled(Z, 0, Z, 1), pair_rotation(Z, 0, Z, 1, 0.3), rotation(X, 0, 0.2)])
    turns = [rotation(Z, qubit, math.pi / 2) for qubit in (0, 1)]
    body = gate_list([pair_rotation(Z, 0, Z, 1, 0.3 - math.pi / 2), *turns, rotation(X, 0, 0.2)])
    restarted = restarted_unitary(Task(gates, 2, True, (0, 1)), Candidate(body))
    assert same_up_to_phase(restarted, unitary_of(gates, 2))
