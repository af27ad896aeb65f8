"""Every gate class of Cirq, in every form, against Cirq's own matrix."""

import inspect
from itertools import permutations

import cirq
import numpy as np
import pytest
import sympy
from qiskit.quantum_info import Operator, random_statevector, random_unitary

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from tests.frontend.meaning import acts_as, evolved, outcomes
from tests.frontend.spans import checked_spans, kinds

Q = cirq.LineQubit.range(7)
T = sympy.Symbol("t")
CLASSES = {
    kind.__name__: kind
    for kind in vars(cirq).values()
    if inspect.isclass(kind) and issubclass(kind, cirq.Gate)
}


class AddOne(cirq.ArithmeticGate):
    def registers(self):
        return [[2, 2, 2]]

    def with_registers(self, *registers):
        return self

    def apply(self, value):
        return value + 1


class OwnPower(cirq.EigenGate):
    def _num_qubits_(self):
        return 2

    def _eigen_components(self):
        columns = random_unitary(4, seed=0).data.T
        return [(k / 3, np.outer(v, v.conj())) for k, v in enumerate(columns)]


WITH_ANGLE = {
    name: lambda t, kind=kind: kind(exponent=t, global_shift=0.3)
    for name, kind in CLASSES.items()
    if name.endswith("PowGate")
} | {
    **{name: lambda t, name=name: CLASSES[name](rads=t) for name in ("Rx", "Ry", "Rz", "MSGate")},
    "EigenGate": lambda t: OwnPower(exponent=t, global_shift=0.1),
    "BooleanHamiltonianGate": lambda t: cirq.BooleanHamiltonianGate(
        ["a", "b", "c"], ["a ^ b", "b & c"], t
    ),
    "ControlledGate": lambda t: cirq.ControlledGate(
        cirq.Y**t, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])
    ),
    "DiagonalGate": lambda t: cirq.DiagonalGate([t, 0, 1, 2 * t, 0.3, 5, -1, 0]),
    "TwoQubitDiagonalGate": lambda t: cirq.TwoQubitDiagonalGate([t, 0, 1, 2 * t]),
    "ThreeQubitDiagonalGate": lambda t: cirq.ThreeQubitDiagonalGate([t, 0, 1, 2, 0.3, 5, -t, 0]),
    "FSimGate": lambda t: cirq.FSimGate(t, 2 * t),
    "PhasedFSimGate": lambda t: cirq.PhasedFSimGate(t, 0.2, 2 * t, -t, 0.3),
    "GlobalPhaseGate": lambda t: cirq.GlobalPhaseGate(1j**t),
    "DensePauliString": lambda t: cirq.DensePauliString("XIY", coefficient=1j**t),
    "ParallelGate": lambda t: cirq.ParallelGate(cirq.H**t, 3),
    "PauliInteractionGate": lambda t: cirq.PauliInteractionGate(
        cirq.X, True, cirq.Y, False, exponent=t
    ),
    "PauliStringPhasorGate": lambda t: cirq.PauliStringPhasorGate(
        -cirq.DensePauliString("XZY"), exponent_neg=t, exponent_pos=0.2
    ),
    "PhaseGradientGate": lambda t: cirq.PhaseGradientGate(num_qubits=3, exponent=t),
    "PhasedISwapPowGate": lambda t: cirq.PhasedISwapPowGate(
        phase_exponent=2 * t, exponent=t, global_shift=0.3
    ),
    "PhasedXPowGate": lambda t: cirq.PhasedXPowGate(
        phase_exponent=2 * t, exponent=t, global_shift=0.3
    ),
    "PhasedXZGate": lambda t: cirq.PhasedXZGate(
        x_exponent=t, z_exponent=3 * t, axis_phase_exponent=-t
    ),
}
FIXED = {
    "ArithmeticGate": AddOne(),
    "CliffordGate": cirq.CliffordGate.from_op_list([cirq.H(Q[0]), cirq.CX(Q[0], Q[2])], Q[:3]),
    "SingleQubitCliffordGate": cirq.SingleQubitCliffordGate.Y_nsqrt,
    "CSwapGate": cirq.CSWAP,
    "IdentityGate": cirq.IdentityGate(2),
    "WaitGate": cirq.WaitGate(cirq.Duration(nanos=3)),
    "MatrixGate": cirq.MatrixGate(random_unitary(8, seed=0).data),
    "MutableDensePauliString": cirq.MutableDensePauliString("ZXY", coefficient=-1),
    "Pauli": cirq.Y,
    "QuantumFourierTransformGate": cirq.QuantumFourierTransformGate(3, without_reverse=True),
    "QubitPermutationGate": cirq.QubitPermutationGate([2, 0, 1]),
    "UniformSuperpositionGate": cirq.UniformSuperpositionGate(5, 3),
}
NOISE = {
    "AmplitudeDampingChannel": cirq.amplitude_damp(0.1),
    "AsymmetricDepolarizingChannel": cirq.asymmetric_depolarize(0.1, 0.1, 0),
    "BitFlipChannel": cirq.bit_flip(0.1),
    "DepolarizingChannel": cirq.depolarize(0.1, 3),
    "GeneralizedAmplitudeDampingChannel": cirq.generalized_amplitude_damp(0.1, 0.2),
    "KrausChannel": cirq.KrausChannel.from_channel(cirq.bit_flip(0.1)),
    "MixedUnitaryChannel": cirq.MixedUnitaryChannel.from_mixture(cirq.bit_flip(0.1)),
    "PhaseDampingChannel": cirq.phase_damp(0.1),
    "PhaseFlipChannel": cirq.phase_flip(0.1),
    "RandomGateChannel": cirq.X.with_probability(0.5),
}
ABSTRACT = {"Gate", "BaseDensePauliString"}
MEASURING = {"MeasurementGate", "PauliMeasurementGate", "ResetChannel", "StatePreparationChannel"}
UNITARY = sorted(CLASSES.keys() - NOISE.keys() - ABSTRACT - MEASURING)


def forms(gate):
    on = [Q[k] for k in np.random.default_rng(3).permutation(gate.num_qubits())]
    yield gate.on(*on)
    yield cirq.ControlledOperation(Q[5:], gate.on(*on), [1, 0])
    yield cirq.ControlledGate(gate).on(Q[5], *on)


def circuit_of(operation):
    return cirq.Circuit(operation, cirq.I(Q[0]))


def unitary(operation):
    qubits = sorted(circuit_of(operation).all_qubits())
    gate = cirq.MatrixGate(cirq.unitary(operation), qid_shape=[2] * len(operation.qubits))
    matrix = cirq.Circuit(gate.on(*operation.qubits)).unitary(qubits, dtype=complex)
    return Operator(matrix).reverse_qargs()


@pytest.mark.parametrize("name", UNITARY)
def test_bare_inverted_and_controlled(name):
    gates = [FIXED[name]] if name in FIXED else [WITH_ANGLE[name](t) for t in (1, -2.63)]
    for gate in filter(None, [*gates, cirq.inverse(gates[-1], None)]):
        for operation in forms(gate):
            assert acts_as(circuit_of(operation), unitary(operation), tolerance=1e-9), operation
            checked_spans(circuit_of(operation))


@pytest.mark.parametrize("name", [name for name in UNITARY if name in WITH_ANGLE])
def test_symbolic(name):
    # Made with the number, as Cirq cannot resolve the symbols of all its gates.
    for operation, bound in zip(*(forms(WITH_ANGLE[name](t)) for t in (T, 1.7)), strict=True):
        if name == "PhasedISwapPowGate":  # Resolving drops its global shift, so no run has it.
            bound = cirq.resolve_parameters(operation, {"t": 1.7})
        assert read_circuit(circuit_of(operation)).parameters == ("t",)
        assert acts_as(circuit_of(operation), unitary(bound), {"t": 1.7}, 1e-9), operation


@pytest.mark.parametrize("name", NOISE)
def test_noise_is_refused(name):
    with pytest.raises(InputError, match="has no unitary"):
        read_circuit(circuit_of(next(forms(NOISE[name]))))


def test_gates_that_measure():
    circuit = cirq.Circuit(cirq.H(Q[0]), cirq.CX(*Q[:2]))
    circuit.append(cirq.PauliMeasurementGate([cirq.Y, cirq.Y], key="yy").on(*Q[:2]))
    circuit.append(cirq.StatePreparationChannel(np.array([0, 0.6, 0.8j, 0])).on(Q[1], Q[0]))
    circuit.append([cirq.reset(Q[1]), cirq.measure(Q[:2], key="m")])
    assert outcomes(circuit) == {0b011: 0.36, 0b001: 0.64}


def test_a_diagonal_is_right_on_every_order_of_qubits():
    for on in permutations(Q[:3]):
        operation = WITH_ANGLE["ThreeQubitDiagonalGate"](0.4).on(*on)
        assert acts_as(circuit_of(operation), unitary(operation))


class Misdefined(cirq.Gate):
    def __init__(self, t):
        self.t = t

    def _num_qubits_(self):
        return 3

    def _is_parameterized_(self):
        return cirq.is_parameterized(self.t)

    def _resolve_parameters_(self, resolver, recursive):
        return Misdefined(resolver.value_of(self.t))

    def _unitary_(self):
        return cirq.unitary(cirq.CCX**self.t, None)

    def _decompose_(self, qubits):
        return cirq.CCZ(*qubits) ** self.t


def test_a_decomposition_is_held_to_the_matrix():
    for operation in forms(Misdefined(0.3)):
        assert acts_as(circuit_of(operation), unitary(operation))
    with pytest.raises(InputError, match="decomposition of Misdefined is not its matrix"):
        read_circuit(circuit_of(Misdefined(T).on(*Q[:3])))


def test_an_identity_in_a_phasor_is_refused():
    phasor = cirq.PauliStringPhasor(cirq.PauliString(cirq.Z(Q[0])), Q[:2], exponent_neg=0.5)
    with pytest.raises(InputError, match="leave those qubits out"):
        read_circuit(circuit_of(phasor))


def test_library_gates_are_kept_whole():
    circuit = cirq.Circuit(
        cirq.X(Q[2]).controlled_by(Q[5], Q[0], Q[3], Q[1], control_values=[1, 0, 1, 1]),
        WITH_ANGLE["DiagonalGate"](0.3).on(Q[4], Q[0], Q[2]),
        FIXED["MatrixGate"].on(Q[2], Q[3], Q[1]),
        cirq.CCZ(Q[2], Q[0], Q[1]) ** 0.3,
    )
    assert kinds(circuit) == ["Controlled", "Diagonal", "Matrix", "Controlled"]


def test_a_state_is_prepared_after_its_resets():
    state = random_statevector(8, seed=1).data
    circuit = read_circuit(cirq.Circuit(cirq.StatePreparationChannel(state).on(*Q[2::-1])))
    [span] = circuit.library
    assert (span.start, len(circuit.non_unitaries)) == (3, 3)
    unitary_part = type(circuit)(3, 0, circuit.gates[3:])
    assert abs(np.vdot(evolved(unitary_part, np.eye(8)[0] + 0j), state)) == pytest.approx(1)


def test_sympy_constants_are_numbers():
    constant, number = (cirq.FSimGate(pi / 3, 0).on(*Q[:2]) for pi in (sympy.pi, np.pi))
    assert acts_as(circuit_of(constant), unitary(number))


def test_a_subcircuit_may_run_no_times():
    body = cirq.FrozenCircuit(cirq.measure(Q[0], key="m"))
    assert not len(read_circuit(cirq.Circuit(cirq.CircuitOperation(body, repetitions=0))).gates)


def test_a_wide_parity_is_one_branch():
    qubits, bits = cirq.LineQubit.range(41), sympy.IndexedBase("m")
    for parity in (sum(bits[k] for k in range(40)) % 2, sympy.Xor(*sympy.symbols("k:40"))):
        circuit = cirq.Circuit(cirq.measure(qubits[:40], key="m"))
        circuit += [cirq.measure(qubit, key=f"k{k}") for k, qubit in enumerate(qubits[:40])]
        circuit.append(cirq.X(qubits[40]).with_classical_controls(parity))
        [branch] = read_circuit(circuit).non_unitaries[80:]
        assert (branch.parity, branch.value, len(branch.clbits)) == (True, 1, 40)
