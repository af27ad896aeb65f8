"""What a target changes in the search."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import MCXGate
from qiskit.quantum_info import Operator

import ionweave
from ionweave import InputError, NoiseModel, Target
from ionweave.pipeline import compiler
from tests.synthesis.constructions.circuits import alone

EIGHTHS = Target(angles=(math.pi / 8, math.pi / 4))


def angles_of(program):
    return {round(abs(t), 9) for thetas in program.theta_matrices() for t in thetas.flat if t}


def test_an_allowed_angle_is_kept():
    circuit = QuantumCircuit(2)
    circuit.rzz(math.pi / 4, 0, 1)
    program = ionweave.compile(circuit, target=EIGHTHS)
    assert (program.cost.gates, angles_of(program)) == (1, {round(math.pi / 8, 9)})


@pytest.mark.parametrize("method", ["auto", "merge", "gadget", "frame"])
def test_allowed_angles_that_add_up_to_another_are_replaced(method):
    circuit = QuantumCircuit(3)
    circuit.rzz(0.6, [0, 1, 0], [1, 2, 1])
    circuit.cz(1, 2)
    circuit.rxx(0.2, 0, 2)
    target = Target(angles=(0.3, math.pi / 4))
    program = ionweave.compile(circuit, method=method, effort=1, target=target)
    assert angles_of(program) <= {0.3, round(math.pi / 4, 9)}
    assert Operator(program.to_qiskit()).equiv(Operator(circuit))


def test_ancillas_have_to_fit_the_machine():
    circuit = alone(MCXGate(6))
    used = [
        ionweave.compile(
            circuit, "unitary", "auto", "gates", 8, 0, target=Target(qubits=n)
        ).ancillas
        for n in (7, 9, 20)
    ]
    assert used[0] == 0 < used[1] <= 2 < used[2]


def test_readout_error_keeps_a_cnot_that_an_xor_would_replace():
    circuit = QuantumCircuit(2, 1)
    circuit.ry(0.3, 0)
    circuit.ry(0.5, 1)
    circuit.cx(0, 1)
    circuit.measure(1, 0)
    cheap, dear = (
        ionweave.compile(circuit, objective="error", noise=NoiseModel(p_readout=p), effort=1)
        for p in (1e-4, 0.05)
    )
    assert (cheap.cost.gates, cheap.usage.measurements) == (0, 2)
    assert (dear.cost.gates, dear.usage.measurements) == (1, 1)
    assert dear.cost.loss == pytest.approx(0.004 - np.log(0.95), rel=0.01)


def test_a_circuit_that_cannot_run_is_refused_before_the_search(monkeypatch):
    monkeypatch.setattr(compiler, "assemble", None)
    circuit = QuantumCircuit(30)
    circuit.h(range(21))
    with pytest.raises(InputError, match="has 20 qubits, and the circuit needs 21"):
        ionweave.compile(circuit, target="aqt")
