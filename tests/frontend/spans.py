"""What a library gate means, written out plainly, to compare with the gates of its span."""

from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.linalg import block_diag

from ionweave.frontend import read_circuit
from ionweave.ir import library
from ionweave.ir.expression import evaluate
from tests.frontend.meaning import bound, evolved
from tests.reference import same_up_to_phase

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def _tensor(factors):
    return reduce(np.kron, map(np.array, factors[::-1]))


def _permutation(size, image):
    return np.eye(size)[:, [image(x) for x in range(size)]]


def _sum(gate, x):
    total = sum((x >> place & 1) << k for k, place in enumerate(gate.result)) + gate.constant
    total += sum(weight * all(x >> bit & 1 for bit in bits) for weight, bits in gate.terms)
    for k, place in enumerate(gate.result):
        x = x & ~(1 << place) | (total >> k & 1) << place
    return x


def _formula(groups, order, share):
    if order == 1:
        return [(label, share * weight) for group in groups for label, weight in group]
    if order == 2:
        sides = _formula(groups[:-1], 1, share / 2), _formula(groups[-2::-1], 1, share / 2)
        return sides[0] + _formula(groups[-1:], 1, share) + sides[1]
    part = 1 / (4 - 4 ** (1 / (order - 1)))
    outer = _formula(groups, order - 2, share * part) * 2
    return outer + _formula(groups, order - 2, share * (1 - 4 * part)) + outer


def _evolution(gate, size, values):
    groups = [[(label, evaluate(w, values)) for label, w in terms] for terms in gate.operators]
    groups = [[term] for term in groups[0]] if len(groups) == 1 else groups
    step = np.eye(size)
    for label, angle in _formula(groups, gate.order, evaluate(gate.time, values) / gate.reps):
        pauli = _tensor([PAULIS[letter] for letter in label])
        step = np.cos(angle) * step - 1j * np.sin(angle) * pauli @ step
    return np.linalg.matrix_power(step, gate.reps)


def columns_of(gate, width, values):
    size = 1 << width
    match gate:
        case library.Controlled():
            chosen = sum(value << k for k, value in enumerate(gate.values))
            where = np.diag(np.arange(1 << len(gate.values)) == chosen)
            active = _tensor(gate.factors)
            return np.eye(size) + np.kron(active - np.eye(len(active)), where)
        case library.Diagonal():
            return np.diag(np.exp(1j * gate.phases))
        case library.Multiplexer():
            return block_diag(*gate.matrices)
        case library.Matrix():
            return gate.entries
        case library.Isometry():
            return gate.columns
        case library.Arithmetic():
            return _permutation(size, lambda x: _sum(gate, x))
        case library.Comparison():
            half = size // 2
            return _permutation(
                size, lambda x: x ^ half * ((x % half >= gate.value) == gate.at_least)
            )
    return _evolution(gate, size, values)


def checked_spans(source, values=None, **options):
    """The circuit's spans, once each is seen to nest and to mean what its gates do."""
    circuit, rng = bound(read_circuit(source, **options), values or {}), np.random.default_rng(0)
    ends = [len(circuit.gates)]
    assert [s.start for s in circuit.library] == sorted(s.start for s in circuit.library)
    for gate, qubits, start, end in circuit.library:
        while start >= ends[-1]:
            ends.pop()
        assert start < end <= ends[-1]
        ends.append(end)
        if isinstance(gate, library.Unit):
            continue
        order = [*qubits, *(q for q in range(circuit.qubits) if q not in qubits)]
        gates, places = circuit.gates[start:end].copy(), np.array([*np.argsort(order), -1])
        for column in ("qubit0", "qubit1"):
            gates[column] = places[gates[column]]
        columns = columns_of(gate, len(qubits), values)
        state = np.zeros((1 << circuit.qubits - len(qubits), len(columns)), complex)
        given = state[:, : columns.shape[1]]
        given[:] = rng.normal(size=given.shape) + 1j * rng.normal(size=given.shape)
        found = evolved(replace(circuit, gates=gates, non_unitaries=()), state.ravel())
        assert same_up_to_phase(found, (given @ columns.T).ravel(), 1e-8), gate
    return circuit.library


def kinds(source, values=None, **options):
    return [type(span.gate).__name__ for span in checked_spans(source, values, **options)]
