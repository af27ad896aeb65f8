"""Swaps as labels, and qubits that are known to be 0, judged by Qiskit's matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector

import ionweave
from ionweave.frontend import read_circuit
from ionweave.passes.known_zero import known_zero
from ionweave.task import Task

METHODS = ["auto", "merge", "frame", "gadget"]


def operator_of(program):
    """As the ops are, whatever layout the circuit carries."""
    return Operator(program.to_qiskit(flatten=True))


def moved(circuit, program):
    places = program.permutation or range(circuit.num_qubits)
    return circuit.compose(PermutationGate(np.argsort(places)))


@settings(max_examples=20)
@given(st.integers(0, 2**31), st.sampled_from(METHODS))
def test_a_permuted_program_is_the_circuit_and_then_the_permutation(seed, method):
    circuit = random_circuit(4, 4, max_operands=2, seed=seed)
    circuit.swap(seed % 3, 3)
    circuit.compose(random_circuit(4, 3, max_operands=2, seed=seed + 1), inplace=True)
    program = ionweave.compile(circuit, method=method, effort=1, permute=True, threads=1)
    assert operator_of(program).equiv(moved(circuit, program))


@pytest.mark.parametrize("method", METHODS)
def test_written_swaps_cost_nothing_and_measurements_follow_their_states(method):
    circuit = QuantumCircuit(3, 3)
    circuit.reset(2)
    circuit.swap(0, 1)
    circuit.swap(1, 2)
    circuit.measure(range(3), range(3))
    program = ionweave.compile(circuit, "unitary", method, effort=1, permute=True, threads=1)
    found = {op.clbit: op.qubit for op in program.ops if hasattr(op, "clbit")}
    assert program.cost.gates <= 1  # The 0 after the reset can make half a swap vanish.
    assert found == dict(enumerate(program.permutation))


@settings(max_examples=20)
@given(st.integers(0, 2**31), st.sampled_from(METHODS), st.booleans())
def test_from_the_zero_input_the_state_is_the_same(seed, method, permute):
    circuit = random_circuit(4, 5, max_operands=3, seed=seed)
    options = {"effort": 1, "inputs": "zero", "permute": permute, "threads": 1}
    program = ionweave.compile(circuit, method=method, **options)
    assert Statevector(operator_of(program).data[:, 0]).equiv(moved(circuit, program))


def test_a_control_that_was_just_reset_vanishes():
    circuit = QuantumCircuit(3)
    circuit.reset(0)
    circuit.cx(0, 1)
    circuit.rzz(0.3, 0, 2)
    assert ionweave.compile(circuit, effort=0).cost.gates == 0


def test_a_flipped_qubit_is_not_simulated():
    circuit = QuantumCircuit(3)
    circuit.x([0, 1])
    circuit.h(2)
    circuit.t(2)
    circuit.ccx(0, 1, 2)
    assert known_zero(Task(read_circuit(circuit).gates, 3, zero_input=True), ()) is None
