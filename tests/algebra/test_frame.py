import numpy as np
import stim
from hypothesis import given
from hypothesis import strategies as st

from ionweave.algebra.frame import seen_from
from ionweave.algebra.local import IMAGE, SPELLING, TURNED
from ionweave.algebra.pauli import axes_of, negative
from ionweave.algebra.tableau import tableau_of
from ionweave.ir.gates import CONTROLLED, QUARTER_TURN, gate_list, rotation
from ionweave.ir.rotations import pull_rotations
from tests.reference import PAULIS, random_gates, same_up_to_phase, unitary_of

LETTERS = "IXZY"


def stim_tableau(gates, qubits):
    circuit = stim.Circuit(f"I {qubits - 1}")
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in gates.tolist():
        if kind == CONTROLLED:
            circuit.append(f"{LETTERS[axis0]}C{LETTERS[axis1]}", [qubit0, qubit1])
        product = f"{LETTERS[axis0]}{qubit0}" + (f"*{LETTERS[axis1]}{qubit1}" if axis1 else "")
        circuit += stim.Circuit(f"SPP {product}") * (round(angle / QUARTER_TURN) % 4)
    return circuit.to_tableau()


def strings(table, qubits):
    rows = zip(axes_of(table, qubits), negative(table), strict=True)
    return [stim.PauliString("+-"[int(s)] + "".join(LETTERS[a] for a in row)) for row, s in rows]


@given(st.integers(0, 2**32), st.sampled_from([2, 64, 67]))
def test_frames_agree_with_stim(seed, qubits):
    gates = random_gates(seed, qubits, 150, clifford=True)
    frame, tableau = pull_rotations(gates, qubits).frame, stim_tableau(gates, qubits)
    assert tableau_of(frame) == tableau
    paulis = pull_rotations(random_gates(seed + 1, qubits, 100), qubits).paulis
    assert strings(seen_from(frame, paulis), qubits) == list(map(tableau, strings(paulis, qubits)))


def test_the_one_qubit_tables_agree_with_matrices():
    def matrix(turns):
        return unitary_of(gate_list(rotation(a, 0, k * QUARTER_TURN) for a, k in turns if a), 1)

    for element, spelling in enumerate(SPELLING.tolist()):
        clifford = matrix(spelling)
        for axis in (1, 2, 3):
            image = IMAGE[element, axis]
            expected = clifford.conj().T @ PAULIS[axis] @ clifford
            assert np.allclose(np.sign(image) * PAULIS[abs(image)], expected)
            for quarters in range(4):
                turned = matrix(SPELLING[TURNED[element, axis, quarters]].tolist())
                assert same_up_to_phase(turned, matrix([*spelling, (axis, quarters)]))
