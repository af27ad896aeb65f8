"""A Qiskit sampler that compiles before it runs, and decodes afterwards."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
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
from ionweave.export.readout import Readout, packed, unpacked
from ionweave.ir.circuit import Branch, Circuit, Measure
from ionweave.plugins.settings import Settings
from ionweave.program import Program

_REMEMBERED_PROGRAMS = 256


class Sampler(BaseSamplerV2):
    """Compile in sampling mode, run on another Sampler V2, and return decoded results.

    Results carry the circuit's own register names, and `metadata["ionweave"]` is the `Program`.
    A circuit is compiled once, however often it is run and with whatever parameter values.

    Args:
        sampler: the sampler that runs the compiled circuits.
        pass_manager: fits each circuit of `u` gates and `MultiqubitGate`s to that sampler's
            backend. Without one, the sampler gets `u` and `rzz` gates.
        options: keywords of `ionweave.compile`, other than `mode`.
    """

    def __init__(self, sampler: BaseSamplerV2, *, pass_manager: Any = None, **options: Any) -> None:
        if not isinstance(sampler, BaseSamplerV2):
            raise InputError(f"expected a Qiskit Sampler V2 to run on, not {sampler!r}")
        self._sampler, self._pass_manager = sampler, pass_manager
        self._settings = Settings.of(options, mode="sampling")
        self._programs: dict[Hashable, Program] = {}

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> BasePrimitiveJob:
        """As `BaseSamplerV2.run`. All the pubs go to the inner sampler as one job."""
        requests, runs = [], []
        for pub in [SamplerPub.coerce(pub, shots) for pub in pubs]:
            program = self._compiled(pub.circuit)
            values = pub.parameter_values.as_array(pub.circuit.parameters)
            names = [parameter.name for parameter in pub.circuit.parameters]
            for place in np.ndindex(pub.shape):
                given = dict(zip(names, values[place].tolist(), strict=True))
                bound = program.bind({name: given[name] for name in program.parameters})
                runs.append((self._fitted(bound), None, pub.shots))
            requests.append(_Request(program, pub.shape, dict(pub.circuit.metadata)))
        return _Job(self._sampler.run(runs, shots=shots), requests, [run[0] for run in runs])

    def _compiled(self, circuit: QuantumCircuit) -> Program:
        """Remembered by content: users edit circuits in place, and Qiskit's == is approximate."""
        lowered = self._settings.lower(circuit)
        if not any(isinstance(fence, Measure) for fence in lowered.fences):
            raise InputError(f"the circuit {circuit.name!r} has no measurement to sample")
        key = _content(replace(lowered, name="", quantum_registers=()))
        is_known = key in self._programs
        program = self._programs.pop(key) if is_known else self._settings.compile(lowered)
        self._programs[key] = program  # The dict's order is that of last use.
        if len(self._programs) > _REMEMBERED_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        return program

    def _fitted(self, program: Program) -> QuantumCircuit:
        if self._pass_manager is None:
            return program.to_qiskit(flatten=True)
        return self._pass_manager.run(program.to_qiskit())


def _content(part: Circuit | Branch) -> Hashable:
    """Equal exactly if the two are the same gate for gate."""

    def of(value: Any) -> Hashable:
        if isinstance(value, np.ndarray):
            return value.tobytes()
        if isinstance(value, tuple):
            return tuple(map(of, value))
        return _content(value) if isinstance(value, Branch) else value

    return tuple(of(getattr(part, field.name)) for field in fields(part))


@dataclass(frozen=True)
class _Request:
    """One pub. It was sent as one circuit for each entry of `shape`."""

    program: Program
    shape: tuple[int, ...]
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
    measured = np.stack(
        [
            np.concatenate([unpacked(result.data[r.name]) for r in circuit.cregs], axis=-1)
            for circuit, result in runs
        ]
    )
    bits = Readout.of(request.program).decode_bits(measured)
    bits = bits.reshape(request.shape + bits.shape[1:])
    data = {r.name: packed(bits[..., list(r.bits)]) for r in request.program.classical_registers}
    metadata = runs[0][1].metadata | {
        "circuit_metadata": request.metadata,
        "ionweave": request.program,
    }
    return SamplerPubResult(DataBin(**data, shape=request.shape), metadata)
