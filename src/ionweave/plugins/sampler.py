"""A Qiskit sampler that compiles before it runs, and decodes afterwards."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import (
    BasePrimitiveJob,
    BaseSamplerV2,
    DataBin,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.providers import BackendV2

from ionweave.errors import InputError
from ionweave.export.readout import packed
from ionweave.ir.circuit import Measure
from ionweave.plugins.fitting import Fitted
from ionweave.plugins.idle import with_idle_qubits
from ionweave.plugins.jobs import JoinedJob, Submissions
from ionweave.plugins.limits import equal_parts
from ionweave.plugins.memory import Memory, circuit_key
from ionweave.plugins.pubs import coerced, named_values
from ionweave.plugins.runner import Run, Runner, into_jobs, results_for
from ionweave.program import Program

_REMEMBERED_PROGRAMS = 256


class _Request(NamedTuple):
    """One pub. It has a circuit for each entry of `shape`, which runs `parts` times with `size`
    shots."""

    program: Program
    circuits: list[Fitted]
    shape: tuple[int, ...]
    shots: int | None
    size: int | None
    parts: int
    metadata: dict[str, Any]


class Sampler(BaseSamplerV2):
    """Compile in sampling mode, run on a backend or another Sampler V2, and decode the results.

    Results carry the circuit's own register names. `metadata["ionweave"]` is the `Program`, of
    which only `metadata["active_qubits"]` ran. A circuit is compiled once, however often it is run
    and with whatever parameter values.

    Args:
        sampler: the backend or the sampler that runs the compiled circuits.
        pass_manager: fits each circuit of `Program.to_qiskit` to the backend. Without one, it gets
            its own gates where those are known, and Qiskit's standard gates otherwise.
        options: keywords of `ionweave.compile`, other than `mode`. `inputs` is `"zero"` unless it
            is given, as a sampler starts every qubit in 0. A backend is also the default `target`.
    """

    def __init__(
        self, sampler: BaseSamplerV2 | BackendV2, pass_manager: Any = None, **options: Any
    ) -> None:
        self._runner = Runner(sampler, pass_manager, {"inputs": "zero"} | options, "sampling")
        self._programs: Memory[Program] = Memory(_REMEMBERED_PROGRAMS)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> BasePrimitiveJob:
        """Sample the pubs as `BaseSamplerV2.run` does, in as few jobs as the machine allows.

        Raises:
            InputError: a pub cannot be used. Nothing has been submitted then.
        """
        requests = [self._request(pub) for pub in coerced(SamplerPub, pubs, shots)]
        runs: list[Run] = [
            (fitted.circuit, request.size)
            for request in requests
            for fitted in request.circuits
            for _ in range(request.parts)
        ]
        is_split = any(request.parts > 1 for request in requests)
        members = into_jobs(runs, self._runner.limits(independent=is_split).circuits)
        submissions, jobs = Submissions(), []
        try:
            for number, own in enumerate(members):
                key = (number,) if is_split or number else None
                jobs.append(self._runner.submit([runs[k] for k in own], submissions, key))
        except BaseException:
            submissions.cancel()
            raise
        return JoinedJob(jobs, submissions, partial(_results, requests, members))

    def _request(self, pub: SamplerPub) -> _Request:
        runner = self._runner
        lowered = runner.settings.lower(pub.circuit, keep_idle=True)
        if not any(isinstance(non_unitary, Measure) for non_unitary in lowered.non_unitaries):
            raise InputError(f"the circuit {pub.circuit.name!r} has no measurement to sample")
        circuit, active = runner.narrowed(lowered)
        program = self._programs.get(
            circuit_key(circuit), partial(runner.settings.compile, circuit)
        )
        circuits = [runner.fitter.fitted(program, values) for values in named_values(pub)]
        most = runner.limits(independent=False).shots
        size, parts = equal_parts(pub.shots, most) if pub.shots else (None, 1)
        metadata = {
            "circuit_metadata": dict(pub.circuit.metadata),
            "ionweave": with_idle_qubits(program, lowered, active),
            "active_qubits": active,
        }
        return _Request(program, circuits, pub.shape, pub.shots, size, parts, metadata)


def _results(
    requests: Sequence[_Request], members: Sequence[list[int]], inner: Sequence[PrimitiveResult]
) -> PrimitiveResult:
    """Decode the results of the jobs. `members` has the numbers of each job's runs."""
    found = dict(pair for job in zip(members, inner, strict=True) for pair in results_for(*job))
    runs = (found[number] for number in range(len(found)))
    results = [
        _decoded(request, [[next(runs) for _ in range(request.parts)] for _ in request.circuits])
        for request in requests
    ]
    return PrimitiveResult(results, inner[0].metadata if inner else {"version": 2})


def _decoded(request: _Request, runs: Sequence[Sequence[Any]]) -> SamplerPubResult:
    bits = np.zeros((0, request.shots or 0, request.program.clbits), np.uint8)
    if runs:  # A sweep may have no points.
        bits = np.stack(
            [
                fitted.decoded(np.concatenate(list(map(fitted.measured, parts)))[: request.shots])
                for fitted, parts in zip(request.circuits, runs, strict=True)
            ]
        )
    bits = bits.reshape(request.shape + bits.shape[1:])
    data = {r.name: packed(bits[..., list(r.bits)]) for r in request.program.classical_registers}
    metadata = (runs[0][0].metadata | {"shots": bits.shape[-2]} if runs else {}) | request.metadata
    return SamplerPubResult(DataBin(**data, shape=request.shape), metadata)
