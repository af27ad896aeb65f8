"""Plain meanings of what the forms promise, and circuits to try them on."""

import numpy as np

from ionweave.ir.gates import X, Y, Z, controlled, gate_list, is_pair, rotation
from ionweave.ir.rotations import is_clifford
from ionweave.noise.costs import schedule_cost
from ionweave.noise.model import NoiseModel
from ionweave.schedule.asap import asap
from tests.reference import random_gates, same_up_to_phase, unitary_of


def cx(control, target):
    return controlled(Z, control, X, target)


def random_turn(rng, qubit):
    return [rotation(axis, qubit, rng.uniform(-3, 3)) for axis in (Z, Y, Z)]


def generic_block(rng, a, b):
    rows = random_turn(rng, a) + random_turn(rng, b)
    for _ in range(3):
        rows += [cx(a, b), *random_turn(rng, a), *random_turn(rng, b)]
    return rows


def quantum_volume(seed, qubits, layers):
    rng = np.random.default_rng(seed)
    pairs = [pair for _ in range(layers) for pair in rng.permutation(qubits).reshape(-1, 2)]
    return gate_list(row for a, b in pairs for row in generic_block(rng, a, b))


def with_symbols(seed, qubits, count):
    """Random gates, of which about one rotation in six is symbolic."""
    gates = random_gates(seed, qubits, count)
    chosen = (gates["kind"] == 0) & (np.random.default_rng(seed).random(count) < 1 / 6)
    gates["symbol"][chosen], gates["angle"][chosen] = np.arange(chosen.sum()) + 1, 0
    return gates


def bound(gates):
    """Symbol k has the value 0.37·k."""
    result = gates.copy()
    result["angle"] += 0.37 * result["symbol"]
    result["symbol"] = 0
    return result


def non_clifford(gates):
    return int((~is_clifford(gates)).sum())


def merged_cost(gates, qubits):
    return schedule_cost(asap(gates, qubits), qubits, NoiseModel())


def _is_product(matrix, qubits):
    tensor = matrix.reshape([2] * 2 * qubits)
    splits = (np.moveaxis(tensor, (q, q + qubits), (0, 1)).reshape(4, -1) for q in range(qubits))
    return all(np.linalg.svd(split, compute_uv=False)[1:].sum() < 1e-10 for split in splits)


def _delimiters(gates):
    return is_pair(gates) | (gates["symbol"] != 0)


def _block_numbers(gates, qubits):
    """Each gate's block, where a plain one-qubit gate goes with the next block on its qubit."""
    upcoming, numbers = [np.inf] * qubits, []
    for gate, delimitered in zip(gates[::-1], _delimiters(gates)[::-1], strict=True):
        for qubit in {int(gate["qubit0"]), int(gate["qubit1"])} - {-1} if delimitered else ():
            assert gate["group"] <= upcoming[qubit]
            upcoming[qubit] = gate["group"]
        numbers.append(upcoming[gate["qubit0"]])
    return np.array(numbers[::-1])


def assert_rewrites(gates, rewrite, qubits):
    """All three lists are one operation, and after each block two differ by one-qubit gates."""
    lists = (rewrite.before, rewrite.after)
    for written in lists:
        expected = unitary_of(bound(gates), qubits)
        assert same_up_to_phase(expected, unitary_of(bound(written), qubits), 2e-12)
    numbers = [_block_numbers(written, qubits) for written in lists]
    gap = np.eye(2**qubits)
    for block in np.unique(np.concatenate(numbers)):
        old, new = (bound(g[n == block]) for g, n in zip(lists, numbers, strict=True))
        assert len(
            {*old["qubit0"], *old["qubit1"], *new["qubit0"], *new["qubit1"]} - {-1}
        ) <= 2 or (block == np.inf)
        gap = unitary_of(new, qubits) @ gap @ unitary_of(old, qubits).conj().T
        assert _is_product(gap, qubits)
