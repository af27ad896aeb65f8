"""A Qiskit sampler that compiles before it runs, and decodes afterwards."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import (
    BasePrimitiveJob,
    BaseSamplerV2,
    DataBin,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub

from ionweave.errors import InputError
from ionweave.export.readout import packed
from ionweave.ir.circuit import Measure
from ionweave.plugins.memory import Memory, circuit_key
from ionweave.plugins.pubs import coerced, named_values
from ionweave.plugins.runner import Runner, decoded_bits
from ionweave.plugins.settings import Settings
from ionweave.program import Program

_REMEMBERED_PROGRAMS = 256


class Sampler(BaseSamplerV2):
    """Compile in sampling mode, run on another Sampler V2, and return decoded results.

    Results carry the circuit's own register names, and `metadata["ionweave"]` is the `Program`.
    A circuit is compiled once, however often it is run and with whatever parameter values.

    Args:
        sampler: the sampler that runs the compiled circuits.
        pass_manager: fits each circuit of `Program.to_qiskit` to that sampler's backend. Without
            one, the sampler gets Qiskit's standard gates, or a vendor's if its backend has them.
        options: keywords of `ionweave.compile`, other than `mode`. `inputs` is `"zero"` unless it
            is given, as a sampler starts every qubit in 0.
    """

    def __init__(self, sampler: BaseSamplerV2, pass_manager: Any = None, **options: Any) -> None:
        self._runner = Runner(sampler, pass_manager)
        self._settings = Settings.of({"inputs": "zero"} | options, mode="sampling")
        self._programs: Memory[Program] = Memory(_REMEMBERED_PROGRAMS)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> BasePrimitiveJob:
        """As `BaseSamplerV2.run`. All the pubs go to the inner sampler as one job."""
        requests, runs = [], []
        for pub in coerced(SamplerPub, pubs, shots):
            program = self._compiled(pub.circuit)
            for values in named_values(pub):
                runs.append((self._runner.circuit(program, values), None, pub.shots))
            requests.append(_Request(program, pub.shape, pub.shots, dict(pub.circuit.metadata)))
        inner = self._runner.sampler.run(runs, shots=shots)
        return _Job(inner, requests, [run[0] for run in runs])

    def _compiled(self, circuit: QuantumCircuit) -> Program:
        lowered = self._settings.lower(circuit)
        if not any(isinstance(non_unitary, Measure) for non_unitary in lowered.non_unitaries):
            raise InputError(f"the circuit {circuit.name!r} has no measurement to sample")
        return self._programs.get(circuit_key(lowered), partial(self._settings.compile, lowered))


@dataclass(frozen=True)
class _Request:
    """One pub. It was sent as one circuit for each entry of `shape`."""

    program: Program
    shape: tuple[int, ...]
    shots: int | None
    metadata: dict[str, Any]


class _Job(BasePrimitiveJob):
    """The inner sampler's job, with its results decoded."""

    def __init__(
        self, inner: Any, requests: Sequence[_Request], circuits: Sequence[QuantumCircuit]
    ) -> None:
        super().__init__(inner.job_id())
        self._inner, self._requests, self._circuits = inner, requests, circuits

    def result(self, *args: Any, **kwargs: Any) -> PrimitiveResult:
        inner = self._inner.result(*args, **kwargs)
        runs = zip(self._circuits, inner, strict=True)
        results = []
        for request in self._requests:
            own = [next(runs) for _ in np.ndindex(request.shape)]
            results.append(_decoded(request, own))
        return PrimitiveResult(results, inner.metadata)

    def status(self) -> Any:
        return self._inner.status()

    def done(self) -> bool:
        return self._inner.done()

    def running(self) -> bool:
        return self._inner.running()

    def cancelled(self) -> bool:
        return self._inner.cancelled()

    def in_final_state(self) -> bool:
        return self._inner.in_final_state()

    def cancel(self) -> Any:
        return self._inner.cancel()


def _decoded(request: _Request, runs: Sequence[tuple[QuantumCircuit, Any]]) -> SamplerPubResult:
    bits = np.zeros((0, request.shots or 0, request.program.clbits), np.uint8)
    if runs:  # A sweep may have no points.
        bits = np.stack([decoded_bits(request.program, *run) for run in runs])
    bits = bits.reshape(request.shape + bits.shape[1:])
    data = {r.name: packed(bits[..., list(r.bits)]) for r in request.program.classical_registers}
    metadata = (runs[0][1].metadata if runs else {}) | {
        "circuit_metadata": request.metadata,
        "ionweave": request.program,
    }
    return SamplerPubResult(DataBin(**data, shape=request.shape), metadata)
