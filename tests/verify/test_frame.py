import math

import numpy as np
import pytest
import stim

from ionweave.ir.gates import CONTROLLED, Z, gate_list, rotation
from ionweave.verify.boundary import require_identity
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.frame import pull_back_parity
from tests.reference import random_gates


def stim_tableau(gates, qubits):
    lines = [f"I {qubits - 1}"]
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in gates.tolist():
        p, q = "_XZY"[axis0], "_XZY"[axis1]
        if kind == CONTROLLED:
            lines.append(f"{p}C{q} {qubit0} {qubit1}")
        else:
            product = f"{p}{qubit0}" + (f"*{q}{qubit1}" if axis1 else "")
            lines += [f"SPP {product}"] * (round(angle / (math.pi / 2)) % 4)
    return stim.Circuit("\n".join(lines)).to_tableau()


def stim_pauli(row, qubits):
    bits = np.unpackbits(row[:-1].view(np.uint8), bitorder="little").reshape(2, -1)[:, :qubits]
    pauli = stim.PauliString.from_numpy(xs=bits[0] == 1, zs=bits[1] == 1)
    return pauli * 1j ** ((int(row[-1]) - int((bits[0] & bits[1]).sum())) % 4)


@pytest.mark.parametrize("qubits", [1, 2, 5, 64, 65, 150])
def test_frame_is_stims_inverse_tableau(qubits):
    gates = random_gates(qubits, qubits, 20 * qubits, clifford=True)
    frame = leftover_clifford(gate_list(), [gates], qubits, 0, ErrorBudget())
    inverse = stim_tableau(gates, qubits).inverse()
    for qubit in range(qubits):
        assert stim_pauli(frame[2 * qubit], qubits) == inverse.x_output(qubit)
        assert stim_pauli(frame[2 * qubit + 1], qubits) == inverse.z_output(qubit)
    pull_back_parity(frame, np.arange(qubits))
    assert stim_pauli(frame[-1], qubits) == inverse(stim.PauliString("Z" * qubits))


@pytest.mark.parametrize("angle", [0.0, 0.7, -0.8, 3.0, -15.9, 16.1, 1e9, -1e15, 1e300])
def test_nothing_of_a_huge_angle_is_lost(angle):
    reduced = np.angle(np.exp(1j * angle))
    before, after = (gate_list([rotation(Z, 0, value)]) for value in (angle, reduced))
    budget = ErrorBudget()
    require_identity(leftover_clifford(before, [after], 1, 0, budget), 1)
    assert budget.noise < 1e-14
