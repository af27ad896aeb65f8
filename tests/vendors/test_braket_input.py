"""Braket circuits as input, against Braket's own matrices and its local simulator."""

import inspect
from collections import Counter

import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_unitary

import ionweave
from ionweave.frontend import read_circuit
from tests.frontend.meaning import acts_as, outcomes
from tests.frontend.spans import checked_spans
from tests.reference import same_up_to_phase

bk = pytest.importorskip("braket.circuits")

ANGLES = (0.7, -2.3, 1.1)
GATES = sorted(
    name
    for name, kind in vars(bk.gates).items()
    if inspect.isclass(kind)
    and issubclass(kind, bk.Gate)
    and kind.__module__ == bk.gates.__name__
    and name != "PulseGate"
)


def make(name, angles=ANGLES):
    if name == "Unitary":
        return bk.Gate.Unitary(random_unitary(4, seed=0).data)
    kind = getattr(bk.gates, name)
    return kind(*angles[: len(inspect.signature(kind).parameters)])


def placed(gate, **modifiers):
    """On scattered qubits, in an order that is not theirs."""
    return bk.Circuit().i(2).add(bk.Instruction(gate, [9, 2, 4][: gate.qubit_count], **modifiers))


def matrix_of(circuit):
    return Operator(circuit.to_unitary()).reverse_qargs()


@pytest.mark.parametrize("name", GATES)
def test_every_gate_under_every_modifier(name):
    forms = [{}, {"power": -3}, {"control": [7, 0], "control_state": "00"}]
    forms += [{"control": 7, "power": power} for power in (-0.3, 100_001)]
    for modifiers in forms:
        circuit = placed(make(name), **modifiers).i(modifiers.get("control", 2))
        assert acts_as(circuit, matrix_of(circuit), tolerance=1e-8), modifiers
    checked_spans(placed(make(name), **forms[2]).i([7, 0]))


@pytest.mark.parametrize("name", [name for name in GATES if hasattr(make(name), "parameters")])
def test_every_gate_with_free_parameters(name):
    a, b = bk.FreeParameter("alpha"), bk.FreeParameter("beta")
    values = {"alpha": 0.3, "beta": -1.4}
    for modifiers in ({}, {"control": 7, "power": -2}):
        circuit = placed(make(name, (2 * b - a, a, a * b)), **modifiers).i(7)
        wanted = placed(make(name, (-3.1, 0.3, -0.42)), **modifiers).i(7)
        assert acts_as(circuit, matrix_of(wanted), values)
        assert read_circuit(circuit).parameters == ("alpha", "beta")


def test_control_states_are_in_the_order_that_braket_runs():
    """Its `to_unitary` reads them backwards, unlike its OpenQASM and its simulator."""
    from braket.devices import LocalSimulator

    circuit = bk.Circuit().x(0).x(9, control=[7, 0], control_state="01").measure([0, 7, 9])
    assert LocalSimulator().run(circuit, shots=1).result().measurement_counts == {"101": 1}
    assert outcomes(circuit) == {0b101: 1}


def test_a_subclass_is_read_by_its_matrix():
    class X(bk.gates.X):
        def to_matrix(self):
            return np.diag([1, 1j])

    assert acts_as(bk.Circuit().add(bk.Instruction(X(), 0)), np.diag([1, 1j]))


def test_a_verbatim_box_compiles_and_binds():
    theta = bk.FreeParameter("theta")
    box = bk.Circuit().gpi2(5, 0.4).ms(5, 1, 0.1, 0.2, theta).gpi(3, theta).zz(3, 1, 0.9)
    circuit = bk.Circuit().add_verbatim_box(box)
    program = ionweave.compile(circuit, effort=0, threads=1)
    assert [p.name for p in program.to_qiskit().parameters] == ["theta"]
    found = Operator(program.bind({"theta": 0.6}).to_qiskit(flatten=True))
    assert same_up_to_phase(found.data, matrix_of(circuit(theta=0.6)).data, 1e-8)


def test_clbits_are_in_the_order_of_brakets_results():
    from braket.devices import LocalSimulator

    circuit = bk.Circuit().x(6).cnot(6, 1).i(3).i(4).measure([6, 3]).measure(1).measure(4)
    counts = LocalSimulator().run(circuit, shots=1).result().measurement_counts
    assert counts == Counter({"1010": 1})
    assert outcomes(circuit) == {0b0101: 1}


def test_result_types_add_no_measurement_and_barriers_are_kept_on_request():
    circuit = bk.Circuit().h(0).barrier().cnot(0, 1).expectation(bk.Observable.X(), 3)
    lowered = read_circuit(circuit)
    assert (lowered.qubits, lowered.clbits, lowered.non_unitaries) == (3, 0, ())
    assert len(read_circuit(circuit, keep_barriers=True).non_unitaries) == 1


def test_feed_forward_ends_with_every_qubit_measured():
    from braket.experimental_capabilities import EnableExperimentalCapability

    with EnableExperimentalCapability():
        circuit = bk.Circuit().h(0).measure_ff(0, 4).cc_prx(1, np.pi, 0.2, 4)
        with pytest.raises(ionweave.InputError, match="no 'measure_ff' has set"):
            read_circuit(bk.Circuit().cc_prx(1, np.pi, 0.2, 4))
    assert outcomes(circuit) == {0b000: 0.5, 0b111: 0.5}


def test_refusals():
    from braket.pulse import PulseSequence

    for circuit, cause in (
        (bk.Circuit(), "no qubits"),
        (bk.Circuit().h(0).bit_flip(0, 0.1), r"instruction 1 \(BitFlip\): noise"),
        (bk.Circuit().pulse_gate(0, PulseSequence()), "pulse sequence"),
        (bk.Circuit().x(0, control=0), "not a target"),
        (bk.Circuit().rx(0, float("nan")), "NaN"),
        (bk.Circuit().rx(0, bk.FreeParameter("a"), power=0.5), "whole power"),
        (bk.Gate.H(), r"of type braket\.circuits\.gates\.H"),
    ):
        with pytest.raises(ionweave.InputError, match=cause):
            read_circuit(circuit)
