"""Ancillas that record flips: the search's choice and the proof's check, against Qiskit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import ionweave
from ionweave.errors import ProofError
from ionweave.frontend import read_circuit
from ionweave.ir.certificate import AndAncillas
from ionweave.ir.program import Parity
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.passes.and_ancillas import and_ancillas
from ionweave.pipeline.compiler import compile_circuit
from ionweave.task import Task
from ionweave.verify import prove
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.steps.and_ancillas import with_records
from tests.reference import unitary_of


def ripple_adder(bits):
    circuit = QuantumCircuit(2 * bits + 2)
    for k in range(0, 2 * bits, 2):
        circuit.cx(k + 2, [k + 1, k])
        circuit.ccx(k, k + 1, k + 2)
    circuit.cx(2 * bits, 2 * bits + 1)
    for k in reversed(range(0, 2 * bits, 2)):
        circuit.ccx(k, k + 1, k + 2)
        circuit.cx([k + 2, k], [k, k + 1])
    return circuit


def logic_and_its_spoiled_undoing(seed):
    rng, half = np.random.default_rng(seed), QuantumCircuit(5)

    def add(circuit, names, count):
        for name in rng.choice(names, count):
            getattr(circuit, name)(*rng.permutation(5)[: name.count("c") + 1].tolist())

    add(half, ["ccx", "ccx", "cx", "x"], 4)
    circuit = half.copy()
    add(circuit, ["ccx", "cx", "cx", "x", "s", "h"], 1)
    circuit.compose(half.inverse(), inplace=True)
    add(circuit, ["h", "t", "cx"], 4)
    return read_circuit(circuit).gates


def keeps_the_state(gates, recorded):
    """For each input, the same state on the five qubits, whatever basis state the others reach."""
    expected, actual = unitary_of(gates, 5), unitary_of(recorded, 7)[:, :32].reshape(4, 32, 32)
    return np.allclose(np.abs(np.einsum("aoi,oi->ai", actual, expected.conj())).max(axis=0), 1)


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_records_keep_the_state_and_the_proof_accepts_none_that_do_not(seed):
    gates = logic_and_its_spoiled_undoing(seed)
    form = and_ancillas(Task(gates, 5, True, (0, 1), ancillas=2))
    if form is None:
        return
    [step] = form.steps
    assert keeps_the_state(gates, step.after)
    assert with_records(gates, step, 5, ErrorBudget()).tolist() == step.after.tolist()
    for index in range(len(step.originals)):
        originals = (*step.originals[:index], step.recorded[0], *step.originals[index + 1 :])
        try:
            forged = with_records(gates, replace(step, originals=originals), 5, ErrorBudget())
        except ProofError:
            continue
        assert keeps_the_state(gates, forged)


def test_an_adder_loses_its_way_back_and_still_adds():
    plain, helped = (
        ionweave.compile(ripple_adder(4), "sampling", "frame", "gates", ancillas, effort=1)
        for ancillas in (0, 4)
    )
    assert 1.3 * helped.cost.gates <= plain.cost.gates
    for value in (0, 0b0111111110, 0b1001101011):
        expected = Statevector.from_int(value, 2**10).evolve(ripple_adder(4)).sample_memory(1)[0]
        quantum = helped.to_qiskit(value, flatten=True).remove_final_measurements(inplace=False)
        outcomes = Statevector(quantum).sample_memory(5).tolist()
        assert set(helped.decode(outcomes)) == {expected}


@pytest.mark.parametrize("fault", ["no ancillas", "prepare reads one"])
def test_the_proof_needs_the_records_to_exist_and_start_in_zero(fault):
    options = Options("sampling", "frame", "gates", ancillas=3, effort=1)
    done = compile_circuit(read_circuit(ripple_adder(3)), options, NoiseModel())
    assert any(isinstance(step, AndAncillas) for step in done.certificate.steps)
    first, *rest = done.program.prepare
    changes = (
        {"ancillas": 0} if fault == "no ancillas" else {"prepare": (Parity((*first.xor, 8)), *rest)}
    )
    with pytest.raises(ProofError, match="ancilla"):
        prove(done.circuit, replace(done.program, **changes), done.certificate)
