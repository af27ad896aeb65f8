"""That parities of a circuit's outcomes are the Paulis which an estimator takes them for."""

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Flags
from ionweave.ir.circuit import Circuit
from ionweave.ir.gates import Gates, X, Y, Z, gate_list
from ionweave.verify.error_budget import ErrorBudget, require
from ionweave.verify.frame import pull_back_parity
from ionweave.verify.links import leftover
from ionweave.verify.lists import Lists
from ionweave.verify.scope import Scope


def prove_terms(
    state: Circuit, gates: Gates, terms: NDArray[np.uint8], masks: NDArray[np.uint8], flips: Flags
) -> None:
    """After `gates`, the product of Z on `masks[t]`, negated if `flips[t]`, is what the Pauli
    with the axes `terms[t]` is after the `state`'s gates. Raises `ProofError` if not."""
    lists, qubits = Lists(state), state.qubits
    shapes = terms.shape == masks.shape == (len(flips), qubits)
    require(shapes and masks.max(initial=0) <= 1, "the terms' parities are malformed")
    before, after = lists.checked(state.gates, qubits), lists.checked(gates, qubits)
    frame = leftover(before, gate_list(), after, Scope(lists, ErrorBudget(), qubits))
    bits = np.zeros((len(terms), 2, 64 * (frame.shape[1] // 2)), np.bool_)
    bits[:, 0, :qubits], bits[:, 1, :qubits] = terms & X, terms & Z
    words = np.packbits(bits.reshape(len(terms), -1), axis=1, bitorder="little").view("<u8")
    phases = (np.count_nonzero(terms == Y, axis=1) + 2 * flips) % 4  # Y = i·X·Z
    for term, mask in enumerate(masks):
        pull_back_parity(frame, np.flatnonzero(mask))
        is_right = (frame[-1, :-1] == words[term]).all() and frame[-1, -1] == phases[term]
        require(is_right, f"the outcomes do not give term {term} of a group")
