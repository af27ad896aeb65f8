import inspect
import math
import pickle
from dataclasses import fields

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import ionweave
from ionweave import InputError, MultiqubitGate, NoiseModel
from ionweave.options import Options

TEXT = """OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg low[1]; creg high[2];
x q[0]; cx q[0], q[1]; h q[2]; ccx q[1], q[2], q[0]; cx q[2], q[1];
measure q[0] -> high[1]; measure q[1] -> low[0]; measure q[2] -> high[0];"""


def test_every_public_name_exists():
    assert all(getattr(ionweave, name).__doc__ for name in ionweave.__all__)
    assert ionweave.__version__[0].isdigit()
    assert not hasattr(ionweave, "nothing")


def test_compile_takes_every_option_and_documents_it():
    names = list(inspect.signature(ionweave.compile).parameters)
    assert {field.name for field in fields(Options)} < set(names)
    assert all(f" {name}: " in ionweave.compile.__doc__ for name in names)


def test_results_from_aer_decode_to_the_circuits_own():
    program, simulator = ionweave.compile(TEXT, effort=1), AerSimulator(seed_simulator=1)
    counts = simulator.run(transpile(program.to_qiskit(), simulator)).result().get_counts()
    original = simulator.run(QuantumCircuit.from_qasm_str(TEXT)).result().get_counts()
    assert set(program.decode(counts)) == set(original) == {"10 1", "01 0"}
    [result] = SamplerV2(seed=1).run([program.to_qiskit(flatten=True)]).result()
    assert set(program.decode(result).get_counts()) == {"101", "010"}


def test_a_program_survives_files_and_pickling(tmp_path):
    noise = NoiseModel(p_dephase=0.01, dephasing="register")
    program = ionweave.compile(TEXT, "unitary", effort=0, noise=noise)
    program.save(tmp_path / "p.json")
    for again in (ionweave.load(tmp_path / "p.json"), pickle.loads(pickle.dumps(program))):
        assert again == program
        assert again.cost == program.report.cost
    assert program.cost.loss == pytest.approx(-3 * program.cost.gates * math.log(0.99), rel=0.1)


def test_the_users_own_parameters_bind_either_way(tmp_path):
    a, b = Parameter("a"), Parameter("b")
    circuit = QuantumCircuit(3)
    circuit.rxx(2 * b - a, 0, 1)
    circuit.cry(a * b, 1, 2)
    program, values = ionweave.compile(circuit, effort=1), {a: 4.0, b: -0.3}
    program.save(tmp_path / "p.json")
    expected = Operator(circuit.assign_parameters(values))
    assert expected.equiv(program.to_qiskit().assign_parameters(values))
    assert expected.equiv(ionweave.load(tmp_path / "p.json").bind(values).to_qiskit())
    with pytest.raises(InputError, match="bind them first"):
        program.theta_matrices()


def test_theta_matrices_are_the_gates():
    circuit = QuantumCircuit(3)
    circuit.rzz(-0.6, 0, 2)
    [matrix] = ionweave.compile(circuit, method="merge").theta_matrices()
    assert np.allclose(np.abs(matrix), [[0, 0, 0.3], [0, 0, 0], [0.3, 0, 0]])
    assert Operator(MultiqubitGate(matrix)).equiv(circuit)


def test_save_refuses_what_would_lose_something(tmp_path):
    source = tmp_path / "in.qasm"
    source.write_text(TEXT)
    program = ionweave.compile(source, effort=0)
    for name, settings, message in [
        ("in.qasm", {}, "replace the source"),
        ("p.png", {}, "must end in"),
        ("p.json", {"axis": "x"}, "axis"),
        ("p.json", {"initial_state": 1}, "no initial state"),
        ("p.qasm", {"axis": "y"}, "axis"),
        ("p.stim", {}, "only Clifford"),
    ]:
        with pytest.raises(InputError, match=message):
            program.save(tmp_path / name, **settings)
    assert [path.read_text() for path in tmp_path.iterdir()] == [TEXT]


@pytest.mark.parametrize("option", [{"mode": "fast"}, {"effort": 4}, {"noise": 0.1}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        ionweave.compile(TEXT, **option)
