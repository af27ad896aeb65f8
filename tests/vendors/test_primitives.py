"""`Sampler` and `Estimator` on each vendor's own provider, with nothing sent anywhere."""

import json
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import RZZGate, get_standard_gate_name_mapping
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import Target

from ionweave import Estimator, Sampler
from tests.plugins.samplers import assert_estimates, assert_samples, scrambled_readout, spread_terms

PROBLEM = spread_terms(3, 12)


def wrapped(backend):
    return BackendSamplerV2(backend=backend)


def bare(backend):
    return backend


class IonQService:
    """Stands in for qiskit-ionq's HTTP client. It simulates the JSON that would have been sent."""

    def __init__(self, ionq):
        self.ionq, self.rng = ionq, np.random.default_rng(1)
        self.bodies, self.jobs, self.files, self.cancelled = [], {}, {}, []
        self.is_queued, self.was_asked, self.was_cancelled = False, Event(), Event()

    def submit_job(self, job):
        text = self.ionq.helpers.qiskit_to_ionq(job.circuit, job.backend(), job._passed_args)
        self.bodies.append(body := json.loads(text))
        name, given = f"job-{len(self.bodies)}", body["input"]
        children, chances = [], {}
        for k, one in enumerate(given.get("circuits", [given])):
            children.append(child := f"{name}-{k}")
            exact = self.simulate(one["circuit"], given["qubits"])
            shots = self.rng.choice(len(exact), body["shots"], p=exact)
            seen = exact if body["backend"] == "simulator" else np.bincount(shots) / len(shots)
            chances[child] = {str(k): float(p) for k, p in enumerate(seen) if p > 1e-12}
            self.files[child] = list(map(str, shots))
            self.jobs[child] = {"results": {"shots": {"url": child}}}
        self.files[name] = chances if "circuits" in given else chances[child]
        self.jobs[name] = {
            "status": "completed",
            "metadata": body["metadata"],
            "stats": {"qubits": given["qubits"]},
            "child_job_ids": children if "circuits" in given else None,
            "results": {"probabilities": {"url": name}, "shots": {"url": child}},
        }
        return {"id": name}

    def simulate(self, steps, qubits):
        ionq, circuit = self.ionq, QuantumCircuit(qubits)
        for step in steps:
            name, targets = step["gate"], step.get("targets", [step.get("target")])
            native = {"gpi": ionq.GPIGate, "gpi2": ionq.GPI2Gate}
            if name in native:
                gate = native[name](step["phase"])
            elif name == "ms":
                gate = ionq.MSGate(*step["phases"], step["angle"])
            elif name == "zz" and "angle" in step:
                gate = ionq.ZZGate(step["angle"])
            else:
                renamed = {
                    "v": "sx",
                    "vi": "sxdg",
                    "si": "sdg",
                    "ti": "tdg",
                    "zz": "rzz",
                    "xx": "rxx",
                }
                gate = get_standard_gate_name_mapping()[renamed.get(name, name)]
                gate = type(gate)(step["rotation"]) if gate.params else gate
            controls = step.get("controls", [])
            circuit.append(gate.control(len(controls)) if controls else gate, controls + targets)
        return Statevector(circuit).probabilities()

    def retrieve_job(self, name):
        self.was_asked.set()
        if self.is_queued:
            self.was_cancelled.wait(60)
        return self.jobs[name]

    def get_results(self, results_url, **_):
        return self.files[results_url]

    def cancel_job(self, name):
        self.cancelled.append(name)
        self.was_cancelled.set()


@pytest.fixture
def ionq_backend(monkeypatch):
    ionq = pytest.importorskip("qiskit_ionq")
    # A new backend would ask IonQ's server for its size.
    monkeypatch.setattr(ionq.ionq_backend, "get_n_qubits", lambda *_, **__: 36)
    monkeypatch.setattr(ionq.ionq_backend, "warn_bad_transpile_level", lambda: None)

    def make(name, gateset):
        is_simulator = name == "ionq_simulator"
        kind = (
            ionq.ionq_backend.IonQSimulatorBackend
            if is_simulator
            else ionq.ionq_backend.IonQQPUBackend
        )
        backend = kind(None, name, gateset)
        backend._client = IonQService(ionq)
        if is_simulator:
            backend.set_options(sampler_seed=1)
        return backend

    return make


@pytest.mark.parametrize("wrap", [bare, wrapped])
@pytest.mark.parametrize("gateset", ["native", "qis"])
@pytest.mark.parametrize("name", ["ionq_qpu.forte-1", "ionq_simulator"])
def test_ionq(ionq_backend, name, gateset, wrap):
    backend = ionq_backend(name, gateset)
    result = assert_estimates(Estimator(wrap(backend), effort=0), *PROBLEM, 0.04)
    if name != "ionq_simulator":  # With a seed, the simulator needs a job for each circuit.
        assert len(backend.client.bodies) == 2
    if (wrap, gateset) == (bare, "native"):
        assert result.metadata["ionweave"].target.native_gates.startswith("ionq")
    assert_samples(Sampler(wrap(backend), effort=0), 20)


def test_ionq_jobs_of_a_seeded_simulator_get_seeds_of_their_own(ionq_backend):
    backend = ionq_backend("ionq_simulator", "qis")
    assert_estimates(Estimator(backend, effort=0), *PROBLEM, 0.1)
    seeds = [body["noise"]["seed"] for body in backend.client.bodies]
    assert len(set(seeds)) == len(seeds) > 2
    assert backend.options.sampler_seed == 1


def test_ionq_cancels_its_job(ionq_backend):
    backend = ionq_backend("ionq_qpu.forte-1", "native")
    backend.client.is_queued = True
    job = Sampler(backend, effort=0).run([scrambled_readout()])
    assert backend.client.was_asked.wait(60)
    assert job.cancel()
    assert backend.client.cancelled == ["job-1"]
    with pytest.raises(CancelledError):
        job.result()


@pytest.fixture(params=["bare", "wrapped", "own sampler"])
def aqt(request, monkeypatch):
    """AQT's offline simulator, with what its cloud service adds: its checks and binary shots."""
    pytest.importorskip("qiskit_aqt_provider")
    from qiskit_aqt_provider._offline_sim.provider import OfflineSimulatorProvider
    from qiskit_aqt_provider._transformers import circuits_to_aqt_job, partial_qiskit_result_dict
    from qiskit_aqt_provider.primitives import AQTSampler

    backend, sizes = OfflineSimulatorProvider().ideal(), []
    backend.simulator.set_options(seed_simulator=1)
    simulate = backend.simulator.run

    def run(circuits, shots, **options):
        circuits_to_aqt_job(circuits, shots)
        sizes.append((len(circuits), shots))
        for_ions = [circuit.remove_final_measurements(inplace=False) for circuit in circuits]
        job = simulate([c.measure_all(inplace=False) for c in for_ions], shots=shots, **options)
        result = job.result()
        for k, circuit in enumerate(circuits):
            samples = [list(map(int, shot[::-1])) for shot in result.get_memory(k)]
            data = partial_qiskit_result_dict(samples, circuit, shots=shots, memory=True)["data"]
            result.results[k].data.memory = data["memory"]
        return job

    monkeypatch.setattr(backend.simulator, "run", run)
    wrap = {"bare": bare, "wrapped": wrapped, "own sampler": lambda b: AQTSampler(backend=b)}
    return wrap[request.param](backend), sizes


def test_aqt(aqt):
    machine, sizes = aqt
    assert_estimates(Estimator(machine, effort=0), *PROBLEM, 0.015)
    assert len(sizes) == 2
    assert_samples(Sampler(machine, effort=0), 2500)
    assert sizes[-1] == (2, 1250)


def test_aqt_offline_as_it_is():
    aqt = pytest.importorskip("qiskit_aqt_provider")
    backend = aqt.AQTProvider().offline.ideal()
    backend.simulator.set_options(seed_simulator=1)
    result = assert_estimates(Estimator(backend, effort=0), *PROBLEM, 0.02)
    assert result.metadata["ionweave"].target.native_gates == "aqt"
    assert assert_samples(Sampler(backend, effort=0), None).metadata["shots"] == 100


def forte_on_braket():
    gates = pytest.importorskip("qiskit_ionq")
    target, angle = Target(num_qubits=6), Parameter("angle")
    for gate in (gates.GPIGate(angle), gates.GPI2Gate(angle), RZZGate(angle), Measure()):
        target.add_instruction(gate)
    return target


@pytest.mark.parametrize("way", ["bare", "wrapped", "own sampler", "forte"])
def test_braket(way):
    braket = pytest.importorskip("qiskit_braket_provider")
    backend = braket.BraketLocalBackend(target=forte_on_braket() if way == "forte" else None)
    machine = {"wrapped": wrapped, "own sampler": braket.BraketSampler}.get(way, bare)(backend)
    # Braket's simulator takes no seed, so the observable is one that has no scatter.
    bell = QuantumCircuit(3)
    bell.h(2)
    bell.cx(2, 0)
    bell.x(0)
    pub = (bell, {"ZIZ": 1, "XIX": 0.5, "YZY": 0.25, "1I1": 9}, None, 0.1)
    [result] = Estimator(machine, effort=0).run([pub]).result()
    assert result.data.evs == pytest.approx(-0.25)
    assert assert_samples(Sampler(machine, effort=0), None).metadata["shots"] == 1024
