"""Random programs, and exact meanings of programs and of Qiskit circuits to compare."""

import math
from collections import Counter

import numpy as np
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr
from qiskit.circuit.library import RZGate, UGate, XGate
from qiskit.quantum_info import Statevector, random_statevector

from ionweave import Program
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.expression import evaluate
from ionweave.ir.program import MQ, If, Parity, SymbolicRz, U

QUBITS, ANCILLAS, CLBITS = 3, 1, 4
EXPRESSIONS = ("a", ("mul", -2.0, "θ[10]"), ("sub", ("div", "θ[2]", 3.0), ("neg", "a")))


def gate(*rows, symbolic=()):
    pairs = np.array([row[:2] for row in rows], np.int32).reshape(-1, 2)
    return MQ(pairs, np.array([row[2] for row in rows], float), symbolic)


def random_program(
    seed, mode="sampling", dynamic=False, unbound=False, clifford=False, parity=False
):
    rng = np.random.default_rng(seed)
    width = QUBITS + ANCILLAS

    def some(size, least=0):
        return tuple(rng.permutation(size)[: rng.integers(least, size + 1)].tolist())

    def symbol():
        return int(rng.integers(1, len(EXPRESSIONS) + 1) * rng.choice([-1, 1]))

    def ops(count, depth):
        for pick in rng.random(count) * (1 if dynamic else 0.7):
            qubit = int(rng.integers(width))
            if pick < 0.1 and unbound:
                yield SymbolicRz(qubit, symbol())
            elif pick < 0.45:
                angles = rng.integers(4, size=3) * math.pi / 2 if clifford else rng.normal(0, 2, 3)
                yield U(qubit, tuple(angles.tolist()))
            elif pick < 0.7:
                pairs = [(i, j) for j in range(width) for i in range(j)]
                size = math.pi / 4 * (1 if clifford else rng.uniform(0.1, 1))
                rows = [(*pairs[k], size * rng.choice([-1, 1])) for k in some(len(pairs), 1)]
                free = tuple((*pairs[k], symbol()) for k in rng.integers(6, size=3 * unbound))
                yield gate(*rows, symbolic=free)
            elif pick < 0.82:
                yield Measure(qubit, int(rng.integers(CLBITS)))
            elif pick < 0.88 or depth == 2:
                yield Reset(qubit) if pick < 0.85 else Barrier(some(width, 1))
            else:
                clbits = [(0,), (1, 2, 3), some(CLBITS, 1)][rng.integers(3)]
                sides = [tuple(ops(size, depth + 1)) for size in (2, rng.choice([0, 2]))]
                value, is_parity = int(rng.integers(1 << len(clbits))), parity and pick > 0.93
                yield If(clbits, value % 2 if is_parity else value, *sides, bool(is_parity))

    def rules(count, size):
        return [Parity(some(size), bool(rng.integers(2))) for _ in range(count)]

    sampling, written = mode == "sampling", some(CLBITS, 1)
    plain = [Parity((int(q),)) for q in rng.integers(width, size=CLBITS)]
    readout = tuple(zip(written, plain if seed % 4 == 0 else rules(CLBITS, width), strict=False))
    return Program(
        mode,
        QUBITS,
        ANCILLAS,
        CLBITS,
        tuple(ops(16, 0)),
        tuple(rules(QUBITS, QUBITS)) if sampling else (),
        readout if sampling else (),
        ("a", "θ[2]", "θ[10]") if unbound else (),
        EXPRESSIONS if unbound else (),
        (Register("data", (0, 1)), Register("flag", (2,))),
        (Register("low", (0,)), Register("high", (1, 2, 3))),
    )


def _parity(rule, value):
    return (sum(value >> bit & 1 for bit in rule.xor) + rule.flip) & 1


def _with_bit(bits, place, value):
    return bits & ~(1 << place) | value << place


def _collapse(state, qubit):
    """Each outcome with its state, whose squared norm is the branch's probability."""
    for outcome in (0, 1):
        part = state.data * (np.arange(state.dim) >> qubit & 1 == outcome)
        if np.linalg.norm(part) > 1e-9:
            yield outcome, Statevector(part)


def _measured(branches, qubit, clbit):
    return [
        (part, _with_bit(bits, clbit, outcome))
        for state, bits in branches
        for outcome, part in _collapse(state, qubit)
    ]


def _reset(branches, qubit):
    return [
        (part.evolve(XGate(), [qubit]) if outcome else part, bits)
        for state, bits in branches
        for outcome, part in _collapse(state, qubit)
    ]


def run_ops(ops, branches, angles=()):
    """`branches` are (state, clbits as a number)."""
    for op in ops:
        if isinstance(op, Measure):
            branches = _measured(branches, op.qubit, op.clbit)
        elif isinstance(op, Reset):
            branches = _reset(branches, op.qubit)
        elif isinstance(op, If):
            earlier, branches = branches, []
            for state, bits in earlier:
                value = sum((bits >> clbit & 1) << k for k, clbit in enumerate(op.clbits))
                value = value.bit_count() % 2 if op.parity else value
                side = op.then if value == op.value else op.otherwise
                branches += run_ops(side, [(state, bits)], angles)
        elif not isinstance(op, Barrier):
            branches = [(_evolved(state, op, angles), bits) for state, bits in branches]
    return branches


def _evolved(state, op, angles):
    def angle(symbol):
        return np.sign(symbol) * angles[abs(symbol) - 1]

    if isinstance(op, U):
        return state.evolve(UGate(*op.angles), [op.qubit])
    if isinstance(op, SymbolicRz):
        return state.evolve(RZGate(angle(op.symbol)), [op.qubit])
    rows = [(i, j, theta) for (i, j), theta in zip(op.pairs, op.thetas, strict=True)]
    rows += [(i, j, -angle(symbol) / 2) for i, j, symbol in op.symbolic]
    index = np.arange(state.dim)
    phases = sum(theta * (1 - 2 * ((index >> i ^ index >> j) & 1)) for i, j, theta in rows)
    return Statevector(state.data * np.exp(1j * phases))


def program_distribution(program, start=0, values=None):
    """The probability of each value of the clbits."""
    if program.mode == "sampling":
        start = sum(_parity(rule, start) << q for q, rule in enumerate(program.prepare))
    angles = [evaluate(expression, values) for expression in program.expressions]
    first = Statevector.from_int(start, 1 << program.qubits + program.ancillas)
    totals = Counter()
    for state, bits in run_ops(program.ops, [(first, 0)], angles):
        for outcome, probability in enumerate(np.abs(state.data) ** 2):
            for clbit, rule in program.readout:
                bits = _with_bit(bits, clbit, _parity(rule, outcome))
            totals[bits] += probability
    return totals


def _holds(condition, bits, clbits):
    if isinstance(condition, expr.Binary):
        left, right = (_holds(side, bits, clbits) for side in (condition.left, condition.right))
        return left != right if condition.op == expr.Binary.Op.BIT_XOR else left and right
    if isinstance(condition, expr.Unary):
        return not _holds(condition.operand, bits, clbits)
    target, value = (condition.var, 1) if isinstance(condition, expr.Var) else condition
    members = [target] if isinstance(target, Clbit) else target
    return sum((bits >> clbits[bit] & 1) << k for k, bit in enumerate(members)) == value


def _run_circuit(circuit, qubits, clbits, branches):
    qubits = dict(zip(circuit.qubits, qubits, strict=True))
    clbits = dict(zip(circuit.clbits, clbits, strict=True))
    for step in circuit.data:
        on, to = [qubits[q] for q in step.qubits], [clbits[c] for c in step.clbits]
        if step.name == "measure":
            branches = _measured(branches, on[0], to[0])
        elif step.name == "reset":
            branches = _reset(branches, on[0])
        elif step.name == "if_else":
            earlier, branches = branches, []
            for branch in earlier:
                sides = (*step.operation.blocks, None)
                side = sides[0 if _holds(step.operation.condition, branch[1], clbits) else 1]
                branches += [branch] if side is None else _run_circuit(side, on, to, [branch])
        elif step.name != "barrier":
            branches = [(state.evolve(step.operation, on), bits) for state, bits in branches]
    return branches


def circuit_distribution(circuit, start=0):
    first = Statevector.from_int(start, 1 << circuit.num_qubits)
    wires = range(circuit.num_qubits), range(circuit.num_clbits)
    totals = Counter()
    for state, bits in _run_circuit(circuit, *wires, [(first, 0)]):
        totals[bits] += np.linalg.norm(state.data) ** 2
    return totals


def channel_gap(program, circuit, values=None):
    """How far apart the two leave a random state, as a density matrix for each clbit value."""
    first = random_statevector(1 << circuit.num_qubits, seed=1)
    angles = [evaluate(expression, values) for expression in program.expressions]
    wires = range(circuit.num_qubits), range(circuit.num_clbits)
    sides = run_ops(program.ops, [(first, 0)], angles), _run_circuit(circuit, *wires, [(first, 0)])
    gaps = Counter()
    for sign, branches in zip((1, -1), sides, strict=True):
        for state, bits in branches:
            gaps[bits] += sign * np.outer(state.data, state.data.conj())
    return max(np.abs(gap).max() for gap in gaps.values())


def decoded_distribution(program, circuit):
    return numbered(program.decode(circuit_distribution(circuit)))


def numbered(counts):
    return Counter({int(key.replace(" ", "") or "0", 2): value for key, value in counts.items()})


def distance(first, second):
    return sum(abs(first[key] - second[key]) for key in first.keys() | second.keys()) / 2
