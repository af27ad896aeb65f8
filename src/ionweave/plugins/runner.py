"""The sampler that runs programs for `Sampler` and `Estimator`."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2

from ionweave.errors import InputError
from ionweave.export.readout import Bits, Readout, unpacked
from ionweave.program import Program
from ionweave.target.machine import GATE_NAMES


@dataclass(frozen=True)
class Runner:
    sampler: BaseSamplerV2
    pass_manager: Any

    def __post_init__(self) -> None:
        if not isinstance(self.sampler, BaseSamplerV2):
            raise InputError(f"expected a Qiskit Sampler V2 to run on, not {self.sampler!r}")
        if self.pass_manager is not None and not hasattr(self.pass_manager, "run"):
            raise InputError(f"expected a Qiskit pass manager, not {self.pass_manager!r}")

    def circuit(self, program: Program, values: dict[str, float]) -> QuantumCircuit:
        """The bound program in gates that the sampler takes."""
        bound = program.bind({name: values[name] for name in program.parameters})
        if self.pass_manager is not None:
            return self.pass_manager.run(bound.to_qiskit())
        native = program.target.native_gates
        known = getattr(getattr(self.sampler, "backend", None), "operation_names", ())
        return bound.to_qiskit(flatten=native == "mq" or not set(GATE_NAMES[native]) <= set(known))

    def sample(self, runs: Sequence[tuple[QuantumCircuit, int]], batch: int) -> list[Any]:
        """Independent results for circuits and their shots, as one job if that can be.

        A simulator with a fixed seed repeats its random numbers from one circuit to the next,
        which would tie their errors together. So each then runs with a seed derived from that one.
        """
        pubs = [(circuit, None, shots) for circuit, shots in runs]
        if not pubs or _reseeded(self.sampler, ()) is self.sampler:
            return list(self.sampler.run(pubs).result()) if pubs else []
        samplers = (_reseeded(self.sampler, (batch, k)) for k in range(len(pubs)))
        return [own.run([pub]).result()[0] for own, pub in zip(samplers, pubs, strict=True)]


def decoded_bits(program: Program, circuit: QuantumCircuit, result: Any) -> Bits:
    """A row of the source's clbits for each shot of one of the program's circuits."""
    measured = np.concatenate([unpacked(result.data[r.name]) for r in circuit.cregs], axis=-1)
    return Readout.of(program).decode_bits(measured)


def _reseeded(sampler: Any, key: tuple[int, ...]) -> Any:
    """A copy with a seed of its own, or the sampler itself if it has no fixed seed."""

    def derived(seed: Any) -> int:
        return int(np.random.SeedSequence(abs(int(seed)), spawn_key=key).generate_state(1)[0] >> 1)

    # Qiskit's and Aer's samplers have no public way to change their seeds.
    if isinstance(getattr(sampler, "_seed", None), Integral):
        sampler = copy(sampler)
        sampler._seed = derived(sampler._seed)
    elif isinstance(getattr(getattr(sampler, "_options", None), "seed_simulator", None), Integral):
        sampler = copy(sampler)
        sampler._options = copy(sampler._options)
        sampler._options.seed_simulator = derived(sampler._options.seed_simulator)
    return sampler
