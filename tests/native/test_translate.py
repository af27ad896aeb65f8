import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Operator

from ionweave import Program, ProofError
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import If, Parity, U
from ionweave.native.check import check_translation
from ionweave.native.gates import PULSES, Gate, walk_native
from ionweave.native.steps import steps_of
from ionweave.native.translate import translate
from ionweave.target import PRESETS
from tests.export.programs import (
    channel_gap,
    decoded_distribution,
    distance,
    gate,
    program_distribution,
    random_program,
)

VENDORS = ["ionq-aria", "ionq-forte", "aqt", "quantinuum"]
NAMES = {
    "ionq-aria": {"gpi", "gpi2", "ms"},
    "ionq-forte": {"gpi", "gpi2", "zz"},
    "aqt": {"r", "rz", "rxx"},
    "quantinuum": {"r", "rz", "rzz"},
}
# The upper end of each angle. All start at 0, but for `rzz`.
RANGES = {
    "gpi": [1],
    "gpi2": [1],
    "ms": [1, 1, 0.25],
    "zz": [0.25],
    "r": [math.pi, math.tau],
    "rz": [math.tau],
    "rxx": [math.pi / 2],
    "rzz": [math.pi / 2],
}
VALUES = {"a": 0.7, "θ[2]": -2.9, "θ[10]": 4.1}
H, X = (math.pi / 2, 0.0, math.pi), (math.pi, 0.0, math.pi)

quickly = settings(max_examples=12)


def bound(circuit):
    return circuit.assign_parameters({p: VALUES[p.name] for p in circuit.parameters})


def native_gates(program, vendor):
    native = translate(program, PRESETS[vendor].native_gates)
    return [op for op in walk_native(native) if isinstance(op, Gate)]


def count_pulses(ops, vendor, width=2):
    readout = tuple((q, Parity((q,))) for q in range(width))
    program = Program("sampling", width, 0, width, tuple(ops), readout=readout)
    return sum(op.name in PULSES for op in native_gates(program, vendor))


@pytest.mark.parametrize("vendor", VENDORS)
@quickly
@given(st.integers(0, 9999), st.booleans(), st.booleans(), st.booleans())
def test_unitary_programs_keep_their_channel(vendor, seed, dynamic, unbound, clifford):
    program = random_program(seed, "unitary", dynamic, unbound, clifford, parity=True)
    circuit = replace(program, target=PRESETS[vendor]).to_qiskit(flatten=bool(seed % 2))
    assert channel_gap(program, bound(circuit), VALUES) < 1e-12


@pytest.mark.parametrize("vendor", VENDORS)
@quickly
@given(st.integers(0, 9999), st.booleans(), st.booleans(), st.booleans())
def test_sampling_programs_keep_their_distribution(vendor, seed, dynamic, unbound, clifford):
    program = random_program(seed, "sampling", dynamic, unbound, clifford, parity=True)
    program = replace(program, target=PRESETS[vendor])
    found = decoded_distribution(program, bound(program.to_qiskit(seed % 8)))
    assert distance(found, program_distribution(program, seed % 8, VALUES)) < 1e-12


@pytest.mark.parametrize("vendor", VENDORS)
@given(st.integers(0, 9999), st.booleans())
def test_gates_are_the_vendors_and_within_its_ranges(vendor, seed, clifford):
    program = random_program(seed, "unitary", dynamic=True, clifford=clifford)
    for name, _, angles in native_gates(program, vendor):
        assert name in NAMES[vendor]
        for angle, most in zip(angles, RANGES[name], strict=True):
            assert (-most if name == "rzz" else 0) <= angle <= most


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("size", [0, 1e-15, 9e-12, 1.1e-11, 1e-9, 1e-6])
def test_angles_near_the_special_ones_stay_exact(vendor, size):
    ops = []
    for k, theta in enumerate((0, math.pi / 2, math.pi, 0, math.pi)):
        ops += [U(0, (theta + size, k, 1.0)), U(1, (theta - size, 0.0, k * math.pi / 2))]
        ops.append(gate((0, 1, (-1) ** k * (math.pi / 4 - size))))
    program = Program("unitary", 2, 0, 0, tuple(ops))
    circuit = replace(program, target=PRESETS[vendor]).to_qiskit()
    assert Operator(circuit).equiv(Operator(program.to_qiskit()), rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("vendor", "per_gap"), [("quantinuum", 1), ("aqt", 0.5), ("ionq-aria", 1), ("ionq-forte", 2)]
)
def test_generic_gaps_take_as_many_pulses_as_their_parameters_need(vendor, per_gap):
    rng, ops = np.random.default_rng(0), []
    for _ in range(40):
        ops += [*(U(q, tuple(rng.normal(0, 2, 3))) for q in range(2)), gate((0, 1, 0.3))]
    assert 2 * 39 * per_gap <= count_pulses(ops, vendor) <= 2 * (40 * per_gap + 2)


@pytest.mark.parametrize("vendor", VENDORS)
def test_x_gates_between_couplings_are_free(vendor):
    ops = [U(0, H), U(1, H), gate((0, 1, -0.3)), U(0, X), gate((0, 1, 0.2)), U(1, X)]
    ops += [gate((0, 1, -0.1)), U(0, H), U(1, H)]
    assert count_pulses(ops, vendor) == (0 if vendor in ("aqt", "ionq-aria") else 4)


def test_couplings_of_mixed_signs_cost_forte_a_pulse_only_where_they_are_frustrated():
    def pulses(*signs):
        rows = [(*pair, 0.3 * s) for pair, s in zip([(0, 1), (1, 2), (0, 2)], signs, strict=True)]
        turns = [U(qubit, H) for qubit in range(3)]
        return count_pulses([*turns, gate(*rows), *turns], "ionq-forte", 3)

    assert (pulses(-1, -1, -1), pulses(1, 1, -1), pulses(1, 1, 1)) == (6, 6, 7)


def test_final_measurements_come_last():
    ops = (U(0, H), Measure(0, 0), gate((0, 1, 0.3)), U(1, H), Measure(1, 1), U(2, H))
    native = translate(Program("unitary", 3, 0, 2, ops), "aqt")
    assert native[-2:] == (Measure(0, 0), Measure(1, 1))


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_check_notices_any_wrong_or_missing_op(vendor):
    plain = random_program(5, "unitary", unbound=True)
    turns = [U(0, (0.4, 0.5, 0.6)), U(1, (1.0, 2.0, 3.0))]
    ops = (turns[0], Reset(3), Measure(2, 0), If((0,), 1, (turns[1],)), *plain.ops)
    program = replace(plain, ops=ops)
    native, steps = translate(program, PRESETS[vendor].native_gates), steps_of(ops)
    for k, op in enumerate(native):
        changes = [()]
        if isinstance(op, Gate):
            changes += [
                (op._replace(angles=(*op.angles[:n], 0.123, *op.angles[n + 1 :])),)
                for n in range(len(op.angles))
            ]
        elif isinstance(op, If):
            changes += [(replace(op, value=0),), (replace(op, then=op.then[1:]),)]
        for change in changes:
            with pytest.raises(ProofError):
                check_translation(steps, (*native[:k], *change, *native[k + 1 :]), 3)
