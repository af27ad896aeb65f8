"""Exact outcome distributions under noise, from density matrices and the documented formulas."""

import math
from collections import Counter

import numpy as np
from qiskit.circuit.library import RZZGate, UGate
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Pauli

from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import MQ, If, U


def distribution(program, noise, initial_state=0):
    """The probability of each value of the clbits."""
    width = program.qubits + program.ancillas
    start = initial_state
    if program.prepare:
        start = sum(parity(rule, initial_state) << q for q, rule in enumerate(program.prepare))
    outcomes = Counter()
    for clbits, state in run(program.ops, 0, DensityMatrix.from_int(start, 2**width), noise):
        for qubit in {q for _, rule in program.readout for q in rule.xor}:
            state = with_paulis(state, qubit, {"X": noise.p_readout})
        for bits, probability in enumerate(state.data.diagonal().real):
            value = clbits if program.clbits else bits % 2**program.qubits
            for clbit, rule in program.readout:
                value = value & ~(1 << clbit) | parity(rule, bits) << clbit
            outcomes[value] += probability
    return outcomes


def parity(rule, bits):
    return (sum(bits >> q & 1 for q in rule.xor) + rule.flip) % 2


def run(ops, clbits, state, noise):
    for k, op in enumerate(ops):
        if isinstance(op, U):
            chance = noise.p_one_qubit / 3 if op.angles[0] else 0
            state = with_paulis(state, op.qubit, dict.fromkeys("XYZ", chance))
            state = state.evolve(UGate(*op.angles), [op.qubit])
        elif isinstance(op, MQ):
            state = struck(state, op, noise)
            for pair, theta in zip(op.pairs.tolist(), op.thetas, strict=True):
                state = state.evolve(Operator(RZZGate(-2 * theta)), pair)
        elif isinstance(op, Reset):
            state = state.reset([op.qubit])
        elif isinstance(op, Measure):
            for bit in range(2):
                part = state.evolve(Operator(np.diag([1 - bit, bit])), [op.qubit])
                for told, chance in ((bit, 1 - noise.p_readout), (1 - bit, noise.p_readout)):
                    value = clbits & ~(1 << op.clbit) | told << op.clbit
                    yield from run(ops[k + 1 :], value, part * chance, noise) if chance else ()
            return
        elif isinstance(op, If):
            value = sum((clbits >> clbit & 1) << place for place, clbit in enumerate(op.clbits))
            value = value.bit_count() % 2 if op.parity else value
            side = op.then if value == op.value else op.otherwise
            yield from run((*side, *ops[k + 1 :]), clbits, state, noise)
            return
    yield clbits, state


def struck(state, gate, noise):
    theta = np.zeros((state.num_qubits,) * 2)
    theta[tuple(gate.pairs.T)] = gate.thetas
    theta += theta.T
    power = np.linalg.norm(theta, "nuc") / (math.pi / 2)
    for qubit, share in enumerate(np.abs(theta).sum(axis=1) / np.abs(theta).sum()):
        depolarize = min(2 * noise.p_depol * power * share, 0.75)
        dephase = noise.p_dephase if share or noise.dephasing == "register" else 0
        for chances in (dict.fromkeys("XYZ", depolarize / 3), {"Z": dephase}):
            state = with_paulis(state, qubit, chances)
    return state


def with_paulis(state, qubit, chances):
    if not any(chances.values()):
        return state
    chances = chances | {"I": 1 - sum(chances.values())}
    terms = [math.sqrt(p) * Pauli(name).to_matrix() for name, p in chances.items()]
    return state.evolve(Kraus(terms), [qubit])


def overlap(p, q):
    return 1 - sum(abs(p[x] - q[x]) for x in {*p, *q}) / 2
