import runpy
from pathlib import Path

import pytest
from qiskit_aer.primitives import SamplerV2

import ionweave
from ionweave.plugins.settings import Settings
from tests.export.programs import decoded_distribution

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_adder_adds():
    program = ionweave.compile(EXAMPLES / "adder.qasm", effort=1)
    sums = decoded_distribution(program, program.to_qiskit(flatten=True))
    assert (sums[7], sums[8]) == pytest.approx((0.5, 0.5))
    assert program.cost.gates < program.report.input_cost.gates


def test_qaoa_compiles_once_and_reaches_the_uncompiled_energy(monkeypatch):
    qaoa, compiled, original = runpy.run_path(str(EXAMPLES / "qaoa.py")), [], Settings.compile
    monkeypatch.setattr(Settings, "compile", lambda *a: compiled.append(a) or original(*a))
    circuit, aer = qaoa["qaoa_circuit"](2), SamplerV2(seed=1)
    plain = qaoa["lowest_energy"](circuit, aer)
    wrapped = qaoa["lowest_energy"](circuit, ionweave.Sampler(aer))
    assert len(compiled) == 1
    assert wrapped == pytest.approx(plain, abs=0.1)
    assert wrapped < -6.5  # A random cut gives -4.5.
