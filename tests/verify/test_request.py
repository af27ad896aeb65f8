"""The proof holds a program to what the user asked for."""

import sys
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit

from ionweave.errors import ProofError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Measure
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.passes.final_measurements import with_all_measured
from ionweave.pipeline.compiler import compile_circuit
from ionweave.schedule.legalize import legalize
from ionweave.verify import prove


def star():
    circuit = QuantumCircuit(5)
    for leaf in range(1, 5):
        circuit.rzz(1.2, 0, leaf)
    return read_circuit(circuit)


def compiled(circuit, **options):
    return compile_circuit(circuit, Options(effort=0, threads=1, **options), NoiseModel())


@pytest.mark.parametrize(
    ("limit", "reason"), [({"max_gate_qubits": 3}, "5 qubits"), ({"max_gate_norm": 1}, "norm 1.5")]
)
def test_a_stubbed_out_legalizer_fails_the_proof(monkeypatch, limit, reason):
    assert compiled(star(), method="merge", **limit).report.proved
    for name, module in list(sys.modules.items()):
        if name.startswith("ionweave.") and vars(module).get("legalize") is legalize:
            monkeypatch.setattr(module, "legalize", lambda scheduled, *_: scheduled)
    with pytest.raises(ProofError, match=reason):
        compiled(star(), method="merge", **limit)


@pytest.mark.parametrize(
    ("change", "granted", "reason"),
    [
        ({"ancillas": 2}, {"ancillas": 2}, "2 ancillas"),
        ({"inputs": "zero"}, {"inputs": "zero"}, "zero input"),
        ({"permutation": (0, 1, 2, 3, 4)}, {"permute": True}, "permuted"),
    ],
)
def test_no_freedom_is_taken_unasked(change, granted, reason):
    result = compiled(star())
    given = (star(), replace(result.program, **change), result.certificate)
    assert prove(*given, options=Options(**granted)) == 0
    with pytest.raises(ProofError, match=reason):
        prove(*given, options=Options(ancillas=1))


def test_the_mode_is_the_one_asked_for():
    circuit = with_all_measured(star())
    for made, asked in [("sampling", "unitary"), ("unitary", "sampling"), ("unitary", "auto")]:
        result = compiled(circuit, mode=made)
        with pytest.raises(ProofError, match=f"in {made} mode"):
            prove(circuit, result.program, result.certificate, options=Options(mode=asked))


def test_the_tolerance_is_the_one_asked_for():
    result = compiled(read_circuit("OPENQASM 3; qubit q; U(0.001, 0, 0) q;"), tolerance=0.01)
    given = (result.circuit, result.program, result.certificate)
    assert prove(*given, options=Options(tolerance=0.01)) == pytest.approx(0.0005)
    with pytest.raises(ProofError, match="tolerance"):
        prove(*given, 0.01, options=Options())


def test_forced_sampling_measures_qubit_k_into_clbit_k():
    right, options = with_all_measured(star()), Options(mode="sampling")
    result = compiled(right)
    assert prove(star(), result.program, result.certificate, options=options) == 0
    result = compiled(replace(right, non_unitaries=tuple(Measure(k, 4 - k) for k in range(5))))
    with pytest.raises(ProofError, match="readout is wrong"):
        prove(star(), result.program, result.certificate, options=options)
