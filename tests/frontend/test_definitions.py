import io

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, library
from qiskit.quantum_info import Operator, random_unitary
from scipy.linalg import block_diag

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.frontend.definitions import add_dense
from ionweave.frontend.matrices import matrix_of
from ionweave.frontend.modifiers import Steps
from ionweave.ir.library import Diagonal, Isometry, Matrix, Multiplexer
from tests.frontend.meaning import acts_as, evolved, pairs
from tests.frontend.spans import checked_spans, columns_of
from tests.frontend.test_from_qiskit import alone
from tests.reference import same_up_to_phase

RNG = np.random.default_rng(0)


def hard_states():
    """Qiskit's definitions of some of these give another state, or raise an error."""
    for qubits, width in ((6, 200), (8, 1), (8, 200)):
        yield np.exp(-width * np.linspace(-1, 1, 2**qubits) ** 2)
    for phases in (1, np.exp(1j * RNG.normal(size=64))):
        yield phases * RNG.normal(size=64) * 10.0 ** -RNG.integers(0, 14, 64)
    yield 1 + 1e-6 * RNG.normal(size=16)


@pytest.mark.parametrize("state", list(hard_states()), ids=len)
def test_a_state_is_right_where_its_definition_is_not(state):
    state = state / np.linalg.norm(state)
    gate = library.StatePreparation(state)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    assert isinstance(checked_spans(circuit)[0].gate, Isometry)
    found = evolved(read_circuit(circuit), np.eye(len(state))[0] + 0j)
    assert same_up_to_phase(found, state, 1e-8)
    circuit.append(gate.inverse(), circuit.qubits)
    assert acts_as(circuit, QuantumCircuit(gate.num_qubits))


@pytest.mark.parametrize(
    "gate",
    [
        Diagonal(RNG.normal(size=8)),
        Multiplexer(np.array([random_unitary(2, seed=seed).data for seed in range(4)])),
        Multiplexer(np.array([np.eye(2), [[0, 1], [1, 0]], -np.eye(2), [[0, 1j], [1j, 0]]])),
        Matrix(random_unitary(8, seed=0).data),
        Isometry(random_unitary(8, seed=0).data[:, :1]),
        Isometry(random_unitary(8, seed=0).data[:, :4]),
        Isometry(np.pad(random_unitary(4, seed=0).data[:, :2], [(0, 4), (0, 0)])),
        Isometry(-np.eye(8, 1, dtype=complex)),
    ],
    ids=lambda gate: type(gate).__name__,
)
def test_a_wrong_definition_is_replaced_with_the_exact_phase(gate):
    steps, wanted = Steps(), columns_of(gate, 3, None)
    add_dense(steps, gate, [2, 0, 1], lambda _: None)
    assert np.allclose(matrix_of(steps.plain_rows(), [2, 0, 1])[:, : wanted.shape[1]], wanted)


def test_a_wide_real_state_needs_no_phases():
    state = RNG.normal(size=2**13)
    assert pairs(alone(library.StatePreparation(state, normalize=True))) == 2**13 - 2


class Both(Gate):
    """It has a matrix, and a definition that may not agree."""

    def __init__(self, matrix):
        super().__init__("both", 2, [])
        self.matrix = matrix

    def __array__(self, dtype=None, copy=None):
        return self.matrix

    def _define(self):
        self.definition = QuantumCircuit(2)
        self.definition.ch(0, 1)


def test_a_gates_matrix_outranks_its_definition():
    agreeing = Operator(library.CHGate()).data
    for matrix in (1j * agreeing, random_unitary(4, seed=0).data):
        gate = AnnotatedOperation(Both(matrix), ControlModifier(1))
        order = np.arange(8).reshape(2, 4).T.ravel()
        wanted = block_diag(np.eye(4), matrix)[np.ix_(order, order)]
        assert acts_as(alone(gate), alone(library.UnitaryGate(wanted)))
    assert acts_as(alone(Both(agreeing.round(6))), alone(library.CHGate()))


def test_an_inverted_state_may_be_normalized_controlled_and_stored():
    gate = library.StatePreparation([1, 2, 3, 4j], normalize=True, inverse=True)
    controlled, file = alone(gate.control(2, annotated=False)), io.BytesIO()
    qpy.dump(controlled, file)
    for circuit in (alone(gate), controlled, *qpy.load(io.BytesIO(file.getvalue()))):
        assert acts_as(circuit, circuit)


def test_a_table_with_nan_is_refused():
    with pytest.raises(InputError, match="infinite or NaN"):
        read_circuit(alone(library.UCRYGate([1, np.nan])))


def test_an_error_inside_an_sdk_is_an_input_error():
    class Broken(Gate):
        def _define(self):
            raise ZeroDivisionError("no way")

    with pytest.raises(InputError, match=r"instruction 0 \(broken\): Qiskit cannot say.*no way"):
        read_circuit(alone(Broken("broken", 1, [])))
