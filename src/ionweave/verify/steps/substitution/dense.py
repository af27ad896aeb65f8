"""Library gates and gate lists acting on stacks of states, one state in each row."""

from collections.abc import Sequence

import numpy as np

from ionweave.ir import library
from ionweave.ir.arrays import Complexes
from ionweave.ir.gates import Gates
from ionweave.verify.error_budget import require
from ionweave.verify.simulation.states import evolve

# Of all rows together: a quarter of a gigabyte.
MOST_AMPLITUDE_BITS = 24


def basis_states(qubits: int, zeros: Sequence[int]) -> Complexes:
    """Every one in which the `zeros` are 0."""
    require(2 * qubits - len(zeros) <= MOST_AMPLITUDE_BITS, "a window is too wide for its matrix")
    numbers = np.flatnonzero(np.arange(1 << qubits) & sum(1 << qubit for qubit in zeros) == 0)
    states = np.zeros((len(numbers), 1 << qubits), complex)
    states[np.arange(len(numbers)), numbers] = 1
    return states


def random_state(qubits: int, zeros: Sequence[int]) -> Complexes:
    state = np.exp(2j * np.pi * np.random.default_rng(qubits).random((1, 1 << qubits)))
    state *= np.arange(1 << qubits) & sum(1 << qubit for qubit in zeros) == 0
    return np.asarray(state / np.linalg.norm(state))


def after_gates(gates: Gates, states: Complexes) -> Complexes:
    """Up to a phase that is the same for all rows."""
    result, qubits = np.array(states, complex, order="C"), states.shape[1].bit_length() - 1
    if len(gates):
        held = np.tile(np.eye(2, dtype=complex), (qubits, 1, 1))
        evolve(result.reshape(-1), np.array(gates), held)
    return result


def after_gate(gate: library.LibraryGate, qubits: int, states: Complexes) -> Complexes:
    """The gate is on the lowest `qubits`. An isometry's high qubits have to be 0."""
    rows, numbers = states.reshape(-1, 1 << qubits), np.arange(1 << qubits)
    result = rows.copy()
    if isinstance(gate, library.Controlled):
        chosen = sum(value << k for k, value in enumerate(gate.values))
        where = np.s_[:, chosen :: 1 << len(gate.values)]
        part, below = rows[where], 1
        for factor in gate.factors:
            part, below = factor @ part.reshape(-1, len(factor), below), below * len(factor)
        result[where] = part.reshape(len(rows), -1)
    elif isinstance(gate, library.Diagonal):
        result *= np.exp(1j * gate.phases)
    elif isinstance(gate, library.Multiplexer):
        result = np.einsum("xij,rxj->rxi", gate.matrices, rows.reshape(len(rows), -1, 2))
    elif isinstance(gate, library.Matrix):
        result = rows @ gate.entries.T
    elif isinstance(gate, library.Isometry):
        result = rows[:, : gate.columns.shape[1]] @ gate.columns.T
    elif isinstance(gate, library.Comparison):
        top = len(numbers) // 2
        is_reached = numbers % top >= min(max(gate.value, 0), top)
        result[:, numbers ^ top * (is_reached == gate.at_least)] = rows
    else:
        assert isinstance(gate, library.Arithmetic)
        size, images = 1 << len(gate.result), numbers.copy()
        total = sum((numbers >> place & 1) << k for k, place in enumerate(gate.result))
        for weight, bits in (*gate.terms, (gate.constant, ())):
            mask = sum(1 << bit for bit in set(bits))
            total = total + weight % size * (numbers & mask == mask)
        for k, place in enumerate(gate.result):
            images = images & ~(1 << place) | (total >> k & 1) << place
        result[:, images] = rows
    return result.reshape(states.shape)


def distance(first: Complexes, second: Complexes) -> float:
    """In operator norm, or more, after the global phase that brings them closest overall."""
    gap = first - second * np.exp(1j * np.angle(np.vdot(second, first)))
    bound = float(np.linalg.norm(gap))
    return float(np.linalg.norm(gap, 2)) if 1e-11 < bound < np.inf else bound
