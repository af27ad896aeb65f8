"""Constructions that are too wide for a state vector, on basis inputs.

A matrix product state holds them, since they entangle little on such an input.
"""

import numpy as np
import pytest
from qiskit.circuit import library
from qiskit_aer import AerSimulator

import ionweave
from tests.synthesis.constructions.circuits import alone

SIMULATOR = AerSimulator(method="matrix_product_state", seed_simulator=1)
STATE = 0x5A3C96F1


def image(program, value):
    circuit = program.to_qiskit(initial_state=value, flatten=True)
    circuit.measure_all()
    [bits] = SIMULATOR.run(circuit, shots=20).result().get_counts()
    return int(bits, 2)


@pytest.mark.parametrize("ancillas", [1, 10])
def test_thirty_two_controls(ancillas):
    gate = library.MCXGate(32, ctrl_state=STATE)
    program = ionweave.compile(alone(gate), objective="gates", ancillas=ancillas, effort=0)
    assert program.cost.gates <= {1: 70, 10: 6}[ancillas]
    for value in (STATE, STATE | 1 << 32, STATE ^ 1 << 17, STATE ^ 0xFFFF, STATE ^ 0xFFFFFFFF):
        assert image(program, value) == value ^ (value % 2**32 == STATE) << 32


def test_an_adder_of_fourteen_bits():
    program = ionweave.compile(alone(library.ModularAdderGate(14)), objective="gates", effort=0)
    assert program.cost.gates <= 27
    for a, b in [(1, 2**14 - 1), *np.random.default_rng(0).integers(2**14, size=(2, 2)).tolist()]:
        assert image(program, a | b << 14) == a | (a + b) % 2**14 << 14


def test_a_comparison_of_twenty_bits():
    bound = 0xA5C37
    gate = library.IntegerComparatorGate(20, bound)
    program = ionweave.compile(alone(gate), objective="gates", effort=0)
    for value in (0, bound - 1, bound, 2**20 - 1):
        assert image(program, value) == value | (value >= bound) << 20
