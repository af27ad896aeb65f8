import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit_aer.primitives import SamplerV2

from ionweave import InputError, Sampler

A, B = Parameter("a"), Parameter("b")


def and_gate():
    """With angles of 0 or π, `inputs` shows them and `answer` their AND."""
    inputs, answer = ClassicalRegister(2, "inputs"), ClassicalRegister(1, "answer")
    circuit = QuantumCircuit(QuantumRegister(3), inputs, answer, metadata={"run": 7})
    circuit.rx(A, 0)
    circuit.rx(B, 1)
    circuit.ccx(0, 1, 2)
    circuit.swap(0, 2)
    circuit.measure([2, 1, 0], [0, 1, 2])
    return circuit


@pytest.mark.parametrize("inner", [StatevectorSampler, SamplerV2])
def test_results_have_the_users_registers_and_the_shape_of_the_values(inner):
    values = np.pi * np.array([[[0, 0], [1, 0]], [[0, 1], [1, 1]]])
    pubs = [(and_gate(), values, 5), (and_gate(), {B: np.pi, A: 0})]
    job = Sampler(inner(), effort=1).run(pubs, shots=3)
    grid, single = job.result()
    assert job.done()
    assert list(grid.data) == ["inputs", "answer"]
    assert (grid.data.shape, grid.data.inputs.num_shots) == ((2, 2), 5)
    assert grid.data.inputs.array[..., 0, 0].tolist() == [[0, 1], [2, 3]]
    assert grid.data.answer.array[..., 0, 0].tolist() == [[0, 0], [0, 1]]
    assert single.data.inputs.get_counts() == {"10": 3}
    assert single.metadata["circuit_metadata"] == {"run": 7}


def test_a_circuit_compiles_once_until_it_changes():
    sampler, circuit = Sampler(StatevectorSampler(), effort=0), and_gate()

    def run(circuit, values):
        return sampler.run([(circuit, values)], shots=1).result()[0]

    program = run(circuit, [0, 0]).metadata["ionweave"]
    assert run(and_gate(), [1, 2]).metadata["ionweave"] is program
    circuit.data.insert(0, circuit.data[0])
    edited = run(circuit, [np.pi / 2, 0])
    assert edited.metadata["ionweave"] is not program
    assert edited.data.inputs.get_counts() == {"01": 1}


def test_mid_circuit_results_and_a_pass_manager():
    circuit = QuantumCircuit(3, 3)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(2)
    circuit.reset(0)
    circuit.cx(2, 1)
    circuit.measure([1, 2], [1, 2])
    fit = generate_preset_pass_manager(
        1, coupling_map=CouplingMap.from_line(4), basis_gates=["u", "cx", "if_else", "reset"]
    )
    [result] = Sampler(SamplerV2(seed=1), pass_manager=fit).run([circuit]).result()
    assert set(result.data.c.get_counts()) == {"000", "111"}


def test_misuse_is_refused():
    with pytest.raises(InputError, match="Sampler V2"):
        Sampler("aer")
    with pytest.raises(InputError, match="mode"):
        Sampler(StatevectorSampler(), mode="unitary")
    with pytest.raises(InputError, match="no measurement"):
        Sampler(StatevectorSampler()).run([QuantumCircuit(2)])


@pytest.mark.parametrize("inner", [StatevectorSampler, SamplerV2])
@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_a_sweep_may_have_no_points(inner, shape):
    pubs = [(and_gate(), np.zeros((*shape, 2))), (and_gate(), [np.pi, np.pi])]
    sampler = Sampler(inner(), effort=0)
    empty, full = sampler.run(pubs, shots=5).result()
    assert (empty.data.inputs.shape, empty.data.inputs.num_shots) == (shape, 5)
    assert full.data.answer.get_counts() == {"1": 5}
    assert sampler.run(pubs[:1]).result()[0].data.answer.shape == shape
