"""What pytket's boxes compute. Its matrices have the first qubit as their highest bit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ionweave.frontend.definitions import Dense
from ionweave.ir.library import Diagonal, Isometry, Matrix, Multiplexer

_COMPARED_QUBITS = 6
# pytket works out their matrices without their circuits.
_WITH_MATRIX = {"ToffoliBox", "MultiplexorBox", "MultiplexedTensoredU2Box", "PauliExpBox"}


def recognize_box(box: Any, qubits: Sequence[int]) -> Dense | None:
    """The box as a gate on its qubits in reverse. For a state's inverse, that state."""
    name = box.type.name
    if name == "DiagonalBox":
        return Diagonal(np.angle(box.get_diagonal()))
    if name == "StatePreparationBox":
        state = np.array(box.get_statevector(), complex)
        return Isometry((state / np.linalg.norm(state))[:, None])
    if box.free_symbols():
        return None
    if name == "MultiplexedRotationBox" or (name == "MultiplexedU2Box" and box.get_impl_diag()):
        matrices = np.tile(np.eye(2, dtype=complex), (1 << len(qubits) - 1, 1, 1))
        for bits, op in box.get_bitstring_op_pair_list():
            matrices[sum(bit << k for k, bit in enumerate(bits[::-1]))] = op.get_unitary()
        return Multiplexer(matrices)
    if name in _WITH_MATRIX and 0 < len(qubits) <= _COMPARED_QUBITS:
        return Matrix(np.array(box.get_unitary(), complex))
    return None
