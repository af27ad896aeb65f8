import runpy
from pathlib import Path

import numpy as np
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


def test_grovers_search_finds_the_marked_item():
    program, counts = runpy.run_path(str(EXAMPLES / "grover.py"))["search"](effort=0)
    assert counts["10110101"] > 990
    assert program.cost.gates <= 12 * 10  # Twelve rounds of two reflections.


def test_vqe_reaches_the_ground_energy_of_hydrogen():
    vqe = runpy.run_path(str(EXAMPLES / "vqe.py"))
    energy, error = vqe["ground_energy"](ionweave.Estimator(SamplerV2(seed=1)))
    assert np.linalg.eigvalsh(vqe["HYDROGEN"].to_matrix())[0] == pytest.approx(-1.1373, abs=1e-4)
    assert energy == pytest.approx(-1.1373, abs=3 * error) and error < 1.1e-3


def test_the_quench_follows_the_exact_curve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quench = runpy.run_path(str(EXAMPLES / "quench.py"))
    values, program = quench["main"]()
    assert values == pytest.approx(quench["exact"](11), abs=0.05)
    assert program.cost.gates <= 4 * 8 + 1
    assert (tmp_path / "quench.png").read_bytes().startswith(b"\x89PNG")
