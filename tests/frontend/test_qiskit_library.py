import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, InverseModifier, Parameter, PowerModifier
from qiskit.circuit import library as qk
from qiskit.quantum_info import SparseObservable, SparsePauliOp, random_statevector, random_unitary
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ionweave.frontend import read_circuit
from tests.frontend.meaning import HEADER_3, acts_as
from tests.frontend.spans import checked_spans, kinds

RNG = np.random.default_rng(0)
T, W = Parameter("t"), Parameter("w")
TERMS = SparsePauliOp(["XYI", "III", "IZZ", "YIX", "XYI"], [0.3, 1.0, -0.7, 0.2, 0.5])
OTHERS = SparsePauliOp(["ZII", "XXI"], [0.4, 0.9])
A, B, C, D = (random_unitary(2, seed=seed).data for seed in range(4))


def composite():
    circuit = QuantumCircuit(2, global_phase=0.4)
    circuit.h(0)
    circuit.cry(0.3, 0, 1)
    return circuit.to_gate()


def placed(gate):
    """On shuffled qubits, beside an idle one, after rotations that are dropped."""
    circuit = QuantumCircuit(gate.num_qubits + 1)
    circuit.rz(0, 0)
    circuit.h(1)
    circuit.append(gate, RNG.permutation(gate.num_qubits + 1)[1:].tolist())
    return circuit


GATES = {
    "Controlled": [
        qk.CCXGate(),
        qk.CCZGate(ctrl_state=1),
        qk.C3XGate(),
        qk.C3SXGate(),
        qk.C4XGate(ctrl_state=5),
        qk.MCXGate(6, ctrl_state=37),
        qk.MCPhaseGate(0.3, 4, ctrl_state=2),
        qk.RYGate(0.4).control(3, ctrl_state=1, annotated=False),
        qk.UGate(0.1, 0.2, 0.3).control(2, annotated=True),
        qk.SwapGate().control(2, ctrl_state=2, annotated=False),
        qk.CXGate(ctrl_state=0).control(2, annotated=True),
        qk.HGate().control(1, annotated=True).control(1, ctrl_state=0).control(2),
        qk.UnitaryGate(random_unitary(4, seed=1)).control(2, ctrl_state=1, annotated=False),
        composite().control(3, ctrl_state=3, annotated=False),
        qk.MCMTGate(qk.XGate(), 3, 3),
        qk.MCMTGate(qk.ZGate(), 3, 2),
        qk.MCMTGate(qk.RYGate(0.3), 2, 2),
    ],
    "Diagonal": [qk.DiagonalGate(np.exp(1j * RNG.normal(size=8)))],
    "Multiplexer": [
        *(kind(list(RNG.normal(size=4))) for kind in (qk.UCRXGate, qk.UCRYGate, qk.UCRZGate)),
        qk.UCGate([A, B, C, D]),
        qk.UCGate([A, B, A, B], mux_simp=False),
        qk.UCGate([A, B, A, B, C, D, C, D]),
        qk.UCGate([A, B, C, D, A, B, C, D]),
        qk.UCGate([A, A, B, B, C, C, D, D]),
        qk.UCGate([A, A]),
    ],
    "Matrix": [qk.UnitaryGate(random_unitary(8, seed=2))],
    "Isometry": [
        qk.StatePreparation(random_statevector(16, seed=3)),
        qk.Isometry(random_unitary(8, seed=4).data[:, :2], 0, 0),
    ],
    "Arithmetic": [
        *(
            kind(width)
            for kind in (qk.ModularAdderGate, qk.HalfAdderGate, qk.FullAdderGate)
            for width in (1, 2, 3)
        ),
        qk.MultiplierGate(1),
        qk.MultiplierGate(2),
        qk.MultiplierGate(2, 3),
        qk.MultiplierGate(2, 2),
    ],
    "Comparison": [
        qk.IntegerComparatorGate(3, value, geq)
        for value in (-1, 0, 1, 4, 5, 7, 8, 9)
        for geq in (True, False)
        if (value > 7) != geq  # The others do nothing.
        or 0 < value <= 7
    ],
    "Evolution": [
        qk.PauliEvolutionGate(TERMS, 0.4),
        qk.PauliEvolutionGate([TERMS], 0.4, synthesis=SuzukiTrotter(4)),
        qk.PauliEvolutionGate(SparseObservable(TERMS), 0.4, synthesis=LieTrotter(reps=3)),
        qk.PauliEvolutionGate(TERMS, 0.4, synthesis=SuzukiTrotter(2, reps=2)),
        qk.PauliEvolutionGate([TERMS, OTHERS], 0.4, synthesis=SuzukiTrotter(4)),
        qk.PauliEvolutionGate([OTHERS, TERMS], 0.4, synthesis=LieTrotter(wrap=True)),
    ],
    "Unit": [qk.PhaseOracleGate("(a & b) | ~c"), qk.BitFlipOracleGate("a ^ (b & c)")],
}
CASES = [
    pytest.param(kind, gate, id=f"{gate.name}-{number}")
    for kind, gates in GATES.items()
    for number, gate in enumerate(gates)
]


@pytest.mark.parametrize(("kind", "gate"), CASES)
def test_a_library_gate_is_kept_whole(kind, gate):
    circuit = placed(gate)
    assert kinds(circuit)[0] == kind
    # Some releases of Qiskit define a multiplier with a short result at the wrong width.
    is_defined = gate.name != "Multiplier" or gate.definition.num_qubits == gate.num_qubits
    if kind != "Evolution" and is_defined:  # Its matrix is the exponential, not the formula.
        assert acts_as(circuit, circuit, tolerance=1e-9)


@pytest.mark.parametrize("kind", GATES)
def test_spans_follow_modifiers(kind):
    gate = GATES[kind][len(GATES[kind]) // 2]
    for modifier in (InverseModifier(), PowerModifier(-2)):
        assert kinds(placed(AnnotatedOperation(gate, modifier)))[0] in (kind, "Unit")
    checked_spans(placed(AnnotatedOperation(gate, InverseModifier()).control(2, ctrl_state=1)))


@pytest.mark.parametrize("gate", GATES["Arithmetic"][1::3], ids=lambda gate: gate.name)
def test_a_controlled_sum_is_a_sum_with_its_exact_phase(gate):
    controlled = gate.control(2, ctrl_state=1, annotated=True)
    assert kinds(placed(controlled))[0] == "Arithmetic"
    assert kinds(placed(controlled.inverse().control(1)))[0] == "Arithmetic"


def test_a_sum_that_qiskit_has_controlled_is_one_too():
    circuit = placed(qk.HalfAdderGate(2).control(2, ctrl_state=2, annotated=False))
    assert kinds(circuit)[0] == "Arithmetic"
    assert acts_as(circuit, circuit, tolerance=1e-9)


def test_a_weighted_sum_adds_to_any_register():
    [span] = checked_spans(placed(qk.WeightedSumGate(3, [1, 0, 5])))
    assert span.gate.terms == ((1, (0,)), (0, (1,)), (5, (2,)))


def test_an_evolution_keeps_its_symbols_and_its_order():
    operator = SparsePauliOp(["XYI", "IZZ"], [2, 0.5])
    gate = qk.PauliEvolutionGate(operator, T / W, synthesis=SuzukiTrotter(2))
    [span] = checked_spans(placed(gate), {"t": 0.3, "w": 0.8})
    assert [label for label, _ in span.gate.operators[0]] == ["IYX", "ZZI"]


def test_copies_carry_their_spans_and_branches_have_none():
    inner = QuantumCircuit(5)
    inner.mcx([0, 1, 2, 3], 4, ctrl_state=6)
    inner.ccx(4, 0, 2)
    gate, circuit = inner.to_gate(), QuantumCircuit(6, 1)
    circuit.initialize(random_statevector(8, seed=0), [3, 1, 2])
    circuit.measure(5, 0)
    with circuit.if_test((0, 1)):
        circuit.append(gate, range(5))
    for qubits in ([4, 2, 0, 1, 3], [1, 2, 3, 4, 5], [5, 0, 3, 2, 1]):
        circuit.append(gate, qubits)
    found = kinds(circuit)
    assert found[0] == "Isometry"
    assert found[-9:] == ["Unit", "Controlled", "Controlled"] * 3
    assert found.count("Controlled") == 6


def test_a_kept_barrier_breaks_a_span():
    gate = qk.PauliEvolutionGate(TERMS, synthesis=LieTrotter(insert_barriers=True))
    assert kinds(placed(gate)) == ["Evolution"]
    assert kinds(placed(gate), keep_barriers=True) == []


def test_openqasm_controls_are_kept_whole():
    text = HEADER_3 + "qubit[6] q; gate g a { h a; t a; gphase(0.2); }"
    text += "negctrl @ ctrl(2) @ negctrl @ x q[4], q[0], q[2], q[1], q[5];"
    text += "inv @ ctrl(3) @ g q[3], q[2], q[1], q[0]; ctrl @ cz q[0], q[1], q[2]; cx q[0], q[1];"
    assert [span.gate.values for span in checked_spans(text)] == [(0, 1, 1, 0), (1, 1, 1), (1, 1)]


@pytest.mark.parametrize("gate", GATES["Evolution"])
def test_an_evolution_has_the_gates_of_its_definition(gate):
    circuit = QuantumCircuit(3)
    circuit.append(gate, range(3))
    ours, theirs = (read_circuit(c).gates for c in (circuit, gate.definition))
    for field in ours.dtype.names:
        assert np.allclose(ours[field], theirs[field], rtol=1e-14, atol=0)
