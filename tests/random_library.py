"""Random library gates and product formulas, and what each means by Qiskit or by its formula."""

from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import (
    Operator,
    Pauli,
    SparsePauliOp,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.synthesis import LieTrotter, SuzukiTrotter


def _unitary(qubits, rng):
    return random_unitary(1 << qubits, seed=rng.randrange(1 << 30)).data


def _controlled(width, rng, angle):
    bases = [library.XGate(), library.XGate(), library.ZGate(), library.YGate(), library.HGate()]
    bases += [kind(angle()) for kind in (library.PhaseGate, library.RYGate, library.RZGate)]
    bases += [library.SwapGate(), library.RXXGate(angle()), library.RZZGate(angle())]
    base = rng.choice([*bases, library.SXGate(), library.UnitaryGate(_unitary(1, rng))])
    controls = width - base.num_qubits
    state = rng.choice([None, rng.randrange(1 << controls)])
    return base.control(controls, ctrl_state=state, annotated=base.name not in ("x", "z", "p"))


def _several_targets(width, rng, angle):
    base = rng.choice([library.XGate(), library.ZGate(), library.RYGate(angle()), library.SGate()])
    controls = rng.randint(1, width - 1)
    state = rng.randrange(1 << controls)
    return library.MCMTGate(base, controls, width - controls, ctrl_state=state)


def _diagonal(width, rng, angle):
    draw = rng.choice([angle, lambda: np.pi, lambda: np.pi / 4 * rng.randrange(8)])
    share = rng.choice([0.1, 0.5, 1])
    phases = np.array([draw() * (rng.random() < share) for _ in range(1 << width)])
    return library.DiagonalGate(np.exp(1j * phases).tolist())


def _multiplexer(width, rng, angle):
    count = 1 << min(width, 4) - 1
    if rng.random() < 0.3:
        return library.UCGate([_unitary(1, rng) for _ in range(count)], mux_simp=False)
    kind = rng.choice([library.UCRXGate, library.UCRYGate, library.UCRZGate])
    return kind([rng.choice([0.0, rng.uniform(-7, 7), np.pi]) for _ in range(count)])


def _arithmetic(width, rng, angle):
    gates = [library.ModularAdderGate(width // 2), library.HalfAdderGate((width - 1) // 2)]
    gates += [library.MultiplierGate(width // 3, width // 3), library.QFTGate(width)]
    gates += [library.FullAdderGate(width // 2 - 1)] if width > 3 else []
    gate = rng.choice(gates)
    return gate.inverse(annotated=True) if rng.random() < 0.3 else gate


def _comparison(width, rng, angle):
    value = rng.randint(0, 1 << width - 1)
    return library.IntegerComparatorGate(width - 1, value, geq=rng.random() < 0.5)


def _table(width, rng, angle):
    """Multi-controlled X gates on shared controls, as in a lookup table."""
    circuit, controls = QuantumCircuit(width), list(range(rng.randint(2, width - 1)))
    for _ in range(rng.randint(2, 8)):
        target, state = rng.randrange(len(controls), width), rng.randrange(1 << len(controls))
        circuit.mcx(controls, target, ctrl_state=state)
        if rng.random() < 0.3:
            rng.choice([circuit.x, circuit.x, circuit.h, circuit.t])(rng.randrange(width))
    return circuit.to_gate()


def _oracle(width, rng, angle):
    names = [f"x{k}" for k in range(width - 1)]
    terms = (
        " & ".join(rng.choice(["", "~"]) + name for name in rng.sample(names, size))
        for size in (width - 1, 2)
    )
    kind = rng.choice([library.PhaseOracleGate, library.BitFlipOracleGate])
    return kind(rng.choice([" ^ ", " | "]).join(f"({term})" for term in terms))


def _matrix(width, rng, angle):
    """Generic, or with one of the structures that are looked for before a fit."""
    order, zero = rng.sample(range(8), 8), np.zeros((4, 4))
    matrices = [_unitary(3, rng), np.eye(8)[order], np.kron(_unitary(1, rng), _unitary(2, rng))]
    matrices += [np.eye(8)[order] * np.exp([1j * angle() for _ in order])]
    matrices += [np.block([[np.eye(4), zero], [zero, _unitary(2, rng)]])]
    matrices += [random_clifford(min(width, 4), seed=rng.randrange(1 << 30)).to_matrix()]
    matrix = rng.choice(matrices)
    if rng.random() < 0.3:  # Just off its structure, if the angle is small.
        turn = library.RXXGate(angle()).to_matrix()
        matrix = matrix @ np.kron(np.eye(len(matrix) // 4), turn)
    return library.UnitaryGate(matrix)


def _state(width, rng, angle):
    state = random_statevector(1 << min(width, 4), seed=rng.randrange(1 << 30)).data
    if rng.random() < 0.4:
        state = state.real * [k == 0 or rng.random() < 0.4 for k in range(len(state))]
    state = state / np.linalg.norm(state)
    gates = [library.StatePreparation(state), library.StatePreparation(state, inverse=True)]
    return rng.choice([*gates, gates[0], library.Isometry(_unitary(3, rng)[:, :2], 0, 0)])


LIBRARY_KINDS = (
    *[_controlled] * 3,
    _several_targets,
    _diagonal,
    _multiplexer,
    _arithmetic,
    _comparison,
    _table,
    _oracle,
    _matrix,
    _state,
)


def random_library_gate(qubits, rng, angle):
    """On three qubits or more. `angle` draws a number."""
    return rng.choice(LIBRARY_KINDS)(rng.randint(3, qubits), rng, angle)


def _terms(qubits, rng):
    """Of a spin model, of hopping fermions, of random Paulis, or of Zs alone."""
    pairs = [sorted(rng.sample(range(qubits), 2)) for _ in range(rng.randint(1, 2 * qubits))]
    fields = [(rng.choice("XZ"), [qubit]) for qubit in range(qubits)]
    spins = [(2 * axis, pair) for pair in pairs for axis in "XYZ"]
    hops = [(a + "Z" * (j - i - 1) + a, range(i, j + 1)) for i, j in pairs for a in "XY"]
    mixed = [("".join(rng.choices("IXYZ", k=qubits)), range(qubits)) for _ in 3 * pairs]
    phases = [("".join(rng.choices("IZ", k=qubits)), range(qubits)) for _ in pairs]
    return [*rng.choice([spins, hops, hops + phases, mixed, phases]), *fields[: rng.randint(1, 6)]]


def random_evolution(qubits, rng, time):
    def operator():
        terms = [(*term, rng.choice([1, rng.uniform(-2, 2)])) for term in _terms(qubits, rng)]
        return SparsePauliOp.from_sparse_list(terms, qubits)

    reps = rng.choice([1, 1, 2, 3])
    formula = rng.choice([LieTrotter(reps), LieTrotter(reps), SuzukiTrotter(2, reps)])
    operators = [operator(), operator()] if rng.random() < 0.2 else operator()
    return library.PauliEvolutionGate(operators, time, synthesis=formula)


def product_formula(gate, order=None):
    """The matrix of a first- or second-order formula, with its terms in that order of time."""
    is_list = isinstance(gate.operator, list)
    operators = gate.operator if is_list else [gate.operator]
    terms = [(k, *term) for k, operator in enumerate(operators) for term in operator.to_list()]
    assert order is None or sorted(order) == list(range(len(terms)))
    terms = terms if order is None else [terms[index] for index in order]
    groups = [[term for term in terms if term[0] == k] for k in range(len(operators))]
    *outer, middle = groups if is_list else [[term] for term in terms]
    stages = [(group, 1) for group in (*outer, middle)]
    if gate.synthesis.order == 2:
        halves = [(group, 0.5) for group in outer]
        stages = [*halves, (middle, 1), *halves[::-1]]
    step, time = np.eye(1 << gate.num_qubits), float(gate.time) / gate.synthesis.reps
    for group, share in stages:
        for _, label, weight in group:
            angle = share * time * weight.real
            step = np.cos(angle) * step - 1j * np.sin(angle) * Pauli(label).to_matrix() @ step
    return reduce(np.matmul, [step] * gate.synthesis.reps)


def with_plain_matrices(circuit, term_orders=()):
    """Each evolution gate as its formula's matrix, and `initialize` as resets and a matrix."""
    result, orders = circuit.copy_empty_like(), iter(term_orders)
    for item in circuit.data:
        operation = item.operation
        if isinstance(operation, library.PauliEvolutionGate):
            result.unitary(product_formula(operation, next(orders, None)), item.qubits)
        elif isinstance(operation, library.Initialize):
            result.reset(item.qubits)
            result.unitary(Operator(library.StatePreparation(operation.params)), item.qubits)
        else:
            result.append(item)
    return result
