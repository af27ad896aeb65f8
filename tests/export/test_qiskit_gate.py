import io
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from scipy.linalg import expm

from ionweave import InputError, MultiqubitGate
from ionweave.ir.gates import X, Z
from tests.reference import pauli_matrix

COUPLINGS = {(0, 1): 0.3, (2, 0): -1.1}


def through_qpy(circuit):
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    stream.seek(0)
    return qpy.load(stream)[0]


@pytest.mark.parametrize(("axis", "pauli"), [("z", Z), ("x", X)])
def test_matrix_definition_and_inverse_agree_with_the_formula(axis, pauli):
    terms = [theta * pauli_matrix({i: pauli, j: pauli}, 4) for (i, j), theta in COUPLINGS.items()]
    expected = expm(1j * sum(terms))
    gate = MultiqubitGate(COUPLINGS, 4, axis)
    assert np.allclose(gate.to_matrix(), expected)
    assert np.allclose(Operator(gate.definition).data, expected)
    assert np.allclose(gate.inverse().to_matrix(), expected.conj().T)
    assert np.allclose(MultiqubitGate(gate.thetas, axis=axis).to_matrix(), expected)
    assert np.allclose(Operator(gate.control()).data[1::2, 1::2], expected)


@pytest.mark.parametrize(
    "trip",
    [
        through_qpy,
        lambda circuit: pickle.loads(pickle.dumps(circuit)),
        lambda circuit: QuantumCircuit.from_qasm_str(qasm2.dumps(circuit)),
        lambda circuit: transpile(circuit, optimization_level=3),
        lambda circuit: transpile(circuit, basis_gates=["u", "cx"]),
    ],
)
def test_gates_of_one_name_stay_apart(trip):
    circuit = QuantumCircuit(3)
    for scale in (1, 1, 0.5):
        circuit.append(MultiqubitGate({p: scale * t for p, t in COUPLINGS.items()}), [2, 0, 1])
        circuit.append(MultiqubitGate(COUPLINGS, axis="x"), [0, 1, 2])
    circuit.append(MultiqubitGate({(0, 1): 0.2}), [0, 1])
    circuit.append(MultiqubitGate({(0, 1): 0.7}), [0, 1])
    assert Operator.from_circuit(trip(circuit)).equiv(Operator(circuit))
    assert qasm3.dumps(circuit).count("gate mq") == 5


def test_parameters_bind_before_and_after_qpy():
    angle = Parameter("t")
    circuit = QuantumCircuit(3)
    circuit.append(MultiqubitGate({(0, 1): 0.3, (0, 2): -angle}), range(3))
    expected = Operator(MultiqubitGate(COUPLINGS))
    for version in (circuit, through_qpy(circuit), circuit.inverse().inverse()):
        bound = version.assign_parameters([1.1])
        assert Operator(bound) == Operator(bound.decompose()) == expected
    assert circuit.num_parameters == 1


def test_draws_as_one_small_box():
    circuit = QuantumCircuit(3)
    circuit.append(MultiqubitGate(COUPLINGS), range(3))
    drawing = str(circuit.draw("text"))
    assert drawing.count("Mq") == drawing.count("┌") == 1
    assert "0.3" not in drawing


@pytest.mark.parametrize(
    "thetas",
    [
        [[0, 1], [0, 0]],
        [[1, 0], [0, 0]],
        [[0, 1j], [1j, 0]],
        [[0, 1, 1], [1, 0, 1]],
        {(0, 0): 1},
        {(0, -1): 1},
        {(0, 1): np.inf},
        {(0, 1): 1, (1, 0): 1},
        {(0, 5): 1},
    ],
)
def test_bad_couplings_are_refused(thetas):
    with pytest.raises(InputError):
        MultiqubitGate(thetas, num_qubits=3)
