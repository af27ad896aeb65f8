"""Find out what a user's sampler runs on, and adjust it for one job.

Samplers have no public way to change a seed or to reach their backend's jobs. So each job runs on a
stand-in that has the sampler's class and state, and differs in those attributes alone.
"""

from collections.abc import Callable, Iterator
from copy import copy
from numbers import Integral
from typing import Any

import numpy as np
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2

from ionweave.plugins.backend_results import RepairedJob
from ionweave.plugins.jobs import Submissions

Reseed = Callable[[Any], int]

_DEEPEST = 4  # Samplers inside samplers.


def is_from(thing: Any, package: str) -> bool:
    """Tell whether the thing's class, or a base of it, belongs to this package."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(thing).__mro__)


def backend_of(sampler: Any) -> Any:
    """Return the backend that a sampler holds, or None."""
    held = (value for layer in _layers(sampler) for value in vars(layer).values())
    return next((value for value in held if isinstance(value, BackendV2)), None)


def is_local_simulator(sampler: Any) -> bool:
    """Tell whether this is Qiskit's or Aer's own simulator, where jobs are free and have no limits.

    A subclass may have rules of its own.
    """
    kind = type(sampler.backend if type(sampler) is BackendSamplerV2 else sampler)
    return kind is StatevectorSampler or kind.__module__.startswith("qiskit_aer.")


def needs_a_job_for_each_circuit(sampler: Any) -> bool:
    """Tell whether a fixed seed may give all the circuits of a job the same random numbers."""
    if _option(backend_of(sampler), "sampler_seed") is not None:
        return True
    return any(
        isinstance(vars(layer).get("_seed"), Integral)
        and not (isinstance(layer, StatevectorSampler) or is_from(layer, "qiskit_aer"))
        for layer in _layers(sampler)
    )


def for_one_job(
    sampler: Any, submissions: Submissions, reseed: Reseed | None, depth: int = _DEEPEST
) -> Any:
    """Return a stand-in whose backend's jobs are recorded and read correctly.

    `reseed` maps each fixed seed to the one that this job is to use. None keeps the seeds.
    """
    changes: dict[str, Any] = {}
    for name, value in vars(sampler).items():
        if isinstance(value, BaseSamplerV2) and depth:
            if (inner := for_one_job(value, submissions, reseed, depth - 1)) is not value:
                changes[name] = inner
        elif isinstance(value, BackendV2):
            changes[name] = _stand_in(value, run=_runner(value, submissions, reseed))
        elif name == "_seed" and reseed and isinstance(value, Integral):
            # With a number for a seed, this sampler starts afresh for every circuit.
            restarts = isinstance(sampler, StatevectorSampler)
            changes[name] = np.random.default_rng(reseed(value)) if restarts else reseed(value)
        elif name == "_seed" and reseed and isinstance(value, np.random.Generator):
            changes[name] = np.random.default_rng(value.integers(1 << 63))  # Jobs run in threads.
    return _stand_in(sampler, **changes) if changes else sampler


def _runner(backend: Any, submissions: Submissions, reseed: Reseed | None) -> Callable[..., Any]:
    """Return what stands in for the backend's `run` method."""

    def run(circuits: Any, **options: Any) -> Any:
        submissions.check()
        own, wants_memory = backend, options.get("memory")
        if (seed := options.pop("seed_simulator", None)) is None and reseed:
            simulator = getattr(backend, "simulator", backend)  # AQT's offline backend holds one.
            seed = _option(simulator, "seed_simulator")
        if seed is not None:
            options["seed_simulator"] = reseed(seed) if reseed else seed
        if is_from(backend, "qiskit_ionq"):
            if reseed and (seed := _option(backend, "sampler_seed")) is not None:
                own = _stand_in(backend, _options=copy(backend.options))
                own.options.update_options(sampler_seed=reseed(seed))
            # IonQ takes resets and mid-circuit measurements only from a circuit that comes alone.
            circuits = (
                circuits[0] if isinstance(circuits, list) and len(circuits) == 1 else circuits
            )
        if is_from(backend, "qiskit_braket_provider"):
            options.pop("memory", None)  # It always has the shots, and passes on unknown options.
            if _has_ionq_gates(circuits) and not options.keys() & {"native", "pass_manager"}:
                options.setdefault("verbatim", True)  # Braket takes them only in a verbatim box.
        job = own.run(circuits, **options)
        submissions.add(job)
        if not wants_memory:
            return job
        seed = options.get("seed_simulator", _option(own, "sampler_seed"))
        return RepairedJob(job, submissions, options.get("shots"), seed)

    return run


def _has_ionq_gates(circuits: Any) -> bool:
    listed = circuits if isinstance(circuits, list) else [circuits]
    return any(step.name in ("gpi", "gpi2") for circuit in listed for step in circuit.data)


def _layers(sampler: Any, depth: int = _DEEPEST) -> Iterator[Any]:
    yield sampler
    for value in vars(sampler).values():
        if isinstance(value, BaseSamplerV2) and depth:
            yield from _layers(value, depth - 1)


def _option(backend: Any, name: str) -> Any:
    return getattr(getattr(backend, "options", None), name, None)


def _stand_in(original: Any, **attributes: Any) -> Any:
    """Return an object that shares all the original's state, except for these attributes.

    A copy would not do: what a subclass records while it runs has to reach the user's own object.
    """
    fixed = {name: property(lambda _, value=value: value) for name, value in attributes.items()}  # type: ignore[misc]
    kind = type(original)
    result: Any = object.__new__(type(kind.__name__, (kind,), fixed))
    result.__dict__ = original.__dict__
    return result
