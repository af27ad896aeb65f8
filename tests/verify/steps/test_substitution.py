"""Faults planted in a construction, with a program to match: only this checker can object."""

import random
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import random_statevector, random_unitary

from ionweave.frontend import read_circuit
from ionweave.ir.gates import GATE, joined, on_qubits
from ionweave.ir.library import Matrix
from ionweave.ir.substitution import Collective, Counted, Shifted, Substitution
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import compile_circuit
from ionweave.synthesis.constructions.spelling import spelled
from tests.synthesis.constructions.circuits import alone, lookup_table, state_distance
from tests.verify.plain import compile_after, is_proved

CASES = {
    "count": (library.MCXGate(6, ctrl_state=9), {"ancillas": 3}, Counted),
    "signal": (library.RYGate(0.7).control(7, annotated=True), {}, Collective),
    "shift": (library.IntegerComparatorGate(7, 85), {}, Shifted),
    "table": (lookup_table(4, 2, np.random.default_rng(0)).to_gate(), {}, None),
    "sum": (library.MultiplierGate(2), {}, None),
    "fit": (library.UnitaryGate(random_unitary(8, seed=1)), {}, None),
    "state": (library.StatePreparation(random_statevector(16, seed=1)), {"inputs": "zero"}, None),
}


@cache
def substituted(name):
    gate, options, _ = CASES[name]
    options = Options("unitary", objective="gates", effort=0, threads=1, **options)
    found = compile_circuit(read_circuit(alone(gate)), options, NoiseModel())
    step = found.certificate.steps[0]
    assert isinstance(step, Substitution)
    return found.circuit, step, options.inputs


def program_for(circuit, step, inputs):
    """With the gates that the windows spell, whatever those are."""
    parts, done = [], 0
    for window in step.windows:
        parts += [step.before[done : window.spans[0].start]]
        parts += [on_qubits(spelled(window.pieces), window.qubits)]
        pairs = zip(window.spans, window.spans[1:], strict=False)
        parts += [step.before[a.end : b.start] for a, b in pairs]
        done = window.spans[-1].end
    step = replace(step, after=joined([*parts, step.before[done:]]))
    return compile_after(circuit, (step,), step.after, ancillas=step.ancillas, inputs=inputs)


def kinds_in(value):
    parts = vars(value).values() if is_dataclass(value) else value if type(value) is tuple else ()
    return {type(value)}.union(*map(kinds_in, parts))


def changed(value, rng):
    """The value with one small change somewhere inside it."""
    if is_dataclass(value):
        name = rng.choice([field.name for field in fields(value)])
        return replace(value, **{name: changed(getattr(value, name), rng)})
    if isinstance(value, tuple) and value:
        k = rng.randrange(len(value))
        middle = () if rng.random() < 0.2 else (changed(value[k], rng),)
        return (*value[:k], *middle, *value[k + 1 :])
    if isinstance(value, dict) and value:
        return value | {rng.choice(list(value)): 0.3}
    if isinstance(value, np.ndarray) and value.dtype == GATE and len(value):
        gates, k = value.copy(), rng.randrange(len(value))
        gates["angle"][k] += rng.choice([1e-5, np.pi]) * (gates["angle"][k] != 0)
        gates["axis0"][k] = rng.choice([gates["axis0"][k]] * 3 + [1, 2, 3])
        return gates if rng.random() < 0.8 else np.delete(gates, k)
    return value ^ 1 if isinstance(value, int) else value


@pytest.mark.parametrize("name", CASES)
def test_a_changed_construction_is_refused_or_right(name):
    (circuit, step, inputs), (gate, _, kind) = substituted(name), CASES[name]
    assert is_proved(circuit, *program_for(circuit, step, inputs))
    assert kind is None or kind in kinds_in(step.windows[0].pieces)
    rng, refused = random.Random(0), 0
    for _ in range(25):
        first, *others = step.windows
        forged = replace(step, windows=(replace(first, pieces=changed(first.pieces, rng)), *others))
        try:
            program, certificate = program_for(circuit, forged, inputs)
        except (IndexError, KeyError):  # It spells no gates at all.
            continue
        if is_proved(circuit, program, certificate):
            assert state_distance(alone(gate).decompose("Multiplier"), program) < 1e-6
        else:
            refused += 1
    assert refused >= 10


def test_a_state_is_no_proof_for_other_inputs():
    circuit, step, _ = substituted("state")
    assert not is_proved(circuit, *program_for(circuit, step, "any"))


def test_a_counter_has_to_be_clean():
    circuit, step, inputs = substituted("count")
    wider = replace(circuit, qubits=circuit.qubits + step.ancillas)
    assert not is_proved(wider, *program_for(wider, replace(step, ancillas=0), inputs))


def test_a_window_has_to_be_the_gate_that_it_names():
    _, step, inputs = substituted("fit")
    other = QuantumCircuit(3)
    other.unitary(random_unitary(8, seed=2), range(3))
    circuit, [window] = read_circuit(other), step.windows
    span = window.spans[0]._replace(start=0, end=len(circuit.gates))
    assert isinstance(span.gate, Matrix)
    forged = replace(step, before=circuit.gates, windows=(replace(window, spans=(span,)),))
    assert not is_proved(circuit, *program_for(circuit, forged, inputs))
