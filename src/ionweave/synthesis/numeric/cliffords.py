"""Matrices that are Cliffords, and states that Cliffords prepare."""

import numpy as np

from ionweave.frontend.matrices import applied
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates
from ionweave.synthesis.numeric.factors import NOISE, is_close, widths
from ionweave.task import Task


def clifford_gates(columns: Complexes, task: Task) -> Gates | None:
    """Gates for a Clifford unitary or a stabilizer state, if the columns are one."""
    qubits, inputs = widths(columns)
    sizes = np.abs(columns)
    if 0 < inputs < qubits or not ((sizes < NOISE) | (sizes > sizes.max() - NOISE)).all():
        return None
    import stim

    from ionweave.synthesis.clifford import synthesize_clifford

    try:
        if inputs:
            tableau = stim.Tableau.from_unitary_matrix(columns, endian="little")
        else:
            tableau = stim.Tableau.from_state_vector(columns[:, 0], endian="little")
    except ValueError:
        return None
    if inputs:
        gates = synthesize_clifford(tableau, task.objective, task.noise)
    else:  # A graph state takes one gate, which the tableau's other inputs would hide.
        circuit = stim.Circuit(f"I {qubits - 1}")
        for line in tableau.to_circuit("graph_state"):
            circuit.append("H" if line.name == "RX" else line.name, line.targets_copy())
        gates = synthesize_clifford(circuit.to_tableau(), task.objective, task.noise)
    # Stim reads in single precision, so it takes a near miss for a Clifford.
    made = applied(gates.tolist(), range(qubits), np.eye(*columns.shape, dtype=np.complex128))
    overlap = np.vdot(made, columns)
    return gates if overlap and is_close(made * overlap / abs(overlap), columns) else None
