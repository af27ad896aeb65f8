import math
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import random_statevector

import ionweave
from ionweave import InputError
from ionweave.api import load_bytes
from ionweave.ir.expression import evaluate
from ionweave.program import program_text
from tests import oracle
from tests.export.programs import gate, random_program, run_ops
from tests.reference import same_up_to_phase

PROGRAM = random_program(1, unbound=True)
angles = st.floats(-1000, 1000) | st.integers(-8, 8).map(lambda k: k * math.pi / 4)
offsets = st.sampled_from([0, 1e-16, 1e-15, 1e-12, 2e-12, 5e-12, 1e-9, 1e-5])
near_eighths = st.builds(
    lambda k, offset, sign: k * math.pi / 4 + sign * offset,
    st.integers(-8, 8) | st.integers(-200, 200),
    offsets,
    st.sampled_from([-1, 1]),
)


@given(st.integers(0, 9999), st.tuples(angles, angles, angles))
def test_binding_gives_an_equal_and_well_formed_program(seed, values):
    program = random_program(seed, dynamic=True, unbound=True)
    bound = program.bind(values)
    assert load_bytes("".join(program_text(bound, "json", 0, "z")).encode(), "bound") == bound
    assert not bound.parameters
    named = dict(zip(program.parameters, values, strict=True))
    start = [(random_statevector(16, seed), 0)]
    expected = run_ops(program.ops, start, [evaluate(e, named) for e in program.expressions])
    for (a, a_bits), (b, b_bits) in zip(expected, run_ops(bound.ops, start), strict=True):
        assert a_bits == b_bits
        assert same_up_to_phase(a.data, b.data)


@cache
def compiled_with_limits(limits):
    a, b, circuit = Parameter("a"), Parameter("b"), QuantumCircuit(4)
    circuit.h(range(4))
    for i, j in combinations(range(4), 2):
        circuit.rzz(a if i == 0 else 2 * b - a, i, j)
    circuit.rzz(math.pi / 4, 0, 1)
    circuit.rzz(-b, 0, 1)
    circuit.crx(a + b, 2, 3)
    return circuit, ionweave.compile(circuit, effort=0, threads=1, **dict(limits))


@pytest.mark.parametrize(
    "limits", [{}, {"clifford_only": True}, {"max_gate_qubits": 3}, {"max_gate_norm": 1.5}], ids=str
)
@given(near_eighths, near_eighths)
def test_at_and_near_multiples_of_a_quarter_pi_matrices_and_limits_hold(limits, a, b):
    circuit, program = compiled_with_limits(tuple(limits.items()))
    bound = program.bind([a, b])
    assert oracle.distance(circuit.assign_parameters([a, b]), bound) < 1e-10
    for matrix in bound.theta_matrices():
        sizes = np.abs(matrix[matrix != 0])
        assert 0 < sizes.max() <= math.pi / 4
        assert not limits.get("clifford_only") or np.allclose(sizes, math.pi / 4, 0, 1e-12)
        assert matrix.any(axis=0).sum() <= limits.get("max_gate_qubits", 4)
        assert (
            np.linalg.norm(matrix, "nuc") / (math.pi / 2) <= limits.get("max_gate_norm", 9) + 1e-9
        )


def test_a_gate_that_stops_entangling_disappears():
    program = replace(PROGRAM, ops=(gate(symbolic=((0, 1, 1),)),))
    assert [program.bind([a, 0, 0]).cost.gates for a in (0, 1e-9, 1, math.pi)] == [0, 1, 1, 0]


def test_values_come_by_position_name_parameter_or_vector():
    vector = ParameterVector("θ", 2)
    program = replace(PROGRAM, parameters=("a", "θ[0]", "θ[1]"), expressions=("θ[1]", "a", "θ[0]"))
    expected = program.bind([1, 2, 3])
    assert program.bind(np.arange(1, 4)) == expected
    assert program.bind({"θ[1]": 3, "a": 1, "θ[0]": 2}) == expected
    assert program.bind({Parameter("a"): 1, vector: np.array([2.0, 3.0])}) == expected
    assert program.bind([3, 2, 1]) != expected


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2], "has 3 parameters, but 2 values"),
        (1.0, "needs a sequence"),
        ({"a": 1, "θ[2]": 1}, "no value for 'θ"),
        ({"a": 1, "θ[2]": 1, "θ[10]": 1, "b": 1}, "no parameter 'b'"),
        ([1, math.nan, 1], "finite real number"),
        ([1, "2", 1], "finite real number"),
        ([1, np.complex64(1j), 1], "finite real number"),
        ([1, 1, 1e308], "infinite"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        PROGRAM.bind(values)


def test_an_undefined_angle_is_refused():
    with pytest.raises(InputError, match="undefined"):
        replace(PROGRAM, expressions=(("log", "a"), 1.0, 1.0)).bind([-1, 0, 0])
