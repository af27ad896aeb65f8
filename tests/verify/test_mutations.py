"""Every planted fault that changes the result is caught."""

import random
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit

from ionweave.errors import ProofError
from ionweave.frontend import read_circuit
from ionweave.ir.gates import ROTATION
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import compile_circuit
from ionweave.verify import prove
from ionweave.verify.simulation import compare
from tests import oracle
from tests.random_circuits import as_sampled, random_case
from tests.verify.mutations import MUTATIONS
from tests.verify.plain import is_proved

METHODS = ("merge", "gadget", "frame")


@cache
def small_compiles():
    compiles = []
    for case in map(random_case, range(60)):
        if not case.values and len(case.circuit.data) > 4 and case.circuit.num_qubits < 6:
            chosen = {
                f.name: case.options[f.name] for f in fields(Options) if f.name in case.options
            }
            options = Options(**chosen | {"tolerance": 0.0, "effort": 0})
            compiled = compile_circuit(read_circuit(case.circuit), options, NoiseModel())
            compiles.append((as_sampled(case.circuit, compiled.program.mode), compiled))
    return compiles


@cache
def wide_compile(method, mode):
    rng, circuit = random.Random(0), QuantumCircuit(150, 150)
    for round_ in range(2):
        for qubit in range(150):
            circuit.u(*(rng.uniform(0.2, 1.2) for _ in range(3)), qubit)
            circuit.cx(qubit, (qubit + 50) % 150)  # Threes, each spread over several words.
        if round_ == 0:
            circuit.measure(7, 0)
            with circuit.if_test((circuit.clbits[0], 1)):
                circuit.crx(0.3, 80, 140)
    circuit.measure(range(150), range(150))
    options = Options(mode=mode, method=method, ancillas=1, effort=0, threads=1)
    return compile_circuit(read_circuit(circuit), options, NoiseModel())


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_proof_and_simulation_agree_with_qiskit_on_small_mutants(mutation):
    rng, caught = random.Random(0), 0
    for source, compiled in small_compiles():
        mutant = mutation(compiled.program, rng)
        if mutant is not None and oracle.distance(source, mutant) > 3e-6:
            assert not is_proved(compiled.circuit, mutant, compiled.certificate)
            assert compare(compiled.circuit, mutant).outcome == "different"
            caught += 1
    assert caught >= 3


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
@pytest.mark.parametrize("method", METHODS)
def test_wide_mutants_are_caught(method, mode):
    compiled, rng = wide_compile(method, mode), random.Random(0)
    for mutation in MUTATIONS * 2:
        if (mutant := mutation(compiled.program, rng)) is not None:
            assert not is_proved(compiled.circuit, mutant, compiled.certificate), mutation.__name__


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
@pytest.mark.parametrize("method", METHODS)
def test_a_wide_program_is_not_proved_for_another_circuit(method, mode):
    compiled, rng = wide_compile(method, mode), random.Random(0)
    plain = np.flatnonzero(compiled.circuit.gates["kind"] == ROTATION).tolist()
    for k in rng.sample(plain, 5):
        gates = compiled.circuit.gates.copy()
        gates["angle"][k] += 1e-5
        other = replace(compiled.circuit, gates=gates)
        assert not is_proved(other, compiled.program, compiled.certificate)


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("kind", [3, 255]),
        ("axis0", [0, 4, 255]),
        ("axis1", [4, 255]),
        ("qubit0", [-1, 150, 2**31 - 1, -(2**31)]),
        ("qubit1", [-1, 150, 2**31 - 1]),
        ("symbol", [1, -(2**31), 2**31 - 1]),
        ("angle", [np.nan, np.inf]),
    ],
)
def test_a_damaged_certificate_never_reaches_a_kernel(field, values):
    compiled = wide_compile("merge", "unitary")
    for value in values:
        body = compiled.certificate.body.copy()
        body[field][np.flatnonzero(body["axis1"])[5]] = value
        with pytest.raises(ProofError, match="malformed"):
            prove(compiled.circuit, compiled.program, replace(compiled.certificate, body=body))
