"""Braket's own simulator and provider read what we write, and we read their results."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import RZZGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

import ionweave
from ionweave import InputError
from ionweave.target import PRESETS
from tests.export.test_jobs import targeted

circuits = pytest.importorskip("braket.circuits")
devices = pytest.importorskip("braket.devices")


def certain():
    """A circuit whose one outcome is 0011, and whose first gates are on the last qubits."""
    circuit = QuantumCircuit(5, 4)
    circuit.x(3)
    circuit.rxx(np.pi / 2, [3, 3], [1, 0])
    circuit.rzz(0.3, 3, 2)
    circuit.rz(-0.3, 3)
    circuit.rxx(np.pi / 2, [3, 3], [1, 0])
    circuit.measure([3, 1, 2, 4], range(4))
    return circuit


def run(circuit):
    return devices.LocalSimulator().run(circuit, shots=5).result()


@pytest.mark.parametrize("vendor", ["ionq-forte", "ionq-aria", "aqt"])
@pytest.mark.parametrize("seed", range(3))
def test_the_verbatim_circuit_is_the_programs_operation(vendor, seed):
    program = targeted(seed, vendor, "unitary")
    gates = program.to_braket().instructions
    assert gates[0].operator.name == "StartVerbatimBox"
    plain = circuits.Circuit(step for step in gates if isinstance(step.operator, circuits.Gate))
    matrix = plain.i(range(program.qubits + program.ancillas)).to_unitary()
    expected = replace(program, target=PRESETS["multiqubit"]).to_qiskit()
    assert Operator(matrix).reverse_qargs().equiv(expected)


@pytest.mark.parametrize("vendor", ["ionq-forte", "aqt"])
@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_a_result_is_read_by_its_measured_qubits(vendor, mode):
    program = ionweave.compile(certain(), mode, "merge", effort=0, target=vendor)
    circuit = program.to_braket()
    result = run(circuit)
    assert result.measured_qubits == [0, 1, 2, 3, 4]
    assert program.decode(result, as_counts=True) == {"0011": 5}
    assert program.decode(result) == {"1100": 5}
    unmeasured = [step for step in circuit.instructions if step.operator.name != "Measure"]
    shuffled = run(circuits.Circuit(unmeasured).measure([4, 2, 3, 0, 1]))
    assert program.decode(shuffled, as_counts=True) == {"0011": 5}
    saved = {
        "measuredQubits": shuffled.measured_qubits,
        "measurements": shuffled.measurements.tolist(),
    }
    assert program.decode(json.loads(json.dumps(saved)), as_counts=True) == {"0011": 5}


@pytest.mark.parametrize("vendor", ["ionq-forte", "aqt"])
def test_a_program_without_gates_runs(vendor):
    program = ionweave.compile("qubit[2] q; bit[2] c; c = measure q;", effort=0, target=vendor)
    assert program.decode(run(program.to_braket())) == {"00": 5}
    assert program.decode(run(program.to_braket("10"))) == {"01": 5}


def test_brakets_forte_gets_its_own_gates():
    provider, ionq = (
        pytest.importorskip(name) for name in ("qiskit_braket_provider", "qiskit_ionq")
    )
    forte, angle = Target("Forte", num_qubits=36), Parameter("angle")
    for gate in (ionq.GPIGate(angle), ionq.GPI2Gate(angle), RZZGate(angle), Measure()):
        forte.add_instruction(gate)
    program = ionweave.compile(certain(), "unitary", effort=0, target=forte)
    circuit = program.to_qiskit()
    assert {"rzz"} < circuit.count_ops().keys() <= {"gpi", "gpi2", "rzz", "measure"}
    assert program.to_ionq() == replace(program, target=PRESETS["ionq-forte"]).to_ionq()
    for verbatim in (provider.to_braket(circuit, target=forte, verbatim=True), program.to_braket()):
        assert program.decode(run(verbatim), as_counts=True) == {"0011": 5}


def test_other_targets_are_refused():
    with pytest.raises(InputError, match="IonQ's or AQT's gates, not 'quantinuum-h2'"):
        targeted(1, "quantinuum-h2").to_braket()
