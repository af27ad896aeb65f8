import cirq
import pytest
import sympy
from qiskit.quantum_info import Operator, random_unitary

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Register
from tests.frontend.meaning import acts_as, outcomes

Q = cirq.LineQubit.range(6)
POWERS = "X Y Z H CX CZ XX YY ZZ SWAP ISWAP CCX CCZ"
FAMILIES = [
    *(lambda t, name=name: getattr(cirq, name) ** t for name in POWERS.split()),
    cirq.rx,
    cirq.ms,
    cirq.givens,
    lambda t: cirq.ZPowGate(exponent=t, global_shift=0.2),
    lambda t: cirq.FSimGate(t, 0.4),
    lambda t: cirq.PhasedXPowGate(phase_exponent=0.3, exponent=t),
    lambda t: cirq.PhasedXZGate(x_exponent=t, z_exponent=0.2, axis_phase_exponent=0.6),
    lambda t: cirq.PauliStringPhasorGate(cirq.DensePauliString("XYZ"), exponent_neg=t),
    lambda t: cirq.PauliStringPhasorGate(-cirq.DensePauliString("ZX"), exponent_pos=t),
    lambda t: cirq.DiagonalGate([0, t, 0.2, 0.5]),
]
GATES = [
    *(family(t) for family in FAMILIES for t in (1, 0.37)),
    cirq.CSWAP,
    cirq.QuantumFourierTransformGate(3),
    cirq.QubitPermutationGate([2, 0, 1]),
    cirq.MatrixGate(random_unitary(8, seed=3).data),
    cirq.DensePauliString("XYZ", coefficient=1j),
    cirq.ControlledGate(cirq.Y**0.3, control_values=[0, (0, 1)]),
    cirq.GlobalPhaseGate(1j),
]


def unitary(circuit):
    return Operator(circuit.unitary(dtype=complex)).reverse_qargs()


def alone(gate):
    return gate.on(*Q[: gate.num_qubits()][::-1])


@pytest.mark.parametrize("gate", GATES, ids=str)
def test_gates_plain_and_controlled(gate):
    circuit = cirq.Circuit(alone(gate), cirq.I(Q[0]))
    assert acts_as(circuit, unitary(circuit))
    circuit = cirq.Circuit(cirq.ControlledOperation(Q[4:], alone(gate), [1, 0]))
    assert acts_as(circuit, unitary(circuit))


@pytest.mark.parametrize("family", FAMILIES)
def test_symbols(family):
    a, b = sympy.symbols("a b")
    circuit = cirq.Circuit(alone(family(sympy.sin(b) * a**2 - a / 3)))
    values = {"a": 0.7, "b": 1.9}
    assert read_circuit(circuit).parameters == ("a", "b")
    assert acts_as(circuit, unitary(cirq.resolve_parameters(circuit, values)), values)


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_exported_text(version):
    circuit = cirq.Circuit(alone(family(0.37)) for family in FAMILIES[:20])
    assert acts_as(circuit.to_qasm(version=version), unitary(circuit), tolerance=1e-7)


def test_subcircuits_repeat_and_invert():
    inner = cirq.FrozenCircuit(cirq.H(Q[0]), cirq.CX(Q[0], Q[1]) ** 0.3)
    operation = cirq.CircuitOperation(inner)
    circuit = cirq.Circuit(operation.repeat(3), operation.with_qubits(Q[2], Q[0]).repeat(-2))
    assert acts_as(circuit, unitary(circuit))


def test_keys_become_registers_in_qubit_order():
    a, b = cirq.GridQubit(3, 0), cirq.GridQubit(0, 7)
    circuit = cirq.Circuit(
        cirq.X(a),
        cirq.measure(a, b, key="m"),
        cirq.measure(b, key="flipped", invert_mask=(True,)),
        cirq.reset(a),
        cirq.measure(a, b, key="m"),
    )
    lowered = read_circuit(circuit)
    names = Register("m", (0, 1)), Register("flipped", (2,)), Register("m#2", (3, 4))
    assert (lowered.classical_registers, lowered.non_unitaries[0].qubit) == (names, 1)
    assert outcomes(circuit) == {0b00101: 1}


@pytest.mark.parametrize(
    "condition",
    [
        "m",
        sympy.Symbol("m") > 4,
        sympy.Eq(sympy.Symbol("m"), 1) | sympy.Eq(sympy.Symbol("m"), 6),
        sympy.Eq(sympy.IndexedBase("m")[0], 1),
        cirq.BitMaskKeyCondition("m", bitmask=3, target_value=1, equal_target=True),
    ],
    ids=str,
)
def test_conditions_agree_with_cirqs_simulator(condition):
    circuit = cirq.Circuit(cirq.H.on_each(Q[:3]), cirq.measure(Q[:3], key="m"))
    circuit += [cirq.X(Q[3]).with_classical_controls(condition), cirq.measure(Q[3], key="out")]
    shots = cirq.Simulator(seed=1).run(circuit, repetitions=60).measurements
    seen = {
        int(m @ [1, 2, 4] + 8 * out[0]) for m, out in zip(shots["m"], shots["out"], strict=True)
    }
    assert outcomes(circuit) == dict.fromkeys(seen, 0.125)


def test_noise_and_qudits_are_refused():
    with pytest.raises(InputError, match="moment 0: DepolarizingChannel has no unitary"):
        read_circuit(cirq.Circuit(cirq.depolarize(0.1).on(Q[0])))
    with pytest.raises(InputError, match="qudits"):
        read_circuit(cirq.Circuit(cirq.XPowGate(dimension=3).on(cirq.LineQid(0, 3))))
