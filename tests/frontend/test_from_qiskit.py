import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit import circuit as qk
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
    random_unitary,
)
from qiskit.synthesis import SuzukiTrotter
from scipy.linalg import block_diag, expm

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Barrier, Register
from ionweave.ir.gates import Y, Z, gate_list, hadamard, rotation
from tests.frontend.meaning import acts_as, outcomes, pairs


def alone(operation, spare=0):
    circuit = QuantumCircuit(operation.num_qubits + spare)
    circuit.append(operation, np.roll(range(circuit.num_qubits), 1)[spare:].tolist())
    return circuit


def composite():
    circuit = QuantumCircuit(2, global_phase=0.4)
    circuit.h(0)
    circuit.rzx(0.3, 0, 1)
    circuit.cy(1, 0)
    return circuit.to_gate()


class MatrixOnly(qk.Gate):
    def __init__(self):
        super().__init__("cx", 2, [])

    def __array__(self, dtype=None, copy=None):
        return random_unitary(4, seed=5).data


OPERATIONS = [
    lib.CXGate(ctrl_state=0),
    lib.CCXGate(ctrl_state=1),
    lib.MCXGate(4, ctrl_state=5),
    lib.MCXGate(6),
    lib.MCPhaseGate(0.3, 4),
    lib.RYGate(0.7).control(3, annotated=False),
    lib.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
    lib.MCMTGate(lib.HGate(), 2, 2),
    lib.PermutationGate([2, 0, 3, 1]),
    lib.QFTGate(4),
    lib.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
    lib.LinearFunction([[1, 1, 0], [0, 1, 0], [1, 0, 1]]),
    lib.StatePreparation([0.6, 0, 0, 0.8j]),
    lib.PauliGate("XYZ"),
    lib.HalfAdderGate(2),
    lib.HamiltonianGate(SparsePauliOp(["XY", "ZI"]).to_matrix(), 0.3),
    lib.UnitaryGate(random_unitary(2, seed=1)).control(2, ctrl_state=1, annotated=False),
    lib.UnitaryGate(random_unitary(8, seed=1)).control(1, annotated=False),
    random_clifford(3, seed=1),
    composite().control(2, annotated=False),
    composite().control(2, ctrl_state=2, annotated=True).inverse(annotated=True),
    composite().power(0.3, annotated=True).control(1, annotated=True),
    composite().control(1, annotated=True).power(-3, annotated=True),
    MatrixOnly(),
]


@given(st.integers(0, 10**6))
def test_random_circuits_keep_their_operator(seed):
    circuit = random_circuit(4, 6, max_operands=4, seed=seed)
    assert acts_as(circuit, circuit)


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.name)
def test_library_operations(operation):
    assert acts_as(alone(operation), alone(operation))


def test_two_qubit_gate_counts_are_those_of_qiskit():
    for gate in lib.get_standard_gate_name_mapping().values():
        if gate.num_qubits > 1:
            circuit = alone(gate.base_class(*[0.3, 0.5, 0.7, 0.9][: len(gate.params)]))
            flat = transpile(circuit, basis_gates=["u", "cx", "rzz"], optimization_level=0)
            assert pairs(circuit) == flat.num_nonlocal_gates(), gate.name


@pytest.mark.parametrize("controls", [4, 5, 9])
def test_wide_toffolis_cost_no_more_than_in_qiskit(controls):
    circuit = alone(lib.MCXGate(controls))
    flat = transpile(circuit, basis_gates=["u", "cx", "rzz"], optimization_level=0)
    assert pairs(circuit) <= flat.num_nonlocal_gates()


def test_simple_gates_stay_simple_and_small_angles_stay():
    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.t(0)
    circuit.u(1e-300, 0, 0.5, 0)
    rows = [*hadamard(0), rotation(Z, 0, math.pi / 4), rotation(Z, 0, 0.5), rotation(Y, 0, 1e-300)]
    assert read_circuit(circuit).gates.tolist() == gate_list(rows).tolist()


@pytest.mark.parametrize("spare", [1, 4])
def test_wide_toffolis_borrow_idle_qubits_and_give_them_back(spare):
    circuit = alone(lib.MCXGate(6), spare)
    assert acts_as(circuit, circuit)
    assert pairs(circuit) < pairs(alone(lib.MCXGate(6)))


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
@pytest.mark.parametrize("distance", [0, 1e-12, 1e-9, 1e-7, 1e-5, 1])
def test_matrices_near_special_cases_are_exact(qubits, distance):
    size = 2**qubits
    noise = random_unitary(size, seed=qubits).data
    nudge = expm(1j * distance * (noise + noise.conj().T))
    toffoli = block_diag(np.eye(size - 2), [[0, 1], [1, 0]])
    for special in (np.eye(size), toffoli, random_clifford(qubits, seed=2).to_matrix()):
        circuit = alone(lib.UnitaryGate(special @ nudge))
        assert acts_as(circuit, circuit, tolerance=5e-11)


def test_a_name_does_not_identify_a_gate():
    for name in ("cx", "measure", "barrier", "if_else", "unitary"):
        gate = composite()
        gate.name = name
        assert acts_as(alone(gate), alone(composite()))
    with pytest.raises(InputError, match=r"instruction 0 \(cx\): 'cx' is opaque"):
        read_circuit(alone(qk.Gate("cx", 2, [])))


def test_commuting_evolution_is_exact_even_when_tiny():
    for operator in (SparsePauliOp(["XYZ", "YXI", "IIZ"], [1, 1e-9, 2]), SparseObservable("1+Z")):
        circuit = alone(lib.PauliEvolutionGate(operator, 0.4))
        assert acts_as(circuit, circuit, tolerance=1e-12)


def test_other_evolution_follows_its_product_formula():
    synthesis = SuzukiTrotter(order=2)
    circuit = QuantumCircuit(2)
    circuit.append(
        lib.PauliEvolutionGate(SparsePauliOp(["XX", "IZ"]), 0.4, synthesis=synthesis), [0, 1]
    )
    xx, z = (expm(-0.2j * SparsePauliOp(label).to_matrix()) for label in ("XX", "IZ"))
    assert acts_as(circuit, xx @ z @ z @ xx)


def test_parameters_keep_their_order_and_meaning():
    a, v = qk.Parameter("a-b c"), qk.ParameterVector("v", 11)
    circuit = QuantumCircuit(3, global_phase=qk.Parameter("z"))
    circuit.u(2 - a, (a * v[10]).sin() / v[2], 3 / (1 + a), 0)
    circuit.cu(v[0] ** 2, 2 ** v[1], abs(-a).log(), a.arctan() - v[3].exp(), 0, 1)
    circuit.append(lib.PauliEvolutionGate(SparsePauliOp("XYZ"), sum(v)), [0, 1, 2])
    circuit.append(qk.AnnotatedOperation(lib.RXXGate(a), qk.ControlModifier(1)), [2, 0, 1])
    values = {p.name: 0.1 + k / 7 for k, p in enumerate(circuit.parameters)}
    assert read_circuit(circuit).parameters == tuple(values)
    assert acts_as(circuit, circuit.assign_parameters(values), values)


def test_a_long_sum_of_parameters_is_no_deep_tree():
    vector, circuit = qk.ParameterVector("v", 300), QuantumCircuit(1)
    circuit.rx(sum(vector), 0)
    assert acts_as(circuit, lib.RXGate(3.0), {p.name: 0.01 for p in vector})


def test_loops_are_unrolled():
    circuit, expected = QuantumCircuit(2), QuantumCircuit(2)
    with circuit.for_loop(range(1, 7, 2)) as counter, circuit.box():
        circuit.crx(counter * 0.3, 0, 1)
        circuit.h(0)
    for value in (1, 3, 5):
        expected.crx(value * 0.3, 0, 1)
        expected.h(0)
    assert acts_as(circuit, expected)
    assert read_circuit(circuit).parameters == ()


def measured_at_random():
    circuit = QuantumCircuit(qk.QuantumRegister(4), c := qk.ClassicalRegister(3, "c"))
    circuit.add_register(qk.ClassicalRegister(1, "out"))
    circuit.h([0, 1, 2])
    circuit.measure([0, 1, 2], c)
    return circuit, c


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        (lambda c: (c, 6), {6}),
        (lambda c: (c[1], False), {0, 1, 4, 5}),
        (lambda c: expr.less(c, 3), {0, 1, 2}),
        (lambda c: expr.logic_or(expr.bit_xor(c[0], c[2]), expr.equal(c, 7)), {1, 3, 4, 6, 7}),
        (lambda c: expr.equal(expr.bit_and(expr.shift_right(expr.bit_not(c), 1), 3), 2), {2, 3}),
        (lambda c: expr.logic_and(expr.index(c, 2), expr.logic_not(c[0])), {4, 6}),
    ],
)
def test_conditions(condition, holds):
    circuit, c = measured_at_random()
    circuit.x(3)
    with circuit.if_test(condition(c)) as otherwise:
        circuit.z(3)
    with otherwise:
        circuit.reset(3)
    circuit.measure(3, 3)
    assert outcomes(circuit) == {v + 8 * (v in holds): 0.125 for v in range(8)}


def test_switch_on_a_stored_variable():
    circuit, c = measured_at_random()
    stored = circuit.add_var("stored", expr.bit_xor(c, 1))
    with circuit.switch(stored) as case:
        with case(0, 5):
            circuit.id(3)
        with case(case.DEFAULT):
            circuit.x(3)
    circuit.measure(3, 3)
    assert outcomes(circuit) == {v + 8 * (v not in (1, 4)): 0.125 for v in range(8)}


def test_a_branch_lists_all_that_it_touches():
    circuit = QuantumCircuit(5, 4)
    with circuit.if_test((3, 1)):
        circuit.cx(4, 1)
        with circuit.if_test((0, 0)):
            circuit.measure(2, 1)
    outer = read_circuit(circuit).non_unitaries[-1]
    assert (outer.qubits, outer.touched_clbits) == ((1, 2, 4), (0, 1, 3))


def test_registers_and_barriers():
    loose, register = qk.Qubit(), qk.QuantumRegister(2, "r")
    circuit = QuantumCircuit([loose], register, name="mine")
    circuit.barrier(register[1], loose)
    circuit.delay(10, 0)
    assert read_circuit(circuit).non_unitaries == ()
    kept = read_circuit(circuit, keep_barriers=True)
    assert (kept.non_unitaries, kept.name) == ((Barrier((2, 0)),), "mine")
    assert kept.quantum_registers == (Register("r", (1, 2)),)


def doubled(times):
    gate = composite()
    for _ in range(times):
        body = QuantumCircuit(2)
        body.append(gate, [0, 1], copy=False)
        body.append(gate, [1, 0], copy=False)
        gate = qk.Gate("twice", 2, [])
        gate.definition = body
    circuit = QuantumCircuit(2)
    circuit.append(gate, [0, 1], copy=False)
    return circuit


def test_repeated_definitions_are_copied_faithfully():
    assert acts_as(doubled(7), Operator(doubled(7)))


def test_refusals():
    looping, endless, broken = QuantumCircuit(1, 1), QuantumCircuit(1), QuantumCircuit(1)
    with looping.while_loop((0, 0)):
        looping.measure(0, 0)
    with endless.for_loop(range(10**12)):
        endless.x(0)
    broken.x(0)
    broken.rz(math.nan, 0)
    for circuit, cause in [
        (looping, "while_loop"),
        (endless, "too many gates and statements"),
        (broken, r"instruction 1 \(rz\): an angle is NaN"),
        (doubled(60), "too many gates"),
        (QuantumCircuit(20_000), "too many qubits"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_circuit(circuit)
