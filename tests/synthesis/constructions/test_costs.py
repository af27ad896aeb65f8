"""Each library gate takes no more gates than its known construction, and does what Qiskit says."""

from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_statevector, random_unitary

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.library import Diagonal, Multiplexer
from ionweave.ir.program import MQ, If
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.constructions import parities
from ionweave.synthesis.constructions.gates import multiplexed_euler
from ionweave.synthesis.constructions.site import Site
from ionweave.synthesis.constructions.table import best_form
from ionweave.synthesis.table import METHODS
from ionweave.task import Task
from tests.synthesis.constructions.circuits import (
    alone,
    counter,
    flattened,
    lookup_table,
    state_distance,
    walk,
)
from tests.synthesis.numeric.dense import setting

HALVES = np.kron(random_unitary(8, seed=1).data, random_unitary(8, seed=2).data)
C3X_AND_CZ = QuantumCircuit(6)
C3X_AND_CZ.mcx([0, 1, 2], 3)
C3X_AND_CZ.cz(0, 4)
C3X_AND_CZ.cz(4, 5)
BLOCKS = {
    "state": (library.StatePreparation(random_statevector(64, seed=1)), {"inputs": "zero"}, 5),
    "unitary": (library.UnitaryGate(random_unitary(8, seed=1)), {}, 6),
    "two halves": (library.UnitaryGate(HALVES), {}, 6),
    "matrix of C3X": (library.UnitaryGate(Operator(library.MCXGate(3))), {}, 5),
    "6 controls": (library.MCXGate(6, ctrl_state=21), {"ancillas": 4}, 4),
    "6 controls, no ancilla": (library.MCXGate(6), {}, 24),
    "4 targets": (library.MCMTGate(library.ZGate(), 4, 4), {}, 13),
    "table": (lookup_table(4, 4, np.random.default_rng(1)).to_gate(), {"effort": 2}, 10),
    "comparison": (library.IntegerComparatorGate(6, 32), {}, 1),
    "matrix of an adder": (library.UnitaryGate(Operator(library.ModularAdderGate(3))), {}, 5),
    "matrix of C3X and CZ": (library.UnitaryGate(Operator(C3X_AND_CZ)), {}, 6),
    "controlled adder": (library.ModularAdderGate(3).control(annotated=False), {}, 9),
    "adder": (library.ModularAdderGate(5), {}, 9),
}


def compiled(circuit, **options):
    options = {"effort": 1} | options
    return ionweave.compile(circuit, "unitary", objective="gates", threads=1, **options)


@pytest.mark.parametrize(("gate", "options", "most"), BLOCKS.values(), ids=BLOCKS)
def test_a_library_gate_takes_its_known_count(gate, options, most):
    program = compiled(alone(gate), **options)
    assert program.cost.gates <= most
    assert state_distance(alone(gate), program) < 1e-8


@pytest.mark.parametrize(
    ("gate", "ancillas", "most"),
    [(library.MCXGate(5), 4, 4), (library.UnitaryGate(random_unitary(16, seed=3)), 0, 18)],
    ids=["5 controls", "unitary"],
)
def test_a_flat_file_gets_the_same_construction(gate, ancillas, most):
    program = compiled(flattened(alone(gate)), ancillas=ancillas)
    assert program.cost.gates <= most
    assert state_distance(alone(gate), program) < 1e-8


@pytest.mark.parametrize("is_flat", [False, True])
@pytest.mark.parametrize(
    ("circuit", "most"),
    [(counter(5), 7), (counter(6).inverse(), 9), (counter(4, controls=1), 7), (walk(4, 3), 7)],
    ids=["increment", "decrement", "controlled", "walk"],
)
def test_a_cascade_of_controlled_gates_is_a_sum_in_the_fourier_basis(circuit, most, is_flat):
    program = compiled(flattened(circuit) if is_flat else circuit)
    assert program.cost.gates <= most
    assert state_distance(circuit, program) < 1e-8


@pytest.mark.parametrize("qubits", [1, 2, 3, 5])
def test_any_diagonal_or_multiplexer_has_a_form(qubits):
    site, rng = Site(*setting(qubits + 1, effort=0)), np.random.default_rng(qubits)
    turns = np.array([random_unitary(2, seed=rng).data for _ in range(1 << qubits)])
    assert best_form(Diagonal(rng.random(1 << qubits)), range(qubits), site)
    assert site.best(multiplexed_euler(Multiplexer(turns), range(qubits + 1), site))


def test_a_gate_under_a_condition_borrows_no_qubit_from_outside():
    circuit = QuantumCircuit(8, 1)
    circuit.h(7)
    circuit.measure(7, 0)
    with circuit.if_test((0, 1)):
        circuit.mcp(np.pi, [0, 1, 2, 3, 4], 5)
    program = compiled(circuit)
    [branch] = [op for op in program.ops if isinstance(op, If)]
    ops = (*branch.then, *branch.otherwise)
    used = {q for op in ops if isinstance(op, MQ) for q in op.pairs.ravel().tolist()}
    assert program.report.proved and used == set(range(6))


def test_blocks_side_by_side_share_their_gates_and_later_ones_reuse_the_ancillas():
    beside, after = QuantumCircuit(14), QuantumCircuit(8)
    for start in (0, 7):
        beside.mcx(list(range(start, start + 6)), start + 6)
    after.mcx(list(range(6)), 6)
    after.mcx(list(range(1, 7)), 7)
    assert compiled(beside, ancillas=8).cost.gates == 4
    program = compiled(after, ancillas=4)
    assert program.cost.gates <= 8
    assert state_distance(after, program) < 1e-8


@pytest.mark.parametrize("controls", [5, 9])
def test_more_ancillas_or_idle_qubits_cost_no_gate(controls):
    def gates(idle, ancillas):
        circuit = alone(library.MCXGate(controls), controls + 1 + idle)
        return ionweave.compile(circuit, objective="gates", ancillas=ancillas, effort=0).cost.gates

    for counts in ([gates(0, k) for k in (0, 1, 2, 4, 7, 12)], [gates(k, 0) for k in (0, 1, 6)]):
        assert counts == sorted(counts, reverse=True) and counts[-1] < counts[0]


def test_the_summary_suggests_a_zero_input_only_where_it_helps():
    state = alone(library.StatePreparation(random_statevector(16, seed=1)))
    late = QuantumCircuit(4)
    late.h(range(4))
    late.compose(state, inplace=True)
    hinted = [
        "--inputs zero would" in ionweave.compile(circuit, effort=0, inputs=inputs).summary()
        for circuit, inputs in ((state, "any"), (state, "zero"), (late, "any"))
    ]
    assert hinted == [True, False, False]


@pytest.mark.parametrize("method", ["frame", "gadget"])
@pytest.mark.parametrize("measured", [None, (0, 1, 2)])
def test_no_input_layer_touches_an_ancilla_that_is_in_use(method, measured):
    circuit = QuantumCircuit(4)  # Its first CNOTs would be free if qubit 3 were an input.
    circuit.cx([0, 1, 2], 3)
    circuit.h(range(3))
    circuit.ccx(0, 3, 1)
    circuit.cx([0, 1, 2], 3)
    task = Task(read_circuit(circuit).gates, 4, basis_input=True, measured=measured, records=1)
    for row in METHODS[method]:
        for found in row.synthesize(task, Budget(BestSoFar(task))):
            assert 3 not in (*found.head["qubit0"], *found.head["qubit1"])


@pytest.mark.parametrize(("qubits", "route"), parities._ROUTES.items())
def test_a_route_meets_every_parity_and_comes_home(qubits, route):
    wires, met = [1 << qubit for qubit in range(qubits)], set()
    for layer in ([tuple(map(int, word)) for word in text.split()] for text in route.split("/")):
        targets = {target for _, target in layer}
        assert not targets & {control for control, _ in layer}
        resting = [wire for qubit, wire in enumerate(wires) if qubit not in targets]
        met |= {*wires, *(a ^ b for a, b in combinations(resting, 2))}
        for control, target in layer:
            wires[target] ^= wires[control]
    assert met == set(range(1, 1 << qubits))
    assert wires == [1 << qubit for qubit in range(qubits)]


def test_an_ancilla_that_suits_only_the_unsearched_form_costs_no_gate():
    circuit = alone(library.MultiplierGate(3))
    without, helped = (compiled(circuit, ancillas=k, effort=2).cost.gates for k in (0, 1))
    assert helped <= without
