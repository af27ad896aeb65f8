"""Every consumer of a program heeds what format version 2 adds."""

import math
from dataclasses import replace
from itertools import permutations

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator

import ionweave
from ionweave import InputError, Program
from ionweave.ir.circuit import Measure
from ionweave.ir.program import If, U
from ionweave.target import PRESETS
from tests.export.programs import gate, random_program

FLIP, HADAMARD = (math.pi, 0.0, math.pi), (math.pi / 2, 0.0, math.pi)
OPS = (U(0, (0.3, 0.4, 0.5)), gate((0, 1, 0.2), (1, 2, -0.6)), U(2, (1.0, 2.0, 3.0)))


def source_of(program):
    """The operation that a program with a permutation stands for."""
    circuit = QuantumCircuit(3).compose(replace(program, permutation=None).to_qiskit())
    circuit.append(PermutationGate(program.permutation), range(3))
    return Operator(circuit)


@pytest.mark.parametrize("places", list(permutations(range(3)))[1:])
def test_qiskit_and_pytket_carry_the_permutation_without_gates(places):
    pytest.importorskip("pytket")
    program = Program("unitary", 3, 0, 0, OPS, permutation=places)
    for name in ("multiqubit", "ionq-aria"):
        circuit = replace(program, target=PRESETS[name]).to_qiskit()
        assert Operator.from_circuit(circuit).equiv(source_of(program))
        assert circuit.layout.final_index_layout() == list(places)
    assert Operator(program.to_pytket().get_unitary()).reverse_qargs().equiv(source_of(program))
    assert program.to_pytket().n_2qb_gates() == 2


def test_a_compiled_cycle_of_swaps_moves_each_state_where_it_says():
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.swap(0, 1)
    circuit.swap(1, 2)
    program = ionweave.compile(circuit, effort=1, permute=True, target="ionq-forte")
    assert program.cost.gates == 0
    assert Operator.from_circuit(program.to_qiskit()).equiv(circuit)
    [pulse] = program.to_ionq()["circuit"]
    assert program.decode({str(1 << pulse["target"]): 1.0}, "ionq") == {"4": 1.0}


def test_whatever_is_read_by_people_names_both_freedoms():
    program = Program("unitary", 3, 0, 0, (), inputs="zero", permutation=(1, 2, 0))
    texts = [program.to_qasm(), replace(program, target=PRESETS["quantinuum"]).to_qasm()]
    for text in (*texts, str(program.draw())):
        assert "all-zero input" in text
        assert "q[2] -> q[0]" in text
    assert "all-zero input" in program.summary()
    assert "0 -> 1, 1 -> 2, 2 -> 0" in program.summary()


@pytest.mark.parametrize(
    ("target", "use"),
    [
        *(("multiqubit", getattr(Program, f"to_{kind}")) for kind in ("qiskit", "qasm", "stim")),
        ("quantinuum", Program.to_qasm),
        ("quantinuum", Program.to_pytket),
        ("ionq-aria", Program.to_ionq),
        ("aqt", Program.to_aqt),
        ("aqt", lambda program, state: ionweave.estimate_fidelity(program, initial_state=state)),
    ],
)
def test_a_program_for_zero_inputs_takes_no_other(target, use):
    program = replace(random_program(1, clifford=True), inputs="zero", target=PRESETS[target])
    with pytest.raises(InputError, match="all-zero input alone"):
        use(program, "010")


@pytest.mark.parametrize("value", [0, 1])
def test_stim_and_the_drawing_take_a_parity_for_a_parity(value):
    coins = [op for q in range(3) for op in (U(q, HADAMARD), Measure(q, q))]
    feedback = If((0, 1, 2), value, (U(3, FLIP),), parity=True)
    program = Program("unitary", 4, 0, 4, (*coins, feedback, Measure(3, 3)))
    samples = program.to_stim().compile_sampler(seed=1).sample(64)
    assert set(samples.sum(axis=1) % 2) == {1 - value}
    assert f"if c[0]^c[1]^c[2]={value}" in str(program.draw())
