from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, random_statevector

from ionweave import InputError, MultiqubitGate
from ionweave.ir.circuit import Register
from ionweave.ir.expression import FUNCTIONS
from ionweave.ir.program import SymbolicRz
from tests.export.programs import (
    decoded_distribution,
    distance,
    program_distribution,
    random_program,
    run_ops,
)
from tests.reference import same_up_to_phase

seeds, axes = st.integers(0, 9999), st.sampled_from("zx")


@given(seeds, st.sampled_from(["sampling", "unitary"]), st.integers(0, 7), axes, st.booleans())
def test_decoded_results_are_the_programs(seed, mode, start, axis, flatten):
    program = random_program(seed, mode, dynamic=seed % 3 > 0)
    circuit = program.to_qiskit(start, axis=axis, flatten=flatten)
    expected = program_distribution(program, start)
    assert distance(decoded_distribution(program, circuit), expected) < 1e-9


@given(seeds, axes)
def test_unitary_programs_keep_their_phases(seed, axis):
    program, state = random_program(seed, "unitary"), random_statevector(16, seed)
    [(expected, _)] = run_ops(program.ops, [(state, 0)])
    circuit = program.to_qiskit(axis=axis)
    assert same_up_to_phase(state.evolve(circuit).data, expected.data)
    gates = [step.operation for step in circuit.data if step.name != "u"]
    assert len(gates) == program.cost.gates
    assert all(isinstance(gate, MultiqubitGate) and gate.axis == axis for gate in gates)


@given(seeds, axes, st.booleans())
def test_qiskit_binds_in_the_programs_order(seed, axis, flatten):
    program = random_program(seed, dynamic=True, unbound=True)
    values = dict(zip(program.parameters, [0.3, -7.1, 2.2], strict=True))
    circuit = program.to_qiskit(axis=axis, flatten=flatten)
    names = [parameter.name for parameter in circuit.parameters]
    assert names == [name for name in program.parameters if name in names]
    bound = circuit.assign_parameters([values[name] for name in names])
    expected = program_distribution(program, 0, values)
    assert distance(decoded_distribution(program, bound), expected) < 1e-9


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_function_reaches_qiskit(function):
    arguments = (("sqrt", 0.5), "a")[-FUNCTIONS[function][0] :]
    program = replace(
        random_program(0, "unitary"),
        ops=(SymbolicRz(0, -1),),
        parameters=("a",),
        expressions=((function, *arguments),),
    )
    late, early = program.to_qiskit().assign_parameters([0.3]), program.bind([0.3]).to_qiskit()
    assert Operator(late).equiv(Operator(early))


def test_registers_keep_their_names_and_new_ones_do_not_clash():
    program = replace(random_program(1), quantum_registers=(Register("raw", (0, 1, 2)),))
    circuit = program.to_qiskit()
    assert [register.name for register in circuit.qregs] == ["raw", "ancilla"]
    assert [register.name for register in circuit.cregs] == ["raw_"]
    assert [register.name for register in random_program(4).to_qiskit().cregs] == ["low", "high"]


def test_a_bit_string_input_has_qubit_0_last():
    program = random_program(2, "unitary")
    assert program.to_qiskit("011") == program.to_qiskit(np.int64(3)) != program.to_qiskit(6)


@pytest.mark.parametrize("state", [-1, 8, "01", "0b1", "012", 1.0, None])
def test_bad_inputs_are_refused(state):
    with pytest.raises(InputError, match="initial state"):
        random_program(0).to_qiskit(state)
