"""Seeded circuits of library gates, and a check of their programs by Qiskit's own simulation."""

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import library
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

from ionweave.ir.program import MQ, U


def alone(gate, width=None):
    circuit = QuantumCircuit(width or gate.num_qubits)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def flattened(circuit):
    basis = ["u3", "cx"]
    flat = transpile(circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
    return qasm2.dumps(flat)


def lookup_table(address_bits, word_bits, rng, with_x_gates=False):
    circuit, address = QuantumCircuit(address_bits + word_bits), list(range(address_bits))
    for value, word in enumerate(rng.integers(1 << word_bits, size=1 << address_bits)):
        flipped = [bit for bit in address if with_x_gates and not value >> bit & 1]
        for qubit in flipped:
            circuit.x(qubit)
        for bit in range(word_bits):
            if word >> bit & 1:
                circuit.mcx(address, address_bits + bit, ctrl_state=None if with_x_gates else value)
        for qubit in flipped:
            circuit.x(qubit)
    return circuit


def counter(bits, controls=0):
    """Adds 1 to the first qubits where the last ones are all 1."""
    circuit = QuantumCircuit(bits + controls)
    for bit in reversed(range(bits)):
        lower = [*range(bits, bits + controls), *range(bit)]
        circuit.append(library.MCXGate(len(lower)) if lower else library.XGate(), [*lower, bit])
    return circuit


def walk(bits, steps):
    """A Hadamard walk on a ring. The last qubit is the coin."""
    circuit = QuantumCircuit(bits + 1)
    for _ in range(steps):
        circuit.h(bits)
        for _ in range(2):
            circuit.compose(counter(bits, controls=1), inplace=True)
            circuit.x(range(bits + 1))
    return circuit


def _controlled(width, rng):
    angle = float(rng.choice([np.pi, 2 * np.pi, np.pi / 2, 1e-5, rng.uniform(-4, 4)]))
    bases = [library.XGate(), library.ZGate(), library.YGate(), library.HGate(), library.SXGate()]
    bases += [library.PhaseGate(angle), library.RYGate(angle), library.RZGate(angle)]
    bases += [library.SwapGate(), library.RXXGate(angle), library.RZZGate(angle)]
    bases += [library.UnitaryGate(random_unitary(side, seed=rng)) for side in (2, 4)]
    base = bases[rng.integers(len(bases))]
    controls = width - base.num_qubits
    return base.control(controls, ctrl_state=int(rng.integers(1 << controls)), annotated=True)


def _several_targets(width, rng):
    base = [library.XGate(), library.ZGate(), library.RYGate(0.7), library.SGate()][rng.integers(4)]
    controls = int(rng.integers(2, width - 1))
    state = int(rng.integers(1 << controls))
    return library.MCMTGate(base, controls, width - controls, ctrl_state=state)


def _diagonal(width, rng):
    phases = rng.uniform(-3, 3, 1 << width) * (rng.random(1 << width) < rng.choice([0.04, 1]))
    phases = np.pi * (phases > 0) if rng.random() < 0.5 else phases
    return library.DiagonalGate(np.exp(1j * phases).tolist())


def _multiplexer(width, rng):
    count = 1 << min(width, 5) - 1
    if rng.random() < 0.3:
        return library.UCGate([random_unitary(2, seed=rng).data for _ in range(count)])
    kind = (library.UCRXGate, library.UCRYGate, library.UCRZGate)[rng.integers(3)]
    return kind(rng.uniform(-7, 7, count).tolist())


def _arithmetic(width, rng):
    gates = [library.ModularAdderGate(width // 2), library.HalfAdderGate((width - 1) // 2)]
    gates += [library.FullAdderGate(width // 2 - 1)]
    gates += [library.MultiplierGate(width // 3, width // 3)]
    return gates[rng.integers(len(gates))]


def _comparison(width, rng):
    value = int(rng.integers(-1, (1 << width - 1) + 2))
    return library.IntegerComparatorGate(width - 1, value, geq=bool(rng.integers(2)))


def _counter(width, rng):
    controls = int(rng.integers(3))
    circuit = counter(width - controls, controls)
    return (circuit.inverse() if rng.random() < 0.5 else circuit).to_gate()


def _table(width, rng):
    return lookup_table(3, width - 3, rng, with_x_gates=rng.random() < 0.5).to_gate()


def _oracle(width, rng):
    names = [f"x{k}" for k in range(width - 1)]
    literals = (
        " & ".join(rng.choice(["", "~"]) + name for name in rng.permutation(names)[:size])
        for size in (width - 1, 3, 2)
    )
    kind = library.PhaseOracleGate if rng.random() < 0.5 else library.BitFlipOracleGate
    return kind(" ^ ".join(f"({term})" for term in literals))


def _dense(width, rng):
    if rng.random() < 0.5:
        return library.StatePreparation(random_statevector(8, seed=rng))
    return library.UnitaryGate(random_unitary(8, seed=rng))


KINDS = (
    _controlled,
    _controlled,
    _several_targets,
    _diagonal,
    _multiplexer,
    _arithmetic,
    _comparison,
    _table,
    _oracle,
    _dense,
    _counter,
)


def random_blocks(seed, qubits, count):
    """Library gates on four or more qubits, with a few plain gates between them."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(qubits)
    for index in range(count):
        for qubit in rng.permutation(qubits)[: rng.integers(qubits + 1)]:
            [circuit.h, circuit.x, circuit.t][rng.integers(3)](int(qubit))
        kind = KINDS[rng.integers(len(KINDS)) if index else seed % len(KINDS)]
        gate = kind(int(rng.integers(4, min(qubits, 7) + 1)), rng)
        circuit.append(gate, rng.permutation(qubits)[: gate.num_qubits].tolist())
    return circuit


def state_distance(circuit, program):
    """On one random state, or on the zero input if the program is only for that."""
    width = program.qubits + program.ancillas
    start = np.zeros(1 << width, complex)
    start[: 1 << program.qubits] = random_statevector(1 << program.qubits, seed=1).data
    if program.inputs == "zero":
        start = np.eye(1, 1 << width, dtype=complex)[0]
    gates = QuantumCircuit(width)
    for op in program.ops:
        if isinstance(op, U):
            gates.u(*op.angles, op.qubit)
        elif isinstance(op, MQ):
            for (i, j), theta in zip(op.pairs.tolist(), op.thetas.tolist(), strict=True):
                gates.rzz(-2 * theta, i, j)
    expected = Statevector(start).evolve(circuit, range(program.qubits)).data
    actual = Statevector(start).evolve(gates).data
    return np.linalg.norm(expected - actual * np.exp(1j * np.angle(np.vdot(actual, expected))))
