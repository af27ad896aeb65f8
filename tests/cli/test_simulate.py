import json

import pytest
from qiskit import qasm2

from ionweave import api
from ionweave.bench import generators

SMALL = qasm2.dumps(generators.swap_test([1], [2]))
WIDE = qasm2.dumps(generators.ising(50, 1, 1))


def test_both_estimates_are_given_for_both_circuits(command):
    arguments = ("simulate", "-", "--samples", 320, "--effort", 0, "--p-depol", 0.01)
    found = json.loads(command(*arguments, "--json", stdin=SMALL)[1])
    before, after = found["input"], found["compiled"]
    assert before["success_probability"] == pytest.approx((0.99 * 0.999) ** (2 * before["gates"]))
    for side in (before, after):
        assert side["success_probability"] < side["low"] < side["simulated"] < side["high"] < 1
    gain = (after["simulated"] - before["simulated"]) / (1 - before["simulated"])
    assert found["simulated_error_reduction"]["value"] == pytest.approx(gain)
    text = command(*arguments, stdin=SMALL)[1]
    assert f"{after['simulated']:.2%}" in text
    assert f"{found['error_reduction']:.1%}" in text


def test_a_wide_circuit_is_refused_before_it_is_compiled(command, monkeypatch):
    monkeypatch.setattr(api, "compile_lowered", None)
    status, _, err = command("simulate", "-", stdin=WIDE)
    assert status == 1
    assert "50 qubits needs" in err


def test_without_samples_any_width_gets_its_success_probability(command):
    status, out, _ = command("simulate", "-", "--samples", 0, "--effort", 0, stdin=WIDE)
    assert status == 0
    assert "success probability" in out
    assert "simulated" not in out
