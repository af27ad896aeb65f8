import numpy as np
import pytest

from ionweave.errors import ProofError
from ionweave.ir.gates import X, Z, gate_list, inverse, joined, pair_rotation, rotation
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.pending import NEAR
from tests.reference import random_gates

QUBITS = 70


def cancel(before, after):
    """With every Pauli made dense, so that nothing commutes just by being far away."""
    scrambler = random_gates(0, QUBITS, 2000, clifford=True)
    lists = (joined([inverse(scrambler), gates, scrambler]) for gates in (before, after))
    leftover_clifford(next(lists), [next(lists)], QUBITS, 0, ErrorBudget())


@pytest.mark.parametrize("seed", range(3))
def test_long_independent_chains_may_be_interleaved(seed):
    rng = np.random.default_rng(seed)
    chains = [
        [rotation((X, Z)[k % 2], qubit, rng.uniform(0.1, 1)) for k in range(NEAR)]
        for qubit in range(5)
    ]
    serial = gate_list(row for chain in chains for row in chain)
    turns = rng.permutation(np.repeat(range(5), NEAR))
    cancel(serial, gate_list(chains[turn].pop(0) for turn in turns))


@pytest.mark.parametrize("place", [0, 1, 255, 256, 257, 700, NEAR, 2047, 2048, 2300, 2414])
def test_one_blocker_among_thousands_is_found(place):
    """The plain answer is known: X on qubit 69 passes all rotations but the one on that qubit."""
    pairs = [(i, j) for i in range(QUBITS - 1) for j in range(i)]
    rows = [pair_rotation(Z, i, Z, j, 0.3) for i, j in pairs]
    rows += [rotation(Z, qubit, 0.2) for qubit in range(QUBITS - 1)]
    mover = rotation(X, QUBITS - 1, 0.4)
    cancel(gate_list([*rows, mover]), gate_list([mover, *rows]))
    rows.insert(place, rotation(Z, QUBITS - 1, 0.5))
    with pytest.raises(ProofError, match="do not cancel"):
        cancel(gate_list([*rows, mover]), gate_list([mover, *rows]))
    # Once the predecessor itself has cancelled, it is in nothing's way.
    rest = rows[:place] + rows[place + 1 :]
    cancel(gate_list([*rows, mover]), gate_list([rest[-1], rows[place], mover, *rest[:-1]]))
