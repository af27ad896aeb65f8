import numpy as np
import pytest
from qiskit.circuit.library import C3XGate, C4XGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from ionweave.frontend.standard import PHASE, STANDARD
from ionweave.ir.gates import gate_list
from tests.reference import unitary_of

QISKIT = get_standard_gate_name_mapping() | {"c3x": C3XGate(), "c4x": C4XGate()}


@pytest.mark.parametrize("name", STANDARD)
def test_recipes_match_qiskit_with_their_phase(name):
    gate = STANDARD[name]
    angles = [0.37, -1.21, 2.6, 0.9][: gate.angles]
    rows = gate.recipe(*angles, *range(gate.qubits))
    matrix = unitary_of(gate_list(row for row in rows if row[0] != PHASE), gate.qubits)
    matrix *= np.exp(1j * sum(row[7] for row in rows if row[0] == PHASE))
    assert np.allclose(matrix, Operator(QISKIT[name].base_class(*angles)).data, atol=1e-13, rtol=0)
