"""Certificates written out by hand, each wrong in one way."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ionweave.errors import ProofError
from ionweave.ir.certificate import Certificate, Drop, Rewrite, Rounding, ToffoliPhases
from ionweave.ir.circuit import Barrier, Branch, Circuit, Measure, Reset
from ionweave.ir.gates import X, Y, Z, controlled, gate_list, non_unitary, pair_rotation, rotation
from ionweave.ir.program import MQ, If, NativeProgram, Parity, SymbolicRz, U
from ionweave.verify import native, prove
from ionweave.verify.simulation import compare
from ionweave.verify.steps.table import CHECKERS, Checker
from tests.verify.plain import EMPTY, compile_after, distance, is_proved

DIRECT = (Parity((0,)), Parity((1,)))


def rz(qubit, angle):
    return U(qubit, (0.0, 0.0, angle))


def ry(qubit, angle):
    return U(qubit, (angle, 0.0, 0.0))


def mq(*couplings):
    pairs = np.array([coupling[:2] for coupling in couplings], dtype=np.int32).reshape(-1, 2)
    return MQ(pairs, np.array([coupling[2] for coupling in couplings]))


def check(source, body, ops, non_unitaries=(), *, program=None, tolerance=0.0, **certificate):
    """Two qubits, two clbits and one parameter. `program` holds fields that make it sampling."""
    symbols = {"parameters": ("a",), "expressions": ("a",)}
    circuit = Circuit(2, 2, gate_list(source), tuple(non_unitaries), **symbols)
    fields = {"mode": "sampling", "prepare": DIRECT} | program if program else {}
    result = replace(NativeProgram("unitary", 2, 0, 2, tuple(ops), **symbols), **fields)
    chain = replace(Certificate((), EMPTY, gate_list(body)), **certificate)
    return prove(circuit, result, chain, tolerance)


def refused(reason, *args, **kwargs):
    with pytest.raises(ProofError, match=reason):
        check(*args, **kwargs)


class TestOps:
    def test_ops_are_compared_across_stretches(self, monkeypatch):
        monkeypatch.setattr(native, "STRETCH", 4)
        rows = [rotation(Y, 0, 0.2), rotation(Y, 1, 0.3), pair_rotation(Z, 1, Z, 0, 0.4)] * 3
        ops = [ry(0, 0.2), ry(1, 0.3), mq((0, 1, -0.2))] * 3
        assert check(rows, rows, ops) == 0
        refused("lack a coupling", rows, rows, ops[:-1])
        refused("a coupling too many", rows, rows, ops + ops)
        refused("differ", rows, rows, [*ops, rz(0, 1e-6)])

    @pytest.mark.parametrize(
        "couplings",
        [[], [(1, 0, 0.1)], [(0, 0, 0.1)], [(0, 2, 0.1)], [(-1, 1, 0.1)], [(0, 1, 0.1)] * 2]
        + [[(0, 1, theta)] for theta in (0.0, 0.8, math.nan)],
    )
    def test_a_gate_out_of_form_is_refused_even_if_equal(self, couplings):
        rows = [pair_rotation(Z, 0, Z, 1, -2 * np.nan_to_num(c[2])) for c in couplings]
        refused("mq gate", rows, rows, [mq(*couplings)])

    @pytest.mark.parametrize("op", [rz(0, math.nan), rz(2, 0.0), rz(-1, 0.0), Reset(0), "u"])
    def test_a_stray_op_is_refused(self, op):
        refused("malformed|no qubit|lacks", [], [], [op])

    def test_symbols_match_by_number_and_sign(self):
        rows = [rotation(Z, 0, 0.0, 1)]
        assert check(rows, rows, [SymbolicRz(0, 1)]) == 0
        refused("differ", rows, rows, [SymbolicRz(0, -1)])
        refused("malformed", rows, rows, [SymbolicRz(0, 2)])
        refused("parameters", rows, rows, [SymbolicRz(0, 1)], program={"expressions": ("b",)})

    @pytest.mark.parametrize("change", [{"qubits": 3}, {"clbits": 1}, {"ancillas": -1}])
    def test_sizes_must_match(self, change):
        refused("sizes", [], [], [], program=change)

    def test_unitary_mode_does_no_classical_work(self):
        refused("XOR layers", [], [], [], program={"mode": "unitary"})
        refused("last ops", [non_unitary(0)], [], [], [Measure(0, 0)], deferred=(0,))
        flip = [rotation(X, 0, math.pi)]
        refused("classical work", flip, [], [], head=gate_list(flip))


class TestNonUnitaryOps:
    @pytest.mark.parametrize(
        ("item", "axis", "passes"),
        [
            (Measure(0, 0), Z, True),
            (Measure(0, 0), Y, False),
            (Reset(0), Z, False),
            (Reset(1), Y, True),
            (Barrier((1, 0)), Z, False),
        ],
    )
    @pytest.mark.parametrize("angle", [0.3, math.pi])
    def test_what_may_pass_a_non_unitary(self, item, axis, passes, angle):
        source, op = [rotation(axis, 0, angle), non_unitary(0)], (rz if axis == Z else ry)(0, angle)
        for body, steps in [
            (source[::-1], ()),
            (source, ()),
            (source[::-1], (Rewrite(gate_list(source), gate_list(source[::-1])),)),
        ]:
            if passes:
                assert check(source, body, [item, op], [item], steps=steps) == 0
            else:
                refused("cancel|differ", source, body, [item, op], [item], steps=steps)

    def test_order_is_kept_along_a_clbit(self):
        source, apart, same = [non_unitary(0), non_unitary(1)], Measure(1, 1), Measure(1, 0)
        assert check(source, source[::-1], [apart, Measure(0, 0)], [Measure(0, 0), apart]) == 0
        refused("history", source, source[::-1], [same, Measure(0, 0)], [Measure(0, 0), same])

    def test_a_non_unitary_is_neither_lost_nor_doubled(self):
        refused("lost", [non_unitary(0)], [], [], [Reset(0)])
        refused("twice", [non_unitary(0)], [non_unitary(0)] * 2, [Reset(0)] * 2, [Reset(0)])
        refused("changed", [non_unitary(0)], [non_unitary(0)], [Reset(1)], [Reset(0)])

    def test_both_sides_of_a_branch_are_proved(self):
        side = gate_list([rotation(Y, 0, 0.3)])
        branch, op = Branch((0,), 1, side, EMPTY, (0,), (0,)), If((0,), 1, (ry(0, 0.3),))
        chains = {0: (Certificate((), EMPTY, side), Certificate((), EMPTY, EMPTY))}
        rows = [non_unitary(0)]
        assert check(rows, rows, [op], [branch], branches=chains) == 0
        refused("no certificate", rows, rows, [op], [branch])
        refused("condition", rows, rows, [replace(op, clbits=(1,))], [branch], branches=chains)
        refused("condition", rows, rows, [replace(op, parity=True)], [branch], branches=chains)
        refused("differ", rows, rows, [replace(op, otherwise=op.then)], [branch], branches=chains)
        refused("beyond", rows, rows, [op], [replace(branch, qubits=(1,))], branches=chains)


class TestSampling:
    measures = (Measure(0, 0), Measure(1, 1))
    source = (controlled(Z, 0, X, 1), rotation(X, 0, math.pi), non_unitary(0), non_unitary(1))
    rules = (Parity((0,), True), Parity((0, 1)))

    def test_a_clifford_may_become_the_readout(self):
        given = (self.source, [], [], self.measures)
        readout = tuple(enumerate(self.rules))
        assert check(*given, deferred=(0, 1), program={"readout": readout}) == 0
        for reason, wrong in [
            ("readout is wrong", tuple(enumerate(DIRECT))),
            ("exactly", readout[:1]),
            ("exactly", readout + readout[:1]),
            ("malformed", (readout[0], (1, Parity((0, 1, 2))))),
        ]:
            refused(reason, *given, deferred=(0, 1), program={"readout": wrong})

    def test_a_clifford_may_become_the_prepare_layer(self):
        given, readout = (self.source, [], [], self.measures), {"readout": tuple(enumerate(DIRECT))}
        chain = {"deferred": (0, 1), "head": gate_list(self.source[:2])}
        assert check(*given, **chain, program=readout | {"prepare": self.rules}) == 0
        refused("prepare is wrong", *given, **chain, program=readout)
        refused("one rule", *given, **chain, program=readout | {"prepare": self.rules[:1]})

    @pytest.mark.parametrize("angle", [0.3, math.pi / 2])
    def test_the_prepare_layer_makes_no_superposition(self, angle):
        rows = [rotation(Y, 0, angle)]
        refused(
            "cancel|prepare is wrong", rows, [], [], head=gate_list(rows), program={"ancillas": 0}
        )

    def test_the_last_write_to_a_clbit_wins(self):
        given = ([non_unitary(0), non_unitary(1)], [], [], [Measure(0, 0), Measure(1, 0)])
        assert check(*given, deferred=(1, 0), program={"readout": ((0, DIRECT[1]),)}) == 0
        refused("is wrong", *given, deferred=(1, 0), program={"readout": ((0, DIRECT[0]),)})

    @pytest.mark.parametrize(
        "later", [Reset(0), Measure(1, 0), Branch((0,), 1, EMPTY, EMPTY, (), (0,)), None]
    )
    def test_only_final_measurements_are_deferred(self, later):
        rest = [non_unitary(1) if later else controlled(Z, 1, X, 0)]
        non_unitaries = [Measure(0, 0), later or Reset(1)]
        program = {"readout": ((0, DIRECT[0]),)}
        refused(
            "not final",
            [non_unitary(0), *rest],
            rest,
            [],
            non_unitaries,
            deferred=(0,),
            program=program,
        )

    def test_only_measurements_are_deferred(self):
        refused(
            "deferred", [non_unitary(0)], [], [], [Reset(0)], deferred=(0,), program={"ancillas": 0}
        )

    def test_phases_are_dropped_in_sampling_mode_only(self):
        phase = [rotation(Z, 0, 0.3)]
        steps = (Drop(gate_list(phase), np.array([0])),)
        assert check(phase, [], [], steps=steps, program={"ancillas": 0}) == 0
        refused("unitary mode", phase, [], [], steps=steps)

    @pytest.mark.parametrize("indices", [[-1], [2], [0, 0], [1], [0.0]])
    def test_dropped_indices_are_checked(self, indices):
        rows = [rotation(Z, 0, 0.3), non_unitary(0)]
        steps = (Drop(gate_list(rows), np.array(indices)),)
        refused("rising order", rows, [], [], [Reset(0)], steps=steps, program={"ancillas": 0})

    def test_a_later_measurement_sees_a_dropped_rotation(self):
        rows = [non_unitary(0), rotation(Y, 0, 0.3), non_unitary(1)]
        steps, non_unitaries = (Drop(gate_list(rows), np.array([1])),), [Reset(1), Measure(0, 0)]
        refused(
            "can be observed",
            rows,
            rows[::2],
            non_unitaries,
            non_unitaries,
            steps=steps,
            program={"ancillas": 0},
        )


class TestRounding:
    rows = (rotation(Z, 0, 0.01), rotation(Y, 1, -0.02))

    def test_the_error_is_returned_and_limited(self):
        rounded = gate_list(self.rows)
        rounded["angle"] = 0
        steps = (Rounding(gate_list(self.rows), rounded),)
        error = check(self.rows, [], [], steps=steps, tolerance=0.015)
        assert error == pytest.approx(abs(1 - np.exp(0.005j)) + abs(1 - np.exp(0.01j)))
        refused("tolerance", self.rows, [], [], steps=steps, tolerance=0.0149)

    def test_only_angles_change(self):
        for after in (self.rows[:1], self.rows[::-1]):
            steps = (Rounding(gate_list(self.rows), gate_list(after)),)
            refused("rounding changed", self.rows, after, [], steps=steps, tolerance=1.0)


class TestZeroInput:
    @pytest.mark.parametrize(
        ("head", "fixes_zero"),
        [
            ([controlled(Z, 0, X, 1), rotation(Z, 1, math.pi / 2)], True),
            ([rotation(X, 0, math.pi)], False),
            ([rotation(Y, 1, math.pi / 2)], False),
        ],
    )
    def test_a_head_has_to_fix_the_zero_state(self, head, fixes_zero):
        circuit = Circuit(2, 0, gate_list(head))
        program, certificate = compile_after(circuit, (), EMPTY, inputs="zero")
        assert is_proved(circuit, program, replace(certificate, head=circuit.gates)) == fixes_zero
        assert (distance(circuit, program) < 1e-9) == fixes_zero
        assert compare(circuit, program).outcome == ("equal" if fixes_zero else "different")

    @pytest.mark.parametrize(("place", "is_global"), [(0, True), (2, False)])
    def test_unitary_mode_drops_global_phases_only(self, place, is_global):
        gates = gate_list([rotation(Z, 0, 0.3), rotation(Y, 0, 0.5), rotation(Z, 0, 0.7)])
        circuit, roles = Circuit(1, 0, gates), -(np.arange(3) == place).astype(int)
        for step in (Drop(gates, np.array([place])), ToffoliPhases(gates, roles, place == 2)):
            program, certificate = compile_after(circuit, (step,), step.after, inputs="zero")
            assert is_proved(circuit, program, certificate) == is_global
            assert compare(circuit, program).outcome == ("equal" if is_global else "different")
            assert not is_proved(circuit, replace(program, inputs="any"), certificate)


@pytest.mark.parametrize("mode", ["sampling", "unitary"])
def test_steps_may_add_ancillas_more_than_once(monkeypatch, mode):
    def copy_twice(step, scope):
        return np.append(step.before, gate_list([controlled(Z, 0, X, scope.qubits)] * 2))

    monkeypatch.setitem(CHECKERS, Rewrite, Checker(copy_twice, lambda step, scope: 1))
    gates = gate_list([rotation(Y, 0, 0.3)])
    circuit, steps = Circuit(1, 0, gates), (Rewrite(gates, gates),) * 2
    program, certificate = compile_after(circuit, steps, gates, mode=mode, ancillas=2)
    assert prove(circuit, program, certificate) == 0
    assert not is_proved(circuit, replace(program, ancillas=1), certificate)
    flip = gate_list([rotation(X, 2, math.pi)])
    assert not is_proved(circuit, program, replace(certificate, head=flip))


def test_a_certificate_prints_its_steps_and_gates():
    gates = gate_list([controlled(Z, 0, X, 1), *[rotation(Z, 1, math.pi / 4)] * 20])
    lines = repr(Certificate((Drop(gates, np.array([1])),), EMPTY, gates[:1])).splitlines()
    assert lines[2:5] == ["  Drop", "    before: 21 gates", "      C(Z0, X1)"]
    assert lines[-4:] == ["    indices: [1]", "  head: 0 gates", "  body: 1 gate", "    C(Z0, X1)"]


def test_the_proof_runs_as_plain_python():
    test = f"{__file__}::TestZeroInput"
    command = [sys.executable, "-m", "pytest", "-q", "-W", "error::RuntimeWarning", test]
    run = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert run.returncode == 0, run.stdout.decode()
