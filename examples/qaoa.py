"""MaxCut by QAOA on Aer, with and without ionweave. The circuit is compiled only once."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.primitives import BaseSamplerV2
from qiskit_aer.primitives import SamplerV2
from scipy.optimize import minimize

import ionweave

NODES = 6
EDGES = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3), (1, 4), (2, 4)]
SHOTS = 4000


def qaoa_circuit(rounds: int) -> QuantumCircuit:
    angles = ParameterVector("angle", 2 * rounds)
    circuit = QuantumCircuit(NODES, name="qaoa")
    circuit.h(range(NODES))
    for gamma, beta in zip(angles[::2], angles[1::2], strict=True):
        for i, j in EDGES:
            circuit.rzz(gamma, i, j)
        circuit.rx(beta, range(NODES))
    circuit.measure_all()
    return circuit


def energy(angles: np.ndarray, circuit: QuantumCircuit, sampler: BaseSamplerV2) -> float:
    """Minus the mean number of edges that a sampled bit string cuts."""
    [result] = sampler.run([(circuit, angles)], shots=SHOTS).result()
    bits = result.data.meas.to_bool_array(order="little")
    return -float(sum((bits[:, i] != bits[:, j]).mean() for i, j in EDGES))


def lowest_energy(circuit: QuantumCircuit, sampler: BaseSamplerV2) -> float:
    start = [0.3, -0.6, 0.6, -0.3]
    options = {"maxiter": 40, "rhobeg": 0.3}
    return minimize(energy, start, (circuit, sampler), method="COBYLA", options=options).fun


if __name__ == "__main__":
    circuit, aer = qaoa_circuit(rounds=2), SamplerV2(seed=1)
    print(f"uncompiled energy: {lowest_energy(circuit, aer):.2f}")
    print(f"compiled energy:   {lowest_energy(circuit, ionweave.Sampler(aer)):.2f}")
