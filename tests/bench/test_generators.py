import itertools
import math

import numpy as np
import pytest
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from scipy.linalg import expm

from ionweave.bench import generators
from ionweave.bench.suite import FAMILIES, OTHER, family_of


def gates_of(circuit):
    return circuit.remove_final_measurements(inplace=False)


def outcomes(circuit):
    """The probability of each value of the clbits."""
    measures = (step for step in circuit.data if step.name == "measure")
    places = {
        circuit.find_bit(m.clbits[0]).index: circuit.find_bit(m.qubits[0]).index for m in measures
    }
    return Statevector(gates_of(circuit)).probabilities([places[k] for k in sorted(places)])


def test_the_swap_test_measures_the_overlap():
    first, second = np.array([0.3, 1.0, 2.0]), np.array([0.9, 0.2, 2.5])
    overlap = np.cos((first - second) / 2).prod()
    assert outcomes(generators.swap_test(first, second))[0] == pytest.approx((1 + overlap**2) / 2)


def test_the_ising_steps_approach_the_evolution():
    terms = [("ZZ", [k, k + 1], 1) for k in range(3)] + [("X", [k], 0.7) for k in range(4)]
    exact = expm(-0.5j * SparsePauliOp.from_sparse_list(terms, 4).to_matrix())
    coarse, fine = (
        np.linalg.norm(Operator(gates_of(generators.ising(4, steps, 0.5))).data - exact, 2)
        for steps in (4, 40)
    )
    assert fine < 0.03
    assert fine < coarse / 8


@pytest.mark.parametrize(("turns", "value"), [([3 / 16], 3), ([5 / 16, 1 / 2, 1 / 4], 1)])
def test_phase_estimation_reads_the_phase(turns, value):
    assert outcomes(generators.phase_estimation(4, turns))[value] == pytest.approx(1)


@pytest.mark.parametrize("bits", [1, 2, 3, 6])
def test_the_multiplier_multiplies_and_restores_the_rest(bits):
    values = range(2**bits) if bits < 6 else (0, 21, 46, 63)
    for first, second in itertools.product(values, repeat=2):
        circuit, state, measured = generators.multiplier(bits, first, second), 0, 0
        for step in circuit.data:
            *controls, target = (circuit.find_bit(qubit).index for qubit in step.qubits)
            if step.name == "measure":
                measured |= (state >> target & 1) << circuit.find_bit(step.clbits[0]).index
            else:
                assert step.name in ("x", "cx", "ccx")
                state ^= all(state >> control & 1 for control in controls) << target
        assert measured == first * second
        assert state == first | second << bits | measured << 2 * bits


@pytest.mark.parametrize("qubits", [1, 4, 5])
def test_the_qft_is_the_fourier_matrix(qubits):
    fourier = np.fft.ifft(np.eye(2**qubits)) * math.sqrt(2**qubits)
    assert np.allclose(Operator(gates_of(generators.qft(qubits))).data, fourier)


def test_each_family_comes_in_several_sizes():
    families = [family_of(circuit.name) for circuit in generators.default_circuits()]
    assert all(families.count(family) >= 4 for family in FAMILIES if family != OTHER)
    assert family_of("peano") == family_of("my_qft") == OTHER
