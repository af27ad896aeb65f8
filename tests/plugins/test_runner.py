"""Backends, the rules of samplers, and cancelling. tests/vendors has the real providers."""

import pickle
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, JobStatus, Options
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.result import Result
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator

from ionweave import Estimator, InputError, IonweaveError, Sampler
from tests.plugins.samplers import (
    QuickSampler,
    assert_estimates,
    assert_samples,
    cat,
    scrambled_readout,
    spread_terms,
)

FORMS = {
    "hexadecimal": lambda shots: {"memory": [hex(int(shot, 2)) for shot in shots]},
    "binary": lambda shots: {"memory": shots},
    "spaced": lambda shots: {"memory": [" ".join(shot) for shot in shots]},
    "counts": lambda shots: {"counts": {shot: shots.count(shot) for shot in sorted(set(shots))}},
}


class Machine(BackendV2):
    """An ion trap with its own gates and limits, which reports shots in the given form."""

    MAX_SHOTS, max_circuits = 500, 20
    target = Target.from_configuration(["r", "rz", "rzz", "measure"], num_qubits=6)

    def __init__(self, form=FORMS["binary"], hold=False):
        super().__init__(name="machine")
        self.form, self.hold, self.sampler, self.jobs = form, hold, QuickSampler(1), []
        self.was_asked = Event()

    @classmethod
    def _default_options(cls):
        return Options(shots=70)

    def run(self, circuits, shots, **_):
        assert shots <= self.MAX_SHOTS and len(circuits) <= self.max_circuits
        pubs = self.sampler.run(circuits, shots=shots).result()
        data = [self.form(pub.join_data().get_bitstrings()) for pub in pubs]
        results = [{"shots": shots, "success": one is not None, "data": one or {}} for one in data]
        self.jobs.append(Job(self, circuits, Result.from_dict({"results": results})))
        return self.jobs[-1]


class Job:
    def __init__(self, machine, circuits, result):
        self.machine, self.circuits, self.answer = machine, circuits, result
        self.was_cancelled = Event()

    def result(self):
        self.machine.was_asked.set()
        if self.machine.hold and self.was_cancelled.wait(60):
            raise RuntimeError("the vendor's own error")
        return self.answer

    def cancel(self):
        self.was_cancelled.set()


class Counting(BackendSamplerV2):
    runs = 0

    def run(self, pubs, *, shots=None):
        self.runs += 1
        return super().run(pubs, shots=shots)


class Around(BaseSamplerV2):
    def __init__(self, inner):
        self.inner = inner

    def run(self, pubs, *, shots=None):
        return self.inner.run(pubs, shots=shots)


WRAPPINGS = {
    "bare": lambda backend: backend,
    "wrapped": lambda backend: BackendSamplerV2(backend=backend),
    "twice": lambda backend: Around(Counting(backend=backend)),
}


@pytest.mark.parametrize("wrap", WRAPPINGS)
@pytest.mark.parametrize("form", FORMS)
def test_every_spelling_of_shots_is_read(form, wrap):
    machine = WRAPPINGS[wrap](Machine(FORMS[form]))
    assert_samples(Sampler(machine, effort=0), 10)
    assert_estimates(Estimator(machine, effort=0), cat(2, 0.8), "ZI", -0.6, 0.05)


def test_a_subclass_runs_its_own_code_on_its_own_state():
    sampler = Counting(backend=(machine := Machine()), options={"default_shots": 9})
    assert assert_samples(Sampler(sampler, effort=0), None).metadata["shots"] == 9
    assert sampler.runs == 1
    assert sampler.backend is machine


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "failed to run"),
        ({}, "neither shots nor counts"),
        ({"counts": {"0": 3}}, "add up to 3"),
        ({"memory": ["no"] * 70}, "no number"),
    ],
)
def test_a_result_without_shots_is_not_read_as_zeros(data, cause):
    with pytest.raises(IonweaveError, match=cause):
        assert_samples(Sampler(Machine(lambda _: data), effort=0), None)


def test_a_job_that_failed_as_a_whole_says_why():
    machine = Machine()
    failed = Result.from_dict({"results": [], "success": False, "status": "out of ions"})
    machine.run = lambda circuits, **_: Job(machine, circuits, failed)
    with pytest.raises(IonweaveError, match="out of ions"):
        assert_samples(Sampler(machine, effort=0), 5)


def test_counts_that_were_rounded_give_the_asked_shots():
    assert_samples(Sampler(Machine(lambda shots: {"counts": {shots[0]: 9}}), effort=0), 10)


def test_a_backend_is_the_default_target():
    def program(machine, **options):
        return assert_samples(Sampler(machine, effort=0, **options), None).metadata["ionweave"]

    assert program(machine := Machine()).target.name == "machine"
    assert machine.sampler.jobs[0][0].shots == 70
    assert program(Machine(), target="aqt").target.name == "aqt"
    assert (
        program(BackendSamplerV2(backend=Machine(), options={"default_shots": 5})).target.name
        == "multiqubit"
    )
    assert program(AerSimulator()).target.name == "multiqubit"


def test_a_backend_gets_only_its_own_gates():
    machine = Machine()
    assert_estimates(Estimator(machine, target="aqt", effort=0), *spread_terms(3, 4), 0.1)
    used = {name for job in machine.jobs for one in job.circuits for name in one.count_ops()}
    assert used <= set(machine.operation_names)
    with pytest.raises(InputError, match="'machine' cannot run the circuit"):
        line = Machine()
        line.target = Target.from_configuration(["u", "cx", "measure"], 2, CouplingMap.from_line(2))
        Estimator(line, target="multiqubit", effort=0).run([(cat(3), "ZZZ")])


@pytest.mark.filterwarnings("ignore:.*has no QubitProperties")
def test_a_backend_that_lacks_some_pairs_is_routed():
    backend = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), noise_info=False, seed=1)
    backend.set_options(seed_simulator=1)
    assert_estimates(Estimator(backend, effort=0), cat(4, 0.2), "XXXX", 0.8, 0.05)


class Strict(QuickSampler):
    """Has the rules of all the vendors at once, and declares none of them."""

    def run(self, pubs, *, shots=77):
        [own] = {pub[2] or shots for pub in pubs}
        assert 0 < own <= 2000
        return super().run(pubs, shots=own)


def test_an_estimate_takes_two_jobs_that_every_sampler_accepts():
    sampler = Strict(1)
    assert_estimates(Estimator(sampler, effort=0), *spread_terms(4, 30), 0.01)
    assert len(sampler.jobs) == 2
    assert min(job[0].shots for job in sampler.jobs) >= 100


def test_an_aqt_target_brings_its_limits():
    sampler = Strict(1)
    assert_estimates(Estimator(sampler, target="aqt", effort=0), cat(1), "Z", 0, 0.0028)
    assert [len(job) for job in sampler.jobs[:2]] == [2, 50]
    assert_samples(Sampler(sampler, target="aqt", effort=0), 4001)
    assert [pub.shots for pub in sampler.jobs[-1]] == [1334] * 3


def test_pubs_with_other_shots_go_into_other_jobs():
    circuit, sampler = scrambled_readout(), Strict(1)
    pubs = [(circuit, None, 5), circuit, (circuit, None, 6), (circuit, None, 5)]
    job = Sampler(sampler, effort=0).run(pubs)
    assert [result.data.low.num_shots for result in job.result()] == [5, 77, 6, 5]
    assert [len(own) for own in sampler.jobs] == [2, 1, 1]
    assert (job.status(), job.cancel(), job.done()) == (JobStatus.DONE, False, True)


class Seeded(StatevectorSampler):
    """Not known to be a simulator, so it gets repeated circuits."""


class SeededBackend(AerSimulator):
    """Likewise."""

    max_circuits = 1


@pytest.mark.parametrize(
    "seeded",
    [
        lambda: Seeded(seed=1),
        lambda: Around(Seeded(seed=1)),
        lambda: SeededBackend(seed_simulator=1),
    ],
)
def test_the_parts_of_a_seeded_run_are_independent_and_repeatable(seeded):
    circuit = cat(1)
    circuit.measure_all()
    sampler = Sampler(seeded(), target="aqt", effort=0)
    once, again = (sampler.run([circuit], shots=2002).result()[0].data.meas for _ in range(2))
    assert once == again
    assert 0.4 < np.mean(once.array[:1001] == once.array[1001:]) < 0.6


@pytest.mark.parametrize("wrap", WRAPPINGS)
@pytest.mark.parametrize("primitive", [Sampler, Estimator])
def test_cancelling_reaches_the_machine(primitive, wrap):
    machine = Machine(hold=True)
    pub = scrambled_readout() if primitive is Sampler else (cat(2), "ZZ")
    keywords = {"shots": 10} if primitive is Sampler else {}
    job = primitive(WRAPPINGS[wrap](machine), effort=0).run([pub], **keywords)
    assert machine.was_asked.wait(60)
    assert job.running() and not job.in_final_state()
    assert job.cancel()
    assert [own.was_cancelled.is_set() for own in machine.jobs] == [True]
    assert job.cancelled() and job.in_final_state() and not job.done() and not job.running()
    assert job.status() == JobStatus.CANCELLED
    with pytest.raises(CancelledError):
        job.result()


def test_a_finished_estimate_stays_and_can_be_pickled():
    job = Estimator(StatevectorSampler(seed=1), effort=0).run([(cat(2), "ZZ", None, 0.1)])
    assert job.result()[0].data.evs == 1
    assert not job.cancel()
    restored = pickle.loads(pickle.dumps(job))
    assert restored.done() and restored.result()[0].data.evs == 1
