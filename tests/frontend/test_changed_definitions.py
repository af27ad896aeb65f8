"""Library gates whose definitions were built, changed or inverted, against Qiskit's `Operator`."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    library,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.library import Unit
from tests.frontend.meaning import acts_as, same_circuit
from tests.frontend.spans import checked_spans
from tests.frontend.test_every_qiskit_gate import CLASSES, make, placed
from tests.reference import same_up_to_phase

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning", "ignore:.*CSC"
)


def built(gate):
    gate = gate.to_mutable()
    _ = gate.definition
    return gate


def reversed_ops(gate):
    return built(gate).reverse_ops()


def replaced(gate):
    gate, other = gate.to_mutable(), QuantumCircuit(gate.num_qubits, global_phase=0.4)
    for qubit in other.qubits:
        other.u(0.3, 0.5, 0.7, qubit)
    gate.definition = other
    return gate


def edited(gate):
    """An open control's `definition` is a new circuit around the stored one."""
    gate = built(gate)
    if gate._definition is None or not gate.num_qubits:
        return replaced(gate)
    gate._definition.rz(1e-4, 0)
    return gate


def edited_inside(gate):
    gate = built(gate)
    for number, step in enumerate(gate._definition or ()):
        if not step.is_standard_gate():
            gate._definition.data[number] = step.replace(operation=edited(step.operation))
            break
    return gate


def with_other_phase(gate):
    gate = built(gate)
    if gate._definition is not None:
        gate._definition.global_phase += 0.5
    return AnnotatedOperation(gate, [InverseModifier(), ControlModifier(1)])


def is_read_as_its_operator(operation):
    circuit = placed(operation)
    wanted = Operator(circuit.copy())
    checked_spans(circuit)
    return acts_as(circuit, wanted, tolerance=1e-8)


def marks(operation):
    spans = read_circuit(placed(operation)).library
    return [(type(span.gate), span.qubits) for span in spans if not isinstance(span.gate, Unit)]


@pytest.mark.parametrize("name", CLASSES)
def test_every_class_is_read_as_its_operator(name):
    gate = make(name)
    for change in (reversed_ops, replaced, edited, edited_inside, with_other_phase):
        assert is_read_as_its_operator(change(gate)), change.__name__
    assert same_circuit(placed(built(gate)), placed(gate))
    assert marks(built(gate)) == marks(gate)


def pair():
    circuit = QuantumCircuit(2)
    circuit.ry(0.4, 0)
    circuit.cx(0, 1)
    return circuit.to_gate()


BASES = {
    "adder": lambda: library.ModularAdderGate(1),
    "inverted adder": lambda: library.HalfAdderGate(1).inverse(),
    "matrix": lambda: library.UnitaryGate(random_unitary(2, seed=2)),
    "state": lambda: library.StatePreparation([0.6, 0.8j]),
    "standard": lambda: library.XXPlusYYGate(0.3, 0.9),
    "controlled": lambda: library.CRYGate(0.3),
    "composite": pair,
}


@pytest.mark.parametrize("name", BASES)
def test_a_change_above_or_below_a_control(name):
    def control(gate):
        return gate.control(2, ctrl_state=1, annotated=False)

    for change in (reversed_ops, edited):
        assert is_read_as_its_operator(control(change(BASES[name]())))
        assert is_read_as_its_operator(change(control(BASES[name]())))
    gate = control(BASES[name]())
    gate.base_gate = replaced(gate.base_gate)
    assert is_read_as_its_operator(gate)


def test_a_base_that_qiskit_controls_by_its_name():
    impostor = replaced(Gate("x", 1, []))
    assert is_read_as_its_operator(impostor.control(2, annotated=False))
    assert is_read_as_its_operator(library.MCMTGate(impostor, 2, 1))


def test_parameters_that_changed_after_the_definition_was_built():
    for gate, params in (
        (library.DiagonalGate([1, 1j, -1, 1]), [1, 1, 1j, 1]),
        (library.MCPhaseGate(0.3, 3), [0.9]),
    ):
        gate = built(gate)
        gate.params = params
        assert is_read_as_its_operator(gate)


@pytest.mark.parametrize(
    "gate",
    [
        library.ModularAdderGate(20),
        library.MCXGate(30, ctrl_state=5),
        library.MCMTGate(library.ZGate(), 14, 2),
        library.RYGate(0.3).control(14, annotated=False),
        library.CRYGate(0.3).control(14, annotated=False),
        library.ModularAdderGate(7).inverse().control(1, annotated=False),
    ],
    ids=lambda gate: gate.name,
)
def test_a_wide_gate_keeps_its_mark_until_it_is_changed(gate):
    def is_whole(operation):
        return any(len(qubits) == gate.num_qubits for _, qubits in marks(operation)[:1])

    assert is_whole(built(gate))
    assert same_circuit(placed(replaced(gate)), placed(replaced(gate).definition.to_gate()))
    if not getattr(gate, "_open_ctrl", False):
        assert same_circuit(placed(edited(gate)), placed(edited(gate).definition.to_gate()))


def test_a_matrix_outranks_a_definition_at_any_width():
    evolution = library.PauliEvolutionGate(SparsePauliOp(["XXI", "ZIZ", "IYY"]), 0.3)
    for gate in (library.QFTGate(20), evolution):
        assert same_circuit(placed(reversed_ops(gate)), placed(gate))
        controlled = [AnnotatedOperation(g, ControlModifier(1)) for g in (replaced(gate), gate)]
        assert same_circuit(*map(placed, controlled))
    unbound, bound = (
        library.PauliEvolutionGate(SparsePauliOp("XY"), t) for t in (Parameter("t"), 0.6)
    )
    assert acts_as(placed(AnnotatedOperation(replaced(unbound), [])), placed(bound), {"t": 0.6})


def test_a_reversed_gate_whose_matrix_is_too_wide_to_compare_is_refused():
    class Wide(Gate):
        def __array__(self, dtype=None, copy=None):
            raise AssertionError("too wide to build")

    with pytest.raises(ionweave.InputError, match="reverse_ops"):
        read_circuit(placed(replaced(Wide("wide", 14, [])).reverse_ops()))


MULTIPLEXER = library.UCGate([random_unitary(2, seed=10 + k).data for k in range(4)])


@pytest.mark.parametrize("method", ["auto", "frame", "gadget", "merge"])
def test_reversed_gates_compile_to_their_operator(method):
    circuit = QuantumCircuit(4)
    circuit.append(built(MULTIPLEXER), [2, 0, 3])
    circuit.append(built(library.ModularAdderGate(2)), range(4))
    circuit = circuit.reverse_ops()
    program = ionweave.compile(circuit, method=method, effort=0, threads=1)
    found = Operator(program.to_qiskit(flatten=True))
    assert same_up_to_phase(found.data, Operator(circuit).data, 1e-7)


@pytest.mark.parametrize(
    "gate",
    [
        library.ModularAdderGate(3),
        library.HalfAdderGate(2),
        library.FullAdderGate(2),
        library.MultiplierGate(1),
        library.IntegerComparatorGate(4, 5),
        library.IntegerComparatorGate(4, 11, geq=False),
        library.UCRYGate([0.1, 0.9, -2.0, 0.4]),
        library.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
        MULTIPLEXER,
    ],
    ids=lambda gate: gate.name,
)
def test_an_inverse_is_marked_as_the_gate_is(gate):
    inverse, matrix = gate.inverse(), Operator(placed(gate))
    forms = [(inverse, matrix.adjoint()), (inverse.inverse(), matrix)]
    for form, wanted in [*forms, (gate.inverse(annotated=True), matrix.adjoint())]:
        assert marks(form)[0] == marks(gate)[0]
        assert acts_as(placed(form), wanted, tolerance=1e-9) and checked_spans(placed(form))
    assert is_read_as_its_operator(edited(inverse))


def test_an_inverted_adder_costs_what_the_adder_does():
    adder = library.ModularAdderGate(4)
    forward, back = (
        ionweave.compile(placed(gate), objective="gates", effort=1, threads=1).cost.gates
        for gate in (adder, adder.inverse())
    )
    assert back == forward


@pytest.mark.parametrize("name", ["ModularAdder_dg", "Multiplier", "IntComp_dg", "ucry_dg"])
@pytest.mark.parametrize("width", [1, 4])
def test_a_name_alone_makes_no_library_gate(name, width):
    assert is_read_as_its_operator(replaced(Gate(name, width, [])))


def test_an_unknown_modifier_is_refused():
    with pytest.raises(ionweave.InputError, match="not an inverse, power or control"):
        read_circuit(placed(AnnotatedOperation(library.XGate(), ["twice"])))
