"""PennyLane tapes as input, against PennyLane's own matrices and its simulator."""

import inspect

import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_statevector, random_unitary
from scipy.sparse import csr_matrix

import ionweave
from ionweave.frontend import read_circuit
from tests.frontend.meaning import acts_as, evolved, outcomes
from tests.frontend.spans import checked_spans, kinds
from tests.reference import same_up_to_phase

qml = pytest.importorskip("pennylane")
Tape = qml.tape.QuantumScript

WIRES, ANGLES = [3, 0, 7, 2], (0.7, -2.3, 4.1)
THREE = WIRES[:3]
STATE, MATRIX = random_statevector(8, seed=0).data, random_unitary(8, seed=0).data
WEIGHTS = np.random.default_rng(0).normal(size=(2, 3, 3))
SUM = 0.4 * qml.X(3) @ qml.Y(0) + 0.9 * qml.Z(0) - 0.2 * qml.Z(3) @ qml.X(7)

# The gates whose arguments are not just angles and a fixed number of wires.
SPECIAL = {
    "BasisState": lambda: qml.BasisState(np.array([1, 0, 1]), THREE),
    "StatePrep": lambda: qml.StatePrep(STATE, THREE),
    "QubitUnitary": lambda: qml.QubitUnitary(MATRIX, THREE),
    "ControlledQubitUnitary": lambda: qml.ControlledQubitUnitary(MATRIX, WIRES, control_values=[0]),
    "DiagonalQubitUnitary": lambda: qml.DiagonalQubitUnitary(np.exp(1j * STATE.real), THREE),
    "BlockEncode": lambda: qml.BlockEncode(WEIGHTS[0, :2] / 4, THREE),
    "SpecialUnitary": lambda: qml.SpecialUnitary(WEIGHTS.ravel()[:15], WIRES[:2]),
    "MultiControlledX": lambda: qml.MultiControlledX(WIRES, [1, 0, 1], work_wires=["spare"]),
    "IntegerComparator": lambda: qml.IntegerComparator(3, geq=False, wires=WIRES),
    "MultiRZ": lambda: qml.MultiRZ(0.7, THREE),
    "PauliRot": lambda: qml.PauliRot(0.7, "XIY", THREE),
    "PCPhase": lambda: qml.PCPhase(0.7, 3, THREE),
    "GlobalPhase": lambda: qml.GlobalPhase(0.7, wires=3),
    "Identity": lambda: qml.Identity(THREE),
}
NO_GATES = {"Barrier", "Snapshot", "WireCut", "QubitDensityMatrix"}
NO_GATES |= {"Hermitian", "Projector", "SparseHamiltonian"}
GATES = sorted(
    {
        kind.__name__
        for kind in vars(qml).values()
        if inspect.isclass(kind)
        and issubclass(kind, qml.operation.Operator)
        and kind.__module__.startswith(
            (
                "pennylane.ops.qubit.",
                "pennylane.ops.op_math.controlled_ops",
                "pennylane.ops.identity",
            )
        )
    }
    - NO_GATES
)
COMPOSITES = {
    "product": lambda: qml.prod(qml.RX(0.3, 3), qml.CNOT([3, 0]), qml.S(7)),
    "phase times Pauli": lambda: qml.s_prod(1j, qml.X(3)),
    "evolution": lambda: qml.evolve(SUM, 0.3),
    "exponential": lambda: qml.exp(qml.X(3) @ qml.Y(0) @ qml.Z(7), 0.3j),
    "change of basis": lambda: qml.change_op_basis(qml.H(3), qml.CRZ(0.3, [3, 0])),
    "Trotter": lambda: qml.TrotterProduct(SUM, 0.5, n=2, order=2),
    "QFT": lambda: qml.QFT(THREE),
    "Grover": lambda: qml.GroverOperator(THREE),
    "layers": lambda: qml.StronglyEntanglingLayers(WEIGHTS, THREE),
    "embedding": lambda: qml.AmplitudeEmbedding(STATE[:6], THREE, pad_with=0, normalize=True),
    "Mottonen": lambda: qml.MottonenStatePreparation(STATE, THREE),
    "select": lambda: qml.Select([qml.X(7), qml.RY(0.3, 7), qml.S(7)], control=[3, 0]),
    "adder": lambda: qml.Adder(3, THREE),
    "permutation": lambda: qml.Permute([7, 3, 0], THREE),
    "phase estimation": lambda: qml.QuantumPhaseEstimation(qml.RX(0.3, 7), estimation_wires=[3, 0]),
}


def make(name):
    if name in SPECIAL | COMPOSITES:
        return (SPECIAL | COMPOSITES)[name]()
    kind = getattr(qml, name)
    return kind(*ANGLES[: kind.num_params], wires=WIRES[: kind.num_wires])


def matrix_of(tape):
    return Operator(qml.matrix(tape, wire_order=sorted(tape.wires))).reverse_qargs()


@pytest.mark.parametrize("name", [*GATES, *COMPOSITES])
def test_every_gate_bare_inverted_controlled_and_raised(name):
    op = make(name)
    forms = [op, qml.adjoint(op), qml.ops.Controlled(op, [5, 1], [0, 1]), qml.pow(op, 2)]
    if op.has_matrix:
        forms.append(qml.ops.Controlled(qml.pow(op, -1001), [1]))
        if Operator(
            qml.pow(op, 0.3).matrix()
        ).is_unitary():  # Not where -1 is a repeated eigenvalue.
            forms.append(qml.pow(op, 0.3))
    for number, form in enumerate(forms):
        assert acts_as(Tape([form]), matrix_of(Tape([form])), tolerance=1e-8), number
    checked_spans(Tape([op, forms[2]]))


def test_library_gates_are_kept_whole():
    names = ["StatePrep", "QubitUnitary", "DiagonalQubitUnitary", "MultiControlledX"]
    found = [kinds(Tape([make(name)]))[0] for name in names]
    assert found == ["Isometry", "Matrix", "Diagonal", "Controlled"]


def test_sparse_and_trainable_values():
    weight = qml.numpy.array(0.3, requires_grad=True)
    state = qml.StatePrep(csr_matrix(STATE), THREE)
    ops = [qml.QubitUnitary(csr_matrix(MATRIX), THREE), qml.RY(weight, 0), qml.Rot(weight, 1, 2, 3)]
    plain = [qml.QubitUnitary(MATRIX, THREE), qml.RY(0.3, 0), qml.Rot(0.3, 1, 2, 3)]
    wanted = matrix_of(Tape([qml.StatePrep(STATE, THREE), *plain])).data[:, 0]
    assert same_up_to_phase(evolved(read_circuit(Tape([state, *ops])), np.eye(8)[0]), wanted, 1e-8)


def test_a_subclass_is_read_by_its_matrix():
    class Quarter(qml.RX):
        compute_matrix = staticmethod(lambda theta: np.diag([1, 1j]))

    assert acts_as(Tape([Quarter(0.3, 0)]), np.diag([1, 1j]))


def test_named_wires_keep_their_order_and_a_qnode_is_told_how_to_give_its_tape():
    @qml.qnode(qml.device("default.qubit"))
    def node(angle):
        qml.RY(angle, "z")
        qml.CNOT(["z", "a"])
        return qml.expval(qml.X("a")), qml.probs("z")

    with pytest.raises(
        ionweave.InputError, match=r"pennylane\.workflow\.qnode\.QNode.*construct_tape"
    ):
        ionweave.compile(node)
    tape = qml.workflow.construct_tape(node)(0.4)
    found = Operator(ionweave.compile(tape, effort=0, threads=1).to_qiskit(flatten=True))
    wanted = Operator(qml.matrix(tape, wire_order=["z", "a"])).reverse_qargs()
    assert same_up_to_phase(found.data, wanted.data, 1e-8)


def probabilities(source, clbits):
    """As PennyLane lists them, with the first clbit as the highest bit."""
    found = np.zeros([2] * len(clbits))
    for bits, probability in outcomes(source).items():
        found[tuple(bits >> clbit & 1 for clbit in clbits)] += probability
    return found.ravel()


@pytest.mark.parametrize("what", [{}, {"wires": [2, 0]}, {"op": qml.Y(2) @ qml.X(1)}])
def test_sampled_wires_become_clbits_in_their_order(what):
    tape = Tape([qml.StatePrep(STATE, [1, 2, 0])], [qml.probs(**what)])
    wanted = qml.device("default.qubit", wires=3).execute(tape.map_to_standard_wires())
    assert np.allclose(probabilities(tape, range(read_circuit(tape).clbits)), wanted, atol=1e-8)


@pytest.mark.parametrize(
    "condition",
    [lambda a, b, c: a ^ b ^ c, lambda a, b, c: a + b + 2 * c == 2, lambda a, b, c: a & ~c],
)
def test_conditions_on_mid_circuit_measurements(condition):
    @qml.qnode(qml.device("default.qubit"), mcm_method="tree-traversal")
    def node():
        qml.StatePrep(STATE, range(3))
        bits = [qml.measure(wire, reset=wire == 1) for wire in range(3)]
        qml.cond(condition(*bits), qml.RY, qml.RX)(0.8, wires=1)
        return qml.expval(qml.X(1))

    tape = qml.workflow.construct_tape(node, level="top")()
    assert probabilities(tape, [3]) @ [1, -1] == pytest.approx(node(), abs=1e-7)


def test_refusals():
    measured = qml.measure(0)
    for ops, processes, cause in (
        ([], [], "no wires"),
        ([qml.H(0), qml.BitFlip(0.1, 0)], [], r"operation 1 \(BitFlip\)"),
        ([qml.RX([0.1, 0.2], 0)], [], "batch"),
        ([qml.TShift(0)], [], "matrix of side 2"),
        ([qml.Projector([0], 0)], [], "not unitary"),
        ([qml.StatePrep([1, 1], 0)], [], "norm 1"),
        (qml.measure(0, postselect=1).measurements, [], "postselection"),
        ([qml.ops.Conditional(measured, qml.X(1))], [], "has not been made"),
        (measured.measurements, [qml.state()], "after a mid-circuit"),
        ([qml.H(0)], [qml.sample(qml.X(0)), qml.counts(wires=0)], "two bases"),
    ):
        with pytest.raises(ionweave.InputError, match=cause):
            read_circuit(Tape(ops, processes))
