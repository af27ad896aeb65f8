import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, SparsePauliOp, Statevector, random_clifford

from ionweave import ProofError
from ionweave.frontend import read_circuit
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import compile_circuit
from ionweave.pipeline.measurement import State, measure
from ionweave.verify.observables import prove_terms
from tests.oracle import program_steps

NOISE = NoiseModel()


def axes(labels):
    return np.array([["IXZY".index(c) for c in label[::-1]] for label in labels], np.uint8)


def random_state(rng, qubits=5):
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        circuit.u(*rng.normal(size=3), qubit)
    for _ in range(8):
        a, b, c = rng.permutation(qubits)[:3].tolist()
        name, *operands = [
            ("rzz", rng.normal(), a, b),
            ("ry", rng.normal(), a),
            ("ccx", a, b, c),
            ("cx", a, b),
            ("swap", a, b),
            ("h", a),
        ][rng.integers(6)]
        getattr(circuit, name)(*operands)
    return circuit


def commuting_labels(rng, qubits=5):
    generators = random_clifford(qubits, seed=rng).to_labels(mode="S")[
        : rng.integers(2, qubits + 1)
    ]
    product = Pauli(generators[0]).dot(Pauli(generators[1])).to_label()
    return [label.lstrip("+-") for label in (*generators, product)]


def state_of(circuit, options):
    compiled = compile_circuit(read_circuit(circuit), options, NOISE)
    return State.of(compiled), compiled.report.cost.gates


def exact_values(found):
    program = found.compiled.program
    assert [(c, rule.xor, rule.flip) for c, rule in program.readout] == [
        (q, (q,), False) for q in range(program.qubits)
    ]
    [matrix] = program_steps(program.ops, program.qubits)
    bits = np.arange(len(matrix)) >> np.arange(program.qubits)[:, None] & 1
    return (-1) ** (found.masks @ bits + found.flips[:, None]) @ abs(matrix[:, 0]) ** 2


@pytest.mark.parametrize("seed", range(12))
def test_a_group_is_read_exactly_for_at_most_one_more_gate(seed):
    rng = np.random.default_rng(seed)
    limits = [{}, {"ancillas": 1}, {"clifford_only": True}, {"target": "aqt"}][seed % 4]
    options = Options("unitary", "auto", "gates", effort=1, inputs="zero", permute=True, **limits)
    circuit = random_state(rng)
    state, gates = state_of(circuit, options)
    for labels in (commuting_labels(rng) for _ in range(4)):
        found = measure(state, axes(labels), options, NOISE)
        expected = [Statevector(circuit).expectation_value(Pauli(label)).real for label in labels]
        assert exact_values(found) == pytest.approx(expected, abs=1e-9)
        assert found.compiled.report.proved
        assert "target" in limits or found.compiled.report.cost.gates <= gates + 1


def test_a_group_often_costs_no_gate():
    options = Options(inputs="zero", effort=0, method="merge")
    circuit = QuantumCircuit(3)
    circuit.ry(0.4, range(3))
    circuit.append(PauliEvolutionGate(SparsePauliOp(["IZZ", "ZZI"]), 0.3), range(3))

    def gates(labels):
        return measure(state_of(circuit, options)[0], axes(labels), options, NOISE).compiled

    assert gates(["XYI", "IYZ"]).report.cost.gates == 1  # Qubit by qubit.
    assert gates(["IXZ", "IZX"]).report.cost.gates == 1  # A CZ joins the last gate.
    circuit.ry(0.5, range(3))
    assert gates(["IXX", "IZZ"]).report.cost.gates == 2
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    assert gates(["IXX", "IZZ"]).report.cost.gates <= 2  # The CNOTs are done classically.


@pytest.mark.parametrize("fault", ["flip", "mask", "term", "angle", "gate"])
def test_a_wrong_reading_fails_its_proof(fault):
    rng, options = np.random.default_rng(1), Options(inputs="zero", effort=0)
    state, terms = state_of(random_state(rng), options)[0], axes(commuting_labels(rng))
    compiled, masks, flips = measure(state, terms, options, NOISE)
    gates = compiled.circuit.gates[: -state.circuit.qubits].copy()
    prove_terms(state.circuit, gates, terms, masks, flips)
    flips[-1] ^= fault == "flip"
    masks[-1, 2] ^= fault == "mask"
    terms[-1, 3] ^= fault == "term"
    gates["angle"][0] += 1e-4 * (fault == "angle")
    with pytest.raises(ProofError):
        prove_terms(state.circuit, gates[: len(gates) - (fault == "gate")], terms, masks, flips)
