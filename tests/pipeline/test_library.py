import numpy as np
import pytest

from ionweave.frontend import read_circuit
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import compile_circuit
from tests.synthesis.constructions.circuits import random_blocks, state_distance

MACHINES = ({}, {}, {"max_gate_qubits": 2}, {"clifford_only": True})


def compiled(circuit, **options):
    options = {"mode": "unitary", "objective": "gates", "effort": 0, "threads": 1} | options
    return compile_circuit(read_circuit(circuit), Options(**options), NoiseModel())


@pytest.mark.parametrize("seed", range(20))
def test_library_gates_in_context_do_what_qiskit_says(seed):
    rng = np.random.default_rng(seed)
    circuit = random_blocks(seed, 6, 2)
    result = compiled(
        circuit,
        ancillas=int(rng.choice([0, 1, 3])),
        inputs=str(rng.choice(["any", "any", "zero"])),
        objective=str(rng.choice(["gates", "balanced", "error", "power"])),
        **MACHINES[rng.integers(len(MACHINES))],
    )
    assert state_distance(circuit, result.program) < 1e-8
