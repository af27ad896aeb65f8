"""Circuits so small that kernels can run them as plain Python. Between them they call every one."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ionweave import api
from ionweave.frontend import read_circuit
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.program import Program

_CIRCUIT = """OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; creg c[4];
h q[0]; {} rx(0.3) q[3]; cx q[3], q[0]; t q[0];
measure q[0] -> c[0]; measure q[1] -> c[1]; measure q[3] -> c[3];
"""
_LOGIC = _CIRCUIT.format("ccx q[0], q[1], q[2]; cx q[2], q[3];")
# The pairwise search spends far more work on each coupling.
_SHORT = _CIRCUIT.format("rx(0.2) q[1]; cx q[0], q[1]; ry(0.4) q[1]; cx q[1], q[3];")


def run_like(options: Options) -> Program:
    """A sample with these options. Efforts above 1 call the same kernels, only more often."""
    quick = replace(options, effort=min(options.effort, 1), threads=1, time_limit=None)
    circuit = read_circuit(_SHORT if options.machine.max_gate_qubits == 2 else _LOGIC)
    return api.compile_lowered(circuit, quick, NoiseModel.of(options.machine))


def run_all() -> list[Program]:
    """Every method, both kinds of machine, product formulas, and the check by simulation."""
    from ionweave.verify.simulation import compare

    choices: list[dict[str, Any]] = [
        {"mode": "sampling"},
        {"mode": "unitary"},
        {"method": "gadget", "ancillas": 1},
        {"target": "ionq-forte", "mode": "unitary"},
    ]
    programs = [run_like(Options(**choice)) for choice in choices]
    compare(read_circuit(_LOGIC), programs[0])
    noise = NoiseModel(p_one_qubit=1e-4)
    _search_for_a_cover()
    _build_a_clifford()
    return [
        *programs,
        api.compile(_molecule(), effort=0, threads=1, reorder_terms=True, noise=noise),
    ]


def _molecule() -> Any:
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import SparsePauliOp

    terms = SparsePauliOp(["XXYY", "YYXX", "XYYX", "YXXY", "IIZZ", "IIIZ", "IXZX", "IYZY"])
    circuit = QuantumCircuit(4)
    circuit.append(PauliEvolutionGate(terms, 0.1), range(4))
    return circuit


def _build_a_clifford() -> None:
    """The samples' own final Cliffords are undone by the search."""
    from stim import Circuit

    from ionweave.synthesis.clifford import synthesize_clifford

    tableau = Circuit("CX 0 1 1 2 2 0\nH 1\nCX 1 0").to_tableau()
    synthesize_clifford(tableau, "gates", NoiseModel())


def _search_for_a_cover() -> None:
    """A compile does so only at efforts whose other searches would take long here."""
    from ionweave.synthesis.evolution.cover_search import fewest_matchings

    factors = np.array([np.isin(range(6), pair) for pair in combinations(range(6), 2)], np.uint8)
    fewest_matchings(factors, 1, 0, lambda: True)
