"""The sampler or backend that runs programs for `Sampler` and `Estimator`."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2
from qiskit.providers import BackendV2

from ionweave.errors import InputError, IonweaveError
from ionweave.ir.circuit import Circuit
from ionweave.plugins import providers
from ionweave.plugins.fitting import Fitter, natural_target
from ionweave.plugins.idle import without_idle_qubits
from ionweave.plugins.jobs import Submissions
from ionweave.plugins.limits import Limits
from ionweave.plugins.settings import Settings

# A circuit and its shots. None leaves those to the sampler.
Run = tuple[QuantumCircuit, int | None]

_MOST_WAITING = 16  # Jobs of one batch. Qiskit's samplers take a thread for each.


class Runner:
    """Holds the sampler, the settings to compile with, and the `Fitter` for its backend.

    Args:
        sampler: a Sampler V2 or a backend.
        options: keywords of `ionweave.compile`.
        mode: the one mode that those may ask for.
    """

    def __init__(self, sampler: Any, pass_manager: Any, options: dict[str, Any], mode: str) -> None:
        is_backend = isinstance(sampler, BackendV2)
        if is_backend:
            if options.get("target") is None:
                options = options | {"target": natural_target(sampler)}
            shots = getattr(sampler.options, "shots", None)
            sampler = BackendSamplerV2(backend=sampler, options=shots and {"default_shots": shots})
        if not isinstance(sampler, BaseSamplerV2):
            raise InputError(f"expected a Qiskit Sampler V2 or backend to run on, not {sampler!r}")
        self._sampler, self._backend = sampler, providers.backend_of(sampler)
        self.settings = Settings.of(options, mode=mode)
        # Simulators and Braket take any standard gate, so a sampler over them gets the program's.
        is_strict = any(
            providers.is_from(self._backend, name)
            for name in ("qiskit_ionq", "qiskit_aqt_provider")
        )
        self.fitter = Fitter(self._backend, pass_manager, is_backend or is_strict)

    def narrowed(self, circuit: Circuit) -> tuple[Circuit, tuple[int, ...]]:
        """Return the circuit to compile, and the qubits of the given one that it keeps."""
        most = self.settings.options.target.qubits or circuit.qubits
        if self.fitter.fixes_layout and circuit.qubits <= most:
            return circuit, tuple(range(circuit.qubits))
        return without_idle_qubits(circuit)

    def limits(self, independent: bool) -> Limits:
        """Return what one job may hold. With `independent`, no runs may share random numbers."""
        if providers.is_local_simulator(self._sampler):
            return Limits(None, 1 if independent else None)
        limits = Limits.of(self._backend, self.settings.options.target)
        if independent and providers.needs_a_job_for_each_circuit(self._sampler):
            return limits._replace(circuits=1)
        return limits

    def submit(
        self, runs: Sequence[Run], submissions: Submissions, key: tuple[int, ...] | None
    ) -> Any:
        """Start one job for runs with equal shots.

        A simulator with a fixed seed repeats its random numbers from one job to the next, which
        would tie their errors together. So a job with a `key` gets seeds derived from both.
        """
        calls = count()

        def reseed(seed: Any) -> int:
            sequence = np.random.SeedSequence(abs(int(seed)), spawn_key=(*key, next(calls)))  # type: ignore[misc]
            return int(sequence.generate_state(1)[0] >> 1)

        submissions.check()
        sampler = providers.for_one_job(self._sampler, submissions, None if key is None else reseed)
        shots = runs[0][1]
        # Braket's sampler has a default of its own, which `shots=None` would replace.
        keywords = {} if shots is None else {"shots": shots}
        job = sampler.run([(circuit, None, shots) for circuit, _ in runs], **keywords)
        submissions.add(job)
        return job

    def sample(
        self, runs: Sequence[Run], most: int | None, submissions: Submissions, batch: int
    ) -> Iterator[tuple[int, Any]]:
        """Yield each run's number and its independent result, from jobs of at most `most` runs."""
        waiting: deque[tuple[list[int], Any]] = deque()
        jobs = into_jobs(runs, most)
        for number, members in enumerate(jobs, 1):
            own = [runs[k] for k in members]
            waiting.append((members, self.submit(own, submissions, (batch, number))))
            # Jobs of one circuit go to simulators, and those are quickest with one at a time.
            while waiting and (len(waiting) >= _MOST_WAITING or most == 1 or number == len(jobs)):
                finished, job = waiting.popleft()
                yield from results_for(finished, submissions.result_of(job))


def into_jobs(runs: Sequence[Run], most: int | None) -> list[list[int]]:
    """Share the runs' numbers among jobs that each have equal shots and at most `most` runs."""
    by_shots = defaultdict(list)
    for number, (_, shots) in enumerate(runs):
        by_shots[shots].append(number)
    size = most or len(runs)
    return [own[k : k + size] for own in by_shots.values() for k in range(0, len(own), size)]


def results_for(members: Sequence[int], result: Any) -> Iterator[tuple[int, Any]]:
    """Pair the numbers of a job's runs with their results."""
    if len(result) != len(members):
        raise IonweaveError(f"the sampler gave {len(result)} results for {len(members)} circuits")
    return zip(members, result, strict=True)
