"""A quick sampler, and the circuits and checks that the tests of the primitives share."""

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import efficient_su2
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import SparsePauliOp, Statevector, random_pauli_list


class QuickSampler(BaseSamplerV2):
    """For bound circuits that measure at the end. It keeps each job's pubs in `jobs`."""

    def __init__(self, seed):
        self.rng, self.jobs = np.random.default_rng(seed), []

    def run(self, pubs, *, shots=None):
        self.jobs.append([SamplerPub.coerce(pub, shots) for pub in pubs])
        known = {id(pub.circuit): pub.circuit for pub in self.jobs[-1]}
        known = {key: _simulated(circuit) for key, circuit in known.items()}
        results = [self._sample(pub, *known[id(pub.circuit)]) for pub in self.jobs[-1]]
        job = PrimitiveJob(PrimitiveResult, results)
        job._submit()
        return job

    def _sample(self, pub, chances, qubit_of):
        outcomes = self.rng.choice(len(chances), pub.shots, p=chances / chances.sum())[:, None]
        data = {
            register.name: BitArray.from_bool_array(
                outcomes >> [qubit_of.get(bit, 62) for bit in register] & 1, order="little"
            )
            for register in pub.circuit.cregs
        }
        return SamplerPubResult(DataBin(**data), {"shots": pub.shots})


def _simulated(circuit):
    """The chance of each basis state, and the qubit that each clbit gets."""
    gates, qubit_of = circuit.copy_empty_like(), {}
    for step in circuit.data:
        if step.name == "measure":
            qubit_of[step.clbits[0]] = circuit.find_bit(step.qubits[0]).index
        else:
            gates.append(step)
    return Statevector(gates).probabilities(), qubit_of


def cat(qubits, chance_of_ones=0.5):
    """A superposition of all zeros and all ones."""
    circuit = QuantumCircuit(qubits)
    circuit.ry(2 * np.arcsin(np.sqrt(chance_of_ones)), 0)
    for qubit in range(1, qubits):
        circuit.cx(0, qubit)
    return circuit


def spread_terms(qubits, count):
    """A state with no symmetry, a sum of many Paulis of unequal size, and its exact value."""
    rng, ansatz = np.random.default_rng(count), efficient_su2(qubits, reps=1)
    circuit = ansatz.assign_parameters(rng.normal(size=ansatz.num_parameters))
    paulis = random_pauli_list(qubits, count, seed=1, phase=False)
    observable = SparsePauliOp(paulis, np.geomspace(1, 0.002, count))
    return circuit, observable, Statevector(circuit).expectation_value(observable).real


def assert_estimates(estimator, circuit, observable, exact, precision):
    [result] = estimator.run([(circuit, observable)], precision=precision).result()
    assert abs(result.data.evs - exact) <= 4.5 * result.data.stds <= 4.5 * 1.1 * precision
    return result


def scrambled_readout():
    """A circuit with a certain outcome, which any mix-up of bits or of their base would change.

    Its clbits are out of order, one is never written, and one comes from an idle qubit.
    """
    low, high = ClassicalRegister(3, "low"), ClassicalRegister(3, "high")
    circuit = QuantumCircuit(QuantumRegister(5), low, high)
    circuit.initialize("11", [0, 3])
    circuit.rx(2 * np.pi, 1)
    circuit.ccx(0, 3, 4)
    circuit.measure([3, 2, 0, 1, 4], [0, 1, 3, 4, 5])
    return circuit


def assert_samples(sampler, shots):
    [result] = sampler.run([scrambled_readout()], shots=shots).result()
    shots = shots or result.metadata["shots"]
    assert result.data.low.get_counts() == {"001": shots}
    assert result.data.high.get_counts() == {"101": shots}
    return result
