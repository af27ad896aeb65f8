"""Every class of Qiskit's library, in every form, against Qiskit's own matrix."""

import inspect
from contextlib import nullcontext, suppress

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Instruction,
    InverseModifier,
    Parameter,
    library,
)
from qiskit.circuit.exceptions import CircuitError
from qiskit.quantum_info import (
    Operator,
    Pauli,
    SparsePauliOp,
    random_hermitian,
    random_statevector,
    random_unitary,
)

from tests.frontend.meaning import acts_as, outcomes
from tests.frontend.spans import checked_spans

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning", "ignore:.*CSC"
)

A, B = random_unitary(2, seed=0).data, random_unitary(2, seed=1).data
STATE = random_statevector(8, seed=0)
# The arguments of the classes that take an angle.
WITH_ANGLE = {
    "MCPhaseGate": lambda t: (t, 3, None, 5),
    "MCU1Gate": lambda t: (t, 3),
    "MCMTGate": lambda t: (library.RYGate(t), 2, 2, 1),
    "MSGate": lambda t: (3, t),
    "PauliProductRotationGate": lambda t: (Pauli("-XIY"), t),
    "PauliEvolutionGate": lambda t: (SparsePauliOp(["XYZ", "YXI", "III"], [1, -2, 0.3]), t),
    "HamiltonianGate": lambda t: (random_hermitian(4, seed=0), t),
}
ARGUMENTS = {
    **dict.fromkeys(["C3XGate", "C4XGate"], ()),
    "MCXGate": (5,),
    "MCXGrayCode": (5,),
    "MCXRecursive": (5,),
    "MCXVChain": (3, True),
    "DiagonalGate": (np.exp(1j * np.arange(8) ** 2),),
    "Isometry": (random_unitary(4, seed=0).data[:, :2], 1, 1),
    "LinearFunction": ([[1, 1, 0], [0, 1, 0], [1, 0, 1]],),
    "MCGupDiag": (A, 2, 0, 0),
    "PauliGate": ("XIY",),
    "PermutationGate": ([2, 0, 1],),
    "RVGate": (0.3, -1.2, 4),
    "UCGate": ([A, B, B, A],),
    "UCPauliRotGate": ([0.3, 7.0], "X"),
    **dict.fromkeys(["UCRXGate", "UCRYGate", "UCRZGate"], ([0.1, -2.0, 0.0, 5.0],)),
    "UnitaryGate": (random_unitary(4, seed=0),),
    **dict.fromkeys(["AndGate", "OrGate"], (3, [1, 0, -1])),
    "BitwiseXorGate": (3, 5),
    "InnerProductGate": (2,),
    "QFTGate": (3,),
    "ExactReciprocalGate": (2, 0.2),
    "IntegerComparatorGate": (3, 5),
    "LinearAmplitudeFunctionGate": (2, 1, 0, (0, 3), (0, 3)),
    "LinearPauliRotationsGate": (2, 0.4, 0.1),
    "PiecewiseChebyshevGate": (np.sin, 2, 1, [0, 2, 4]),
    "PiecewiseLinearPauliRotationsGate": (2, [0, 2], [1, 2], [0.1, 0.3]),
    "PiecewisePolynomialPauliRotationsGate": (2, [0, 2], [[0.1, 1], [0.3, -1]]),
    "PolynomialPauliRotationsGate": (2, [0.1, 0.2, 0.3]),
    "QuadraticFormGate": (2, [[1, 1], [0, 1]], [1, 0], 1),
    **dict.fromkeys(["FullAdderGate", "HalfAdderGate", "MultiplierGate"], (1,)),
    "ModularAdderGate": (2,),
    "StatePreparation": (STATE,),
    "UniformSuperpositionGate": (5, 3),
    "GraphStateGate": ([[0, 1, 1], [1, 0, 0], [1, 0, 0]],),
    **dict.fromkeys(["PhaseOracleGate", "BitFlipOracleGate"], ("(a & ~b) | c",)),
}
NO_MATRIX = {"Barrier", "Measure", "Reset", "Initialize", "PauliProductMeasurement"}
NO_MATRIX |= {"WeightedSumGate"}
for _gate in library.get_standard_gate_name_mapping().values():
    if (_name := _gate.base_class.__name__).endswith("Gate"):
        WITH_ANGLE[_name] = lambda t, gate=_gate: (t, 2 * t, 0.5, 0.1 - t)[: len(gate.params)]
CLASSES = sorted(
    name
    for name, kind in vars(library).items()
    if inspect.isclass(kind) and issubclass(kind, Instruction) and name not in NO_MATRIX
)


def make(name, angle=0.37):
    return getattr(library, name)(
        *ARGUMENTS[name] if name in ARGUMENTS else WITH_ANGLE[name](angle)
    )


def placed(operation):
    circuit = QuantumCircuit(max(operation.num_qubits, 1))
    circuit.append(operation, np.random.default_rng(3).permutation(operation.num_qubits).tolist())
    return circuit


def expected(matrix):
    if len(matrix) == 1:
        return np.eye(2)
    return Operator(placed(library.UnitaryGate(matrix, check_input=False)))


def under(matrix, controls, state):
    where = np.diag(np.arange(1 << controls) == state)
    return np.eye(len(matrix) << controls) + np.kron(matrix - np.eye(len(matrix)), where)


def matrix_of(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return Operator(circuit).data


@pytest.mark.parametrize("name", CLASSES)
def test_bare_inverted_and_controlled(name):
    gate = make(name)
    matrix = matrix_of(gate)
    forms = [(gate, matrix), (AnnotatedOperation(gate, InverseModifier()), matrix.conj().T)]
    # Some releases of Qiskit cannot invert these two, nor control the next.
    with suppress(CircuitError) if name in ("GraphStateGate", "LinearFunction") else nullcontext():
        forms.append((gate.inverse(), matrix_of(gate.inverse())))
    if gate.num_qubits < 6:
        forms.append((AnnotatedOperation(gate, ControlModifier(2, 1)), under(matrix, 2, 1)))
    if 0 < gate.num_qubits < 4 and hasattr(gate, "control") and name != "PermutationGate":
        for controls in (1, 2):
            form = gate.control(controls, ctrl_state=controls - 1, annotated=False)
            forms.append((form, under(matrix, controls, controls - 1)))
    for number, (form, wanted) in enumerate(forms):
        assert acts_as(placed(form), expected(wanted), tolerance=1e-9), number
        checked_spans(placed(form))


@pytest.mark.parametrize("name", [n for n in CLASSES if n not in ARGUMENTS and make(n).params])
def test_symbolic(name):
    t = Parameter("t")
    gate, matrix = make(name, t), matrix_of(make(name, 0.6))
    forms = [(gate, matrix), (AnnotatedOperation(gate, InverseModifier()), matrix.conj().T)]
    forms.append((AnnotatedOperation(gate, ControlModifier(2, 2)), under(matrix, 2, 2)))
    if 0 < gate.num_qubits < 3 and name != "HamiltonianGate":
        forms.append((gate.control(2, ctrl_state=2, annotated=False), under(matrix, 2, 2)))
    for number, (form, wanted) in enumerate(forms):
        circuit = placed(form)
        assert acts_as(circuit, expected(wanted), {"t": 0.6}, 1e-9), number
        if circuit.parameters:
            assert acts_as(circuit.assign_parameters([0.6]), expected(wanted), None, 1e-9), number


def test_operations_with_no_matrix():
    circuit = QuantumCircuit(6, 6)
    circuit.h(1)
    circuit.initialize("101", range(3))
    circuit.append(library.WeightedSumGate(3, [1, 2, 3]), range(6))
    circuit.measure(range(6), range(6))
    assert outcomes(circuit) == {0b100101: 1}
    if hasattr(library, "PauliProductMeasurement"):
        circuit = QuantumCircuit(2, 1)
        circuit.h(0)
        circuit.cx(0, 1)
        circuit.append(library.PauliProductMeasurement(Pauli("YY")), [0, 1], [0])
        assert outcomes(circuit) == {1: 1}
