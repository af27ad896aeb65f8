import random
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_clifford_circuit

import ionweave
from ionweave.frontend import read_circuit
from ionweave.verify.simulation import compare
from tests import oracle
from tests.random_circuits import as_sampled
from tests.verify import mutations

MODES = pytest.mark.parametrize("mode", ["sampling", "unitary"])


def verdict(circuit, compiled_from=None, tolerance=0.0, **options):
    program = ionweave.compile(compiled_from or circuit, effort=0, **options)
    return compare(read_circuit(circuit), program, tolerance)


def ladder(qubits, angle=0.3):
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        circuit.ry(angle, qubit)
        circuit.cx(qubit, (qubit + 1) % qubits)
    return circuit


@MODES
def test_a_saved_program_equals_its_own_circuit_only(mode, tmp_path):
    ionweave.compile(ladder(4), mode, effort=0).save(tmp_path / "ladder.json")
    program = ionweave.load(tmp_path / "ladder.json")
    assert compare(read_circuit(ladder(4)), program).outcome == "equal"
    assert compare(read_circuit(ladder(4, 0.30001)), program).outcome == "different"
    assert compare(read_circuit(ladder(4, 0.30001)), program, 1e-4).outcome == "equal"
    assert "5 qubits" in compare(read_circuit(ladder(5)), program).reason


def test_a_phase_before_the_measurement_counts_in_unitary_mode_only():
    plain, phased = ladder(2), ladder(2)
    phased.t(0)
    for circuit in (plain, phased):
        circuit.measure_all()
    assert verdict(plain, phased, mode="sampling").outcome == "equal"
    assert verdict(plain, phased, mode="unitary").outcome == "different"


def test_a_fault_on_one_input_alone_is_found():
    faulty = QuantumCircuit(6)
    faulty.mcx([0, 1, 2, 3, 4], 5, ctrl_state="01101")
    faulty.mcx([0, 1, 2, 3, 4], 5, ctrl_state="10110")
    found = verdict(faulty, QuantumCircuit(6).compose(faulty).compose(faulty), mode="sampling")
    assert found.outcome == "different"
    assert found.reason[10:15] in ("01101", "10110")


@MODES
def test_parameters_are_tried_at_several_values(mode):
    a = Parameter("a")
    assert verdict(ladder(3, (a - 5).log()), mode=mode).outcome == "equal"
    assert verdict(ladder(3, a + 1), ladder(3, a.abs() + 1), mode=mode).outcome == "different"
    assert "parameter 'a'" in verdict(ladder(3, a), ladder(3), mode=mode).reason


@MODES
def test_a_wide_circuit_is_undecided(mode):
    found = verdict(ladder(40), mode=mode)
    assert found.outcome == "undecided"
    assert "40 qubits" in found.reason


def test_too_many_outcomes_are_undecided():
    circuit = QuantumCircuit(1, 20)
    for clbit in range(20):
        circuit.h(0)
        circuit.measure(0, clbit)
    found = verdict(circuit)
    assert found.outcome == "undecided"
    assert "outcomes" in found.reason


def test_an_op_out_of_form_is_different():
    program = ionweave.compile(ladder(3), effort=0)
    found = compare(read_circuit(ladder(3)), replace(program, ops=(*program.ops, "u")))
    assert found.outcome == "different"


@MODES
def test_wide_cliffords_are_decided(mode):
    circuit = QuantumCircuit(70).compose(random_clifford_circuit(68, 300, seed=1), range(68))
    circuit.cx(50, 69)  # So that one parity is certain.
    program = ionweave.compile(circuit, mode, "gadget", effort=0)
    assert compare(read_circuit(circuit), program).outcome == "equal"
    circuit.x(69)
    assert compare(read_circuit(circuit), program).outcome == "different"


@MODES
@pytest.mark.parametrize("seed", range(10))
def test_clifford_verdicts_are_qiskits(mode, seed):
    circuit = QuantumCircuit(3, 3).compose(random_clifford_circuit(3, 8, seed=seed))
    program, rng = ionweave.compile(circuit, mode, effort=0), random.Random(seed)
    faults = (mutations.flipped_sign, mutations.dropped_op, mutations.wrong_readout)
    for mutation in (*faults, mutations.wrong_prepare) * 3:
        mutant = mutation(program, rng) or program
        found = compare(read_circuit(circuit), mutant)
        assert "Clifford" in found.reason
        same = oracle.distance(as_sampled(circuit, mode), mutant) < 1e-6
        assert found.outcome == ("equal" if same else "different")


@pytest.mark.parametrize("angle", [0.0, 0.3])
@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_a_program_for_the_zero_input_is_judged_on_that_alone(mode, angle):
    short, long, other = QuantumCircuit(3), QuantumCircuit(3), QuantumCircuit(3)
    short.ry(angle, 2)
    long.cx(0, 1)
    other.x(1)
    program = ionweave.compile(short, mode=mode, effort=0)
    verdicts = [
        compare(read_circuit(start.compose(short)), replace(program, inputs=inputs))
        for start, inputs in [(long, "zero"), (long, "any"), (other, "zero")]
    ]
    assert [verdict.outcome for verdict in verdicts] == ["equal", "different", "different"]
    assert "the zero input" in verdicts[0].reason
