"""The whole compiler against Qiskit's simulators. `benchmarks/soak.py` runs many more seeds."""

import numpy as np
import pytest
from qiskit import transpile

from tests import oracle
from tests.random_circuits import as_sampled, check_case, random_case


@pytest.mark.parametrize("seed", range(300))
def test_a_random_circuit_compiles_to_its_equal(seed):
    check_case(random_case(seed))


def test_the_oracle_predicts_aers_shots_on_dynamic_circuits():
    simulator = pytest.importorskip("qiskit_aer").AerSimulator(seed_simulator=1)
    cases = (case for case in map(random_case, range(60)) if "if_else" in case.circuit.count_ops())
    for case, _ in zip(cases, range(6), strict=False):
        circuit, shots = as_sampled(case.circuit.assign_parameters(case.values), "sampling"), 1000
        start = [(0, np.eye(2**circuit.num_qubits, 1))]
        histories = oracle.run(oracle.source_steps(circuit, circuit.num_qubits), start)
        expected = shots * oracle.distributions(histories, (), circuit.num_clbits)[:, 0]
        basis = ["u", "cx", "measure", "reset", "if_else", "for_loop"]
        flat = transpile(circuit, basis_gates=basis, optimization_level=0)
        counts = simulator.run(flat, shots=shots).result().data()["counts"]
        actual = np.array([counts.get(hex(value), 0) for value in range(len(expected))])
        assert (np.abs(actual - expected) <= 5 * np.sqrt(actual + expected) + 1e-6).all()
