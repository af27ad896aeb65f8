"""A sampler for tests that take many shots of small circuits."""

import numpy as np
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import Statevector


class QuickSampler(BaseSamplerV2):
    """For bound circuits that measure at the end. It keeps each job's pubs in `jobs`."""

    def __init__(self, seed):
        self.rng, self.jobs = np.random.default_rng(seed), []

    def run(self, pubs, *, shots=None):
        self.jobs.append([SamplerPub.coerce(pub, shots) for pub in pubs])
        job = PrimitiveJob(PrimitiveResult, [self._sample(pub) for pub in self.jobs[-1]])
        job._submit()
        return job

    def _sample(self, pub):
        circuit = pub.circuit
        gates, qubit_of = circuit.copy_empty_like(), {}
        for step in circuit.data:
            if step.name == "measure":
                qubit_of[step.clbits[0]] = circuit.find_bit(step.qubits[0]).index
            else:
                gates.append(step)
        chances = Statevector(gates).probabilities()
        outcomes = self.rng.choice(len(chances), pub.shots, p=chances / chances.sum())[:, None]
        data = {
            register.name: BitArray.from_bool_array(
                outcomes >> [qubit_of[bit] for bit in register] & 1, order="little"
            )
            for register in circuit.cregs
        }
        return SamplerPubResult(DataBin(**data), {"shots": pub.shots})
