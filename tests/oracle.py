"""What a Qiskit circuit or a program does, on every input, by Qiskit's own simulation.

A history is the value of the clbits and the operator that leads there: a column for each input.
"""

from collections import defaultdict
from itertools import groupby

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Clbit, ControlFlowOp
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Operator

from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import MQ, If, U


def source_steps(circuit, width, qubits=None, clbits=None):
    """Matrices, `Measure`s, `Reset`s and `If`s. `qubits` and `clbits` place a block's bits."""
    qubits = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    clbits = dict(zip(circuit.clbits, clbits or range(circuit.num_clbits), strict=True))
    steps = []
    for plain, run in groupby(circuit.data, _is_unitary):
        gates = QuantumCircuit(width)
        for item in run:
            operation, on = item.operation, [qubits[qubit] for qubit in item.qubits]
            into = [clbits[clbit] for clbit in item.clbits]
            blocks = [
                source_steps(b, width, on, into)
                for b in getattr(operation, "blocks", ())
                if b is not None
            ]
            if plain:
                gates.append(operation, on)
            elif item.name == "if_else":
                tested, value, is_parity = condition_of(operation.condition)
                tested = tuple(clbits[bit] for bit in tested)
                steps.append(If(tested, value, *blocks, parity=is_parity))
            elif item.name == "for_loop":
                steps += blocks[0] * len(operation.params[0])
            elif item.name != "barrier":
                steps.append({"measure": Measure, "reset": Reset}[item.name](*on, *into))
        steps += [Operator(gates).data] if plain else []
    return steps


def _is_unitary(item):
    is_flow = isinstance(item.operation, ControlFlowOp)
    return not is_flow and item.name not in ("measure", "reset", "barrier")


def condition_of(condition):
    """The bits, the value, and whether it is their parity. An expression has ^, and, not."""
    if isinstance(condition, tuple):
        tested, value = condition
        return tested if isinstance(tested, ClassicalRegister) else [tested], int(value), False
    if isinstance(condition, expr.Var) and isinstance(condition.var, Clbit):
        return [condition.var], 1, True
    if condition.op in (expr.Unary.Op.LOGIC_NOT, expr.Unary.Op.BIT_NOT):
        bits, value, _ = condition_of(condition.operand)
        return bits, 1 - value, True
    left, right = condition_of(condition.left), condition_of(condition.right)
    if condition.op == expr.Binary.Op.LOGIC_AND:
        assert len(right[0]) == 1
        return left[0] + right[0], left[1] | right[1] << len(left[0]), False
    assert condition.op == expr.Binary.Op.BIT_XOR
    return left[0] + right[0], left[1] ^ right[1] ^ 1, True


def program_steps(ops, width):
    steps, signs = [], 1 - 2 * (np.arange(1 << width) >> np.arange(width)[:, None] & 1)
    for plain, run in groupby(ops, lambda op: isinstance(op, U | MQ)):
        matrix = np.eye(1 << width, dtype=complex)
        for op in run:
            if isinstance(op, U):
                halves = matrix.reshape(-1, 2, len(matrix) << op.qubit)
                matrix = (UGate(*op.angles).to_matrix() @ halves).reshape(matrix.shape)
            elif isinstance(op, MQ):
                matrix *= np.exp(1j * op.thetas @ signs[op.pairs].prod(axis=1))[:, None]
            elif isinstance(op, If):
                sides = (program_steps(side, width) for side in (op.then, op.otherwise))
                steps.append(If(op.clbits, op.value, *sides, parity=op.parity))
            elif isinstance(op, Measure | Reset):
                steps.append(op)
        steps += [matrix] if plain else []
    return steps


def run(steps, histories):
    for step in steps:
        histories = [after for history in histories for after in successors(step, *history)]
    return histories


def successors(step, value, operator):
    if isinstance(step, np.ndarray):
        yield value, step @ operator
    elif isinstance(step, If):
        tested = sum((value >> c & 1) << k for k, c in enumerate(step.clbits))
        holds = (tested.bit_count() % 2 if step.parity else tested) == step.value
        yield from run(step.then if holds else step.otherwise, [(value, operator)])
    else:
        states = np.arange(len(operator))
        for outcome in range(2):
            part = operator * (states >> step.qubit & 1 == outcome)[:, None]
            if np.abs(part).max() < 1e-11:
                continue
            if isinstance(step, Reset):
                yield value, part[states ^ outcome << step.qubit]
            else:
                yield value & ~(1 << step.clbit) | outcome << step.clbit, part


def parity(rule, states):
    return (sum(states >> qubit & 1 for qubit in rule.xor) + rule.flip + 0 * states) & 1


def result_of(measured, holder):
    """The result's clbits, from the measured ones of a lowered circuit or a program."""
    result = measured
    for clbit, rule in holder.computed:
        result = result & ~(1 << clbit) | parity(rule, measured) << clbit
    return result & (1 << holder.clbits) - 1


def distributions(histories, readout, clbits, program=None):
    """A row for each value of the clbits, and a column for each input."""
    table = np.zeros((1 << clbits, histories[0][1].shape[1]))
    for value, operator in histories:
        states = np.arange(len(operator))
        values = np.full(len(states), value)
        for clbit, rule in readout:
            values = values & ~(1 << clbit) | parity(rule, states) << clbit
        np.add.at(table, result_of(values, program) if program else values, np.abs(operator) ** 2)
    return table


def channel_distance(expected, actual):
    """The trace distance of the two Choi states."""
    members = defaultdict(list)
    for sign, histories in ((1, expected), (-1, actual)):
        for value, operator in histories:
            members[value].append((sign, operator.ravel() / np.sqrt(operator.shape[1])))
    distance = 0.0
    for group in members.values():
        signs, vectors = zip(*group, strict=True)
        small = np.linalg.qr(np.transpose(vectors), mode="r")
        distance += np.abs(np.linalg.eigvalsh(small * signs @ small.conj().T)).sum() / 2
    return distance


def distance(circuit, program):
    """How far a bound program is from its mode's promise for the circuit."""
    return steps_distance(source_steps(circuit, program.qubits + program.ancillas), program)


def steps_distance(source, program):
    """The same for a circuit's steps, which have the program's width."""
    width = program.qubits + program.ancillas
    inputs = np.arange(1 if program.inputs == "zero" else 1 << program.qubits)
    basis = np.eye(1 << width, dtype=complex)
    expected = run(source, [(0, basis[:, inputs])])
    if program.mode == "sampling":
        inputs = sum(parity(rule, inputs) << qubit for qubit, rule in enumerate(program.prepare))
    actual = run(program_steps(program.ops, width), [(0, basis[:, inputs])])
    if program.mode == "unitary":
        actual = [(result_of(value, program), operator) for value, operator in actual]
        return channel_distance(expected, _moved_home(actual, program))
    gap = distributions(expected, (), program.clbits)
    gap -= distributions(actual, program.readout, program.clbits, program)
    return np.abs(gap).sum(axis=0).max() / 2


def exported_distance(source, program, start):
    """The same from one basis state, for `to_qiskit` in the target's gates and then `decode`."""
    width = program.qubits + program.ancillas
    circuit, basis = program.to_qiskit(start, flatten=True), np.eye(1 << width, dtype=complex)
    expected = run(source, [(0, basis[:, [start]])])
    actual = run(source_steps(circuit, width), [(0, basis[:, :1])])
    if program.mode == "unitary":
        return channel_distance(expected, _moved_home(actual, program))
    measured = defaultdict(float)
    for value, state in actual:
        measured[f"{value:0{circuit.num_clbits}b}"] += np.linalg.norm(state) ** 2
    gap = distributions(expected, (), program.clbits)[:, 0]
    for bits, probability in program.decode(dict(measured)).items():
        gap[int(bits.replace(" ", ""), 2)] -= probability
    return np.abs(gap).sum() / 2


def _moved_home(histories, program):
    """With the program's permutation undone."""
    width = program.qubits + program.ancillas
    places = [*(program.permutation or range(program.qubits)), *range(program.qubits, width)]
    rows = sum((np.arange(1 << width) >> q & 1) << place for q, place in enumerate(places))
    return [(value, operator[rows]) for value, operator in histories]
