import numpy as np
import pytest
import sympy
from pytket import Bit, Circuit, OpType, Qubit
from pytket import circuit as tk
from pytket.pauli import Pauli
from pytket.qasm import circuit_to_qasm_str
from qiskit.quantum_info import Operator, random_unitary

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Register
from ionweave.ir.gates import NON_UNITARY
from tests.frontend.meaning import acts_as, outcomes

# By the number of angles and of qubits.
SHAPES = {
    (0, 1): "H X Y Z S Sdg T Tdg V Vdg SX SXdg noop",
    (1, 1): "Rx Ry Rz U1 GPI GPI2",
    (2, 1): "U2 PhasedX",
    (3, 1): "U3 TK1",
    (0, 2): "CX CY CZ CH CV CVdg CSX CSXdg CS CSdg SWAP ECR ZZMax ISWAPMax Sycamore",
    (1, 2): "CRx CRy CRz CU1 XXPhase YYPhase ZZPhase ISWAP ESWAP",
    (2, 2): "PhasedISWAP FSim TwinPhasedX PhasedXX",
    (3, 2): "CU3 TK2 AAMS",
    (0, 3): "CCX CSWAP BRIDGE",
    (1, 3): "XXPhase3 PhaseGadget CnRx CnRy CnRz",
    (2, 3): "NPhasedX",
    (0, 4): "CnX CnY CnZ",
}
GATES = {name: shape for shape, names in SHAPES.items() for name in names.split()}
ANGLES = [0.31, 1.27, -0.58]


def unitary(circuit):
    return Operator(circuit.get_unitary()).reverse_qargs()


def alone(name, angles=ANGLES):
    count, qubits = GATES[name]
    return Circuit(qubits).add_gate(
        getattr(OpType, name), angles[:count], list(range(qubits))[::-1]
    )


@pytest.mark.parametrize("name", GATES)
def test_gates_plain_controlled_and_symbolic(name):
    circuit = alone(name)
    assert acts_as(circuit, unitary(circuit))
    symbols = sympy.symbols("a b c")
    assert acts_as(alone(name, symbols), unitary(circuit), dict(zip("abc", ANGLES, strict=True)))
    box = tk.QControlBox(tk.CircBox(circuit.add_phase(0.2)), 2, [True, False])
    outer = Circuit(circuit.n_qubits + 2).add_gate(box, list(range(circuit.n_qubits + 2)))
    assert acts_as(outer, unitary(outer))


@pytest.mark.parametrize("header", ["qelib1", "hqslib1"])
def test_exported_gates(header):
    read = 0
    for name in GATES:
        try:
            text = circuit_to_qasm_str(alone(name), header=header)
        except Exception:  # pytket cannot write every gate.
            continue
        assert acts_as(text, unitary(alone(name))), name
        read += 1
    assert read > 40


def test_boxes():
    circuit = Circuit(3)
    circuit.add_gate(tk.Unitary2qBox(random_unitary(4, seed=1).data), [2, 0])
    circuit.add_gate(tk.Unitary3qBox(random_unitary(8, seed=1).data), [1, 2, 0])
    circuit.add_gate(tk.ExpBox(np.diag([0.0, 1, 2, 5]), 1e-5), [1, 0])
    circuit.add_gate(tk.PauliExpBox([Pauli.X, Pauli.I, Pauli.Y], 0.3), [0, 1, 2])
    t = sympy.Symbol("t")
    own = tk.CustomGateDef.define("cx", Circuit(2).CRy(t, 0, 1), [t])
    circuit.add_custom_gate(own, [0.4], [2, 1])
    assert acts_as(circuit, unitary(circuit))


def test_implicit_permutation_leaves_measurements_final():
    circuit = Circuit(3).Ry(0.3, 0).SWAP(0, 1).CX(1, 2).SWAP(1, 2).Rx(0.2, 2)
    expected = unitary(circuit)
    measured = circuit.copy().measure_all()
    before = outcomes(measured)
    for form in (circuit, measured):
        form.replace_SWAPs()
        assert form.has_implicit_wireswaps
    assert acts_as(circuit, expected)
    assert outcomes(measured) == before
    gates = read_circuit(measured).gates
    for place in np.flatnonzero(gates["kind"] == NON_UNITARY):
        qubit = read_circuit(measured).non_unitaries[gates["qubit0"][place]].qubit
        later = gates[place:][gates["kind"][place:] != NON_UNITARY]
        assert qubit not in {*later["qubit0"], *later["qubit1"]}


def test_units_are_in_pytkets_order():
    circuit = Circuit()
    for qubit in (Qubit("z", 0), Qubit("a", 10), Qubit("a", 2)):
        circuit.add_qubit(qubit)
    circuit.add_bit(Bit("m", 1))
    circuit.add_bit(Bit("m", 0))
    circuit.X(Qubit("a", 10)).Measure(Qubit("a", 10), Bit("m", 1))
    lowered = read_circuit(circuit)
    assert lowered.quantum_registers == (Register("a", (0, 1)), Register("z", (2,)))
    assert (lowered.non_unitaries[0].qubit, outcomes(circuit)) == (1, {2: 1})


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        (lambda c: {"condition_bits": [c[0], c[1], c[2]], "condition_value": 6}, {6}),
        (lambda c: {"condition": tk.reg_geq(c, 5)}, {5, 6, 7}),
        (lambda c: {"condition": tk.reg_neq(c, 2)}, {0, 1, 3, 4, 5, 6, 7}),
        (lambda c: {"condition": tk.if_not_bit(c[0] ^ c[1] | c[2])}, {0, 3}),
    ],
)
def test_conditions_directly_and_exported(condition, holds):
    circuit = Circuit(4)
    c, out = circuit.add_c_register("c", 3), circuit.add_c_register("out", 1)
    for k in range(3):
        circuit.H(k).Measure(Qubit(k), c[k])
    circuit.X(3, **condition(c)).Measure(Qubit(3), out[0])
    expected = {v + 8 * (v in holds): 0.125 for v in range(8)}
    assert outcomes(circuit) == expected
    assert outcomes(circuit_to_qasm_str(circuit, header="hqslib1")) == expected


def test_barriers_can_hold_bits():
    circuit = Circuit(2, 2).add_barrier([1], [0])
    assert read_circuit(circuit, keep_barriers=True).non_unitaries[0].qubits == (1,)


def test_what_cannot_run_is_refused():
    with pytest.raises(InputError, match="only by measuring"):
        read_circuit(Circuit(1, 1).add_c_setbits([True], [0]))
    with pytest.raises(InputError, match=r"command 0 \(Collapse\)"):
        read_circuit(Circuit(1).add_gate(OpType.Collapse, [0]))
