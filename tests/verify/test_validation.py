"""No change to a certificate, however well the program matches it, gets a wrong program proved."""

import math
import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit

from ionweave.errors import ProofError
from ionweave.frontend import read_circuit
from ionweave.ir.certificate import (
    AndAncillas,
    Certificate,
    Drop,
    KnownZero,
    Permute,
    Rewrite,
    Rounding,
    ToffoliPhases,
)
from ionweave.ir.circuit import Circuit, Measure
from ionweave.ir.gates import GATE, X, Z, controlled, gate_list, joined, non_unitary, rotation
from ionweave.ir.permutation import permutation_of
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.passes.and_ancillas import and_ancillas
from ionweave.passes.final_measurements import with_all_measured
from ionweave.pipeline.compiler import Compiled, compile_circuit
from ionweave.task import Task
from ionweave.verify import prove
from ionweave.verify.lists import Lists
from tests.random_circuits import random_case
from tests.verify.plain import EMPTY, compile_after, distance, is_proved

TOLERANCE = 1e-3
KINDS = (Rewrite, Drop, ToffoliPhases, AndAncillas, Rounding, Permute, KnownZero)


def logic():
    """Something for every pass: an AND that is undone, a swap, and an angle to round."""
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.cx(2, 3)
    circuit.ccx(0, 1, 2)
    circuit.ry(0.4, 1)
    circuit.rzz(1e-4, 1, 3)
    circuit.swap(1, 2)
    return circuit


def with_an_and_ancilla():
    """No search has to prefer it, so the pass is run by hand."""
    gates, circuit = read_circuit(logic()).gates, with_all_measured(read_circuit(logic()))
    variant = and_ancillas(Task(gates, 4, True, (0, 1, 2, 3), ancillas=1))
    stated = {"deferred": (0, 1, 2, 3), "mode": "sampling", "ancillas": 1}
    program, certificate = compile_after(circuit, variant.steps, variant.task.gates, **stated)
    return Compiled(circuit, program, certificate, None)


@cache
def compiles():
    cases = [
        (logic(), Options(permute=True, tolerance=TOLERANCE)),
        (logic(), Options(inputs="zero", tolerance=TOLERANCE)),
    ]
    for case in map(random_case, range(90)):
        if not case.values and 4 < len(case.circuit.data) < 30 and case.circuit.num_qubits < 5:
            chosen = {name: case.options[name] for name in ("mode", "method", "inputs", "permute")}
            cases.append((case.circuit, Options(**chosen, ancillas=1)))
    return [with_an_and_ancilla()] + [
        compile_circuit(read_circuit(circuit), replace(options, effort=0, threads=1), NoiseModel())
        for circuit, options in cases
    ]


def mutated(value, rng):
    """The value with one change, at any depth, that keeps its type."""
    if is_dataclass(value):
        names = [f.name for f in fields(value) if not _is_blank(getattr(value, f.name))]
        name = rng.choice(names)
        return replace(value, **{name: mutated(getattr(value, name), rng)})
    if isinstance(value, Mapping):
        key = rng.choice(list(value))
        return {**value, key: mutated(value[key], rng)}
    if isinstance(value, np.ndarray | tuple):
        return _mutated_sequence(value, rng)
    if isinstance(value, np.void):
        name, value = rng.choice([*GATE.names, "angle"]), value.copy()
        value[name] = np.array(mutated(value[name].item(), rng)).astype(GATE[name])
        return value
    if isinstance(value, bool | np.bool_):
        return not value
    if isinstance(value, int | np.integer):
        return rng.choice([value + 1, value - 1, -value, 0, -1, rng.randrange(6)])
    if isinstance(value, float):
        shifts = [1e-10, 1e-5, 0.3, math.pi / 4, math.pi / 2, math.pi, 2 * math.pi, 1e17, math.nan]
        return rng.choice([0.0, -value, *(value + shift for shift in shifts)])
    return {"any": "zero", "zero": "any", "sampling": "unitary"}.get(value, "sampling")


def _is_blank(value):
    return value is None or (isinstance(value, tuple | Mapping) and not value)


def _mutated_sequence(value, rng):
    if not len(value):
        return gate_list([rotation(X, 0, math.pi)]) if getattr(value, "dtype", 0) == GATE else value
    if getattr(value, "ndim", 1) > 1:
        flat, k = value.flatten(), rng.randrange(value.size)
        flat[k] = mutated(flat[k].item(), rng)
        return flat.reshape(value.shape)
    items, k = list(value), rng.randrange(len(value))
    change = rng.choice(["item"] * 5 + ["delete", "repeat", "exchange"])
    if change == "item":
        items[k] = mutated(items[k], rng)
    elif change == "exchange":
        items[k], items[k - 1] = items[k - 1], items[k]
    else:
        items[k : k + 1] = [items[k]] * 2 * (change == "repeat")
    if isinstance(value, np.ndarray):
        return np.array(items, dtype=value.dtype)
    return value._make(items) if hasattr(value, "_make") and change == "item" else tuple(items)


def alone(step, compiled, inputs):
    """The circuit is the step's `before` and the program its `after`: only its check can object."""
    circuit, program, deferred = compiled.circuit, compiled.program, ()
    if program.mode == "sampling":
        deferred = compiled.certificate.deferred
    source = joined([step.before, gate_list(map(non_unitary, deferred))])
    lists, width = Lists(circuit), program.qubits + program.ancillas
    try:
        lists.checked(source, circuit.qubits)
        lists.checked(step.after, width)
        moved = permutation_of([step], circuit.qubits)
    except (ProofError, IndexError, ValueError):  # There is no such circuit or program.
        return None
    stated = {"mode": program.mode, "ancillas": program.ancillas, "permutation": moved}
    circuit = replace(circuit, gates=source)
    return circuit, *compile_after(
        circuit, (step,), step.after, deferred=deferred, inputs=inputs, **stated
    )


def assert_sound(circuit, program, certificate):
    """Whether it is proved. If so, it has to be right."""
    try:
        error = prove(circuit, program, certificate, TOLERANCE)
    except ProofError:
        return False
    assert distance(circuit, program) <= error + 1e-6, certificate
    return True


@pytest.mark.parametrize("kind", KINDS)
def test_a_changed_step_with_a_program_to_match_is_refused_or_right(kind):
    rng, verdicts = random.Random(0), Counter()
    found = [
        (step, compiled)
        for compiled in compiles()
        for step in compiled.certificate.steps
        if type(step) is kind and (case := alone(step, compiled, compiled.program.inputs))
        if is_proved(*case, TOLERANCE)
    ]
    assert found
    for _ in range(250):
        step, compiled = rng.choice(found)
        for _ in range(rng.choice([1, 1, 2, 3])):
            step = mutated(step, rng)
        inputs = "any" if rng.random() < 0.2 else compiled.program.inputs
        if case := alone(step, compiled, inputs):
            verdicts[assert_sound(*case)] += 1
    assert verdicts[False] > 20
    assert verdicts[True] > 0


def test_changes_anywhere_in_a_certificate_and_its_program_are_refused_or_right():
    rng, verdicts = random.Random(0), Counter()
    for compiled in compiles() * 30:
        program, certificate = compiled.program, compiled.certificate
        for _ in range(rng.choice([1, 1, 2])):
            if rng.random() < 0.4:
                program = mutated(program, rng)
            else:
                certificate = mutated(certificate, rng)
        verdicts[assert_sound(compiled.circuit, program, certificate)] += 1
    assert verdicts[False] > verdicts[True] > 0


def test_a_step_without_a_checker_fails():
    class Unknown(Rewrite):
        pass

    circuit = Circuit(1, 0, EMPTY)
    with pytest.raises(ProofError, match="Unknown step has no checker"):
        prove(circuit, *compile_after(circuit, (Unknown(EMPTY, EMPTY),), EMPTY))


@pytest.mark.parametrize("junk", [None, "x", 1.5, [0.5], np.zeros((1, 1), np.int64), {0: None}])
def test_a_field_of_the_wrong_type_is_refused(junk):
    for compiled in compiles()[:3]:
        whole = compiled.certificate
        names = [f.name for f in fields(Certificate) if getattr(whole, f.name) is not junk]
        wrong = [replace(whole, **{name: junk}) for name in names]
        for k, step in enumerate(whole.steps):
            for changed in (replace(step, **{f.name: junk}) for f in fields(step)):
                wrong.append(
                    replace(whole, steps=(*whole.steps[:k], changed, *whole.steps[k + 1 :]))
                )
        accepted = [c for c in wrong if is_proved(compiled.circuit, compiled.program, c, TOLERANCE)]
        assert not accepted


def sampled(rows, step):
    """Qubit 0 is measured after these gates, and the program has none."""
    circuit = Circuit(2, 1, gate_list([*rows, non_unitary(0)]), (Measure(0, 0),))
    program, certificate = compile_after(circuit, (step,), EMPTY, deferred=(0,), mode="sampling")
    assert distance(circuit, program) > 0.1
    return circuit, program, certificate


def test_an_angle_on_a_controlled_gate_hides_no_dropped_clifford():
    rows = [rotation(Z, 1, 0.2), controlled(Z, 0, Z, 1), rotation(X, 0, math.pi)]
    before = gate_list(rows)
    before["angle"][1] = 1e-9
    with pytest.raises(ProofError, match="malformed"):
        prove(*sampled(rows, ToffoliPhases(before, np.array([-1, 0, -1]), False)))


@pytest.mark.parametrize("huge", [17.0, 1e9, 1e17, 1e300])
def test_huge_angles_that_cancel_hide_no_small_one(huge):
    rows = [rotation(X, 0, 0.8), rotation(Z, 0, 2.9), rotation(X, 0, -0.8)]
    before = gate_list([rotation(X, 0, huge), rows[0], rotation(X, 0, -huge), *rows[1:]])
    with pytest.raises(ProofError, match="a flip's angles"):
        prove(*sampled(rows, ToffoliPhases(before, np.array([1, 1, 1, -1, 0]), False)))


@pytest.mark.parametrize("huge", [17.0, 1e9, 1e17, 1e300])
def test_rounding_a_huge_angle_costs_its_true_distance(huge):
    before, after = (gate_list([rotation(Z, 0, angle)]) for angle in (huge, 1.0))
    circuit = Circuit(1, 0, before)
    error = prove(circuit, *compile_after(circuit, (Rounding(before, after),), after), 2.0)
    change = np.angle(np.exp(1j * huge) / np.exp(1j))
    assert error == pytest.approx(2 * abs(math.sin(change / 4)))
