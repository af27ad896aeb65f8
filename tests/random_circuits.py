"""A small random circuit and random options for each seed, and the check of their compile."""

import math
import random
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import random_statevector

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.gates import ANGLE_NOISE
from ionweave.ir.program import MQ, walk
from ionweave.target.presets import PRESETS
from ionweave.verify.simulation import compare
from tests import oracle
from tests.random_library import random_evolution, random_library_gate, with_plain_matrices

STANDARD = get_standard_gate_name_mapping()
GATE_SETS = {
    "clifford": "h s sdg x y z sx cx cx cz cy swap iswap",
    "clifford+t": "h h t tdg t s x cx cx cx cz ccx",
    "reversible": "x cx cx ccx ccx cswap swap ccz t",
    "phases": "cx cx cx rz rz p cp rzz crz h",
    "variational": "rx ry rz u cx cz rzz rxx ryy rzx",
    "anything": "h s t sx u rx ry rz p cx cy cz ch swap ecr dcx csx cs crx cry crz cp cu rxx ryy "
    "rzz rzx xx_plus_yy ccx cswap rccx",
}
ANGLE_KINDS = ("generic", "eighths", "near eighths", "tiny", "on the noise edge", "large")
# A reset or measurement doubles the histories that the oracle has to follow.
MOST_SPLITS = 6
MOST_QUBITS = 8  # With the ancillas.
# What a circuit is made of. A "flattened" one has library gates, written out as `u` and `cx`.
FAMILIES = ("gates", "library", "flattened", "evolution")


@dataclass
class Case:
    circuit: QuantumCircuit
    options: dict[str, Any]
    values: dict[Parameter, float]


class _Writer:
    """Fills a circuit in one style, so that gates have a fair chance to merge and cancel."""

    def __init__(self, rng, circuit, dynamic):
        self.rng, self.circuit, self.splits = rng, circuit, MOST_SPLITS if dynamic else 0
        self.non_unitary_rate = rng.choice([0.1, 0.3]) if dynamic else 0
        names = rng.choice(list(GATE_SETS.values())).split()
        self.names = [name for name in names if STANDARD[name].num_qubits <= circuit.num_qubits]
        self.kinds = rng.sample(ANGLE_KINDS, rng.randint(1, 3))
        self.parameters = [Parameter(name) for name in "ab"] if rng.random() < 0.15 else []

    def angle(self, *, bound=False):
        rng, kind = self.rng, self.rng.choice(self.kinds)
        if self.parameters and not bound and rng.random() < 0.4:
            a, b = rng.sample(self.parameters, 2)
            return rng.choice([a, -a, 2 * a + 0.3, a - b, a * b, a.sin()])
        eighths, sign = rng.randint(-8, 8) * math.pi / 4, rng.choice([-1, 1])
        return {
            "generic": rng.uniform(-7, 7),
            "eighths": eighths,
            "near eighths": eighths + sign * 10 ** rng.uniform(-15, -3),
            "tiny": sign * 10 ** rng.uniform(-15, -3),
            "on the noise edge": eighths + sign * ANGLE_NOISE * 2 ** rng.uniform(-2, 5),
            "large": eighths + sign * rng.choice([1, math.pi]) * 10 ** rng.randint(1, 4),
        }[kind]

    def gate(self):
        model = STANDARD[self.rng.choice(self.names)]
        gate = model.base_class(*(self.angle() for _ in model.params))
        return gate, self.rng.sample(range(self.circuit.num_qubits), gate.num_qubits)

    def write(self, count, depth=0):
        for _ in range(count):
            if self.rng.random() < self.non_unitary_rate:
                self.non_unitary(depth)
            elif self.rng.random() < 0.1:  # Compute, act, uncompute.
                outer = [self.gate() for _ in range(self.rng.randint(1, 3))]
                undone = [(gate.inverse(), qubits) for gate, qubits in reversed(outer)]
                for gate, qubits in [*outer, self.gate(), *undone]:
                    self.circuit.append(gate, qubits)
            else:
                self.circuit.append(*self.gate())

    def write_library_gates(self):
        rng, circuit = self.rng, self.circuit
        if self.splits and rng.random() < 0.3:
            self.splits -= 3
            state = random_statevector(8, seed=rng.randrange(1 << 30))
            circuit.initialize(state, rng.sample(circuit.qubits, 3))
        for _ in range(rng.choice([1, 1, 2, 3])):
            self.write(rng.choice([0, 0, 2, 6]))
            gate = random_library_gate(circuit.num_qubits, rng, partial(self.angle, bound=True))
            qubits = rng.sample(circuit.qubits, gate.num_qubits)
            for _ in range(rng.choice([1, 1, 1, 2])):
                circuit.append(gate, qubits)
                self.write(rng.choice([0, 1, 2]))

    def write_evolutions(self):
        rng, circuit = self.rng, self.circuit
        for _ in range(rng.choice([1, 1, 2])):
            self.write(rng.choice([0, 0, 2, 6]))
            qubits = rng.sample(circuit.qubits, rng.randint(2, circuit.num_qubits))
            time = rng.choice([self.angle() or 1.0, rng.uniform(-1, 1)])
            circuit.append(random_evolution(len(qubits), rng, time), qubits)
        self.write(rng.choice([0, 0, 3]))

    def non_unitary(self, depth):
        rng, circuit = self.rng, self.circuit
        qubit, clbit = rng.choice(circuit.qubits), rng.choice(circuit.clbits)
        kind = rng.choice(["measure"] * 4 + ["reset", "reset", "if", "if", "if", "barrier", "loop"])
        if kind in ("measure", "reset") and self.splits:
            self.splits -= 1
            circuit.measure(qubit, clbit) if kind == "measure" else circuit.reset(qubit)
        elif kind == "barrier":
            circuit.barrier(rng.sample(circuit.qubits, rng.randint(1, circuit.num_qubits)))
        elif kind == "loop":
            with circuit.for_loop(range(rng.randint(1, 3))):
                for _ in range(rng.randint(1, 3)):
                    circuit.append(*self.gate())
        elif kind == "if" and depth < 2:
            register = rng.choice(circuit.cregs)
            tests = [(clbit, rng.randint(0, 1)), (register, rng.randrange(1 << register.size))]
            bits = rng.sample(circuit.clbits, rng.randint(2, circuit.num_clbits))
            odd = reduce(expr.bit_xor, bits)
            tests.append(rng.choice([odd, expr.logic_not(odd)]))
            with circuit.if_test(rng.choice(tests)) as otherwise:
                self.write(rng.randint(0, 4), depth + 1)
            if rng.random() < 0.4:
                with otherwise:
                    self.write(rng.randint(1, 4), depth + 1)


def random_case(seed, efforts=(0, 0, 0, 1), family="gates"):
    rng = random.Random(seed)
    qubits, dynamic = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 6]), rng.random() < 0.4
    qubits = min(qubits, 4) if dynamic else qubits
    if family != "gates":
        qubits, dynamic = min(qubits + 2, 6), dynamic and qubits < 4
    circuit = _random_circuit(rng, family, qubits, dynamic)
    mode = rng.choice(["sampling", "unitary", "auto"])
    if rng.random() < (0.3 if mode == "unitary" else 0.85):
        if rng.random() < 0.5:
            circuit.measure(circuit.qubits, rng.sample(circuit.clbits, qubits))
        else:  # Some qubits, maybe twice, and maybe over an earlier result.
            for _ in range(rng.randint(1, qubits)):
                circuit.measure(rng.choice(circuit.qubits), rng.choice(circuit.clbits))
    options = _random_options(rng, circuit, efforts) | {"mode": mode}
    values = {p: rng.uniform(-4, 4) for p in circuit.parameters}
    options["reorder_terms"] = rng.random() < (0.8 if family == "evolution" else 0.1)
    if family != "gates" and rng.random() < 0.7:  # The others build no constructions.
        options["method"] = "auto"
    if rng.random() < 0.25:
        options["target"] = _random_target(rng, qubits, dynamic)
        options |= {"max_gate_qubits": None, "max_gate_norm": None}
    return Case(circuit, options, values)


def _random_circuit(rng, family, qubits, dynamic):
    registers = [ClassicalRegister(rng.randint(1, 2), "c"), ClassicalRegister(qubits, "d")]
    circuit = QuantumCircuit(QuantumRegister(qubits, "q"), *registers)
    writer = _Writer(rng, circuit, dynamic)
    if family == "gates":
        writer.write(rng.choice([0, 2, 5, 10, 10, 20, 20, 30, 50]))
    elif family == "evolution":
        writer.write_evolutions()
    else:
        writer.write_library_gates()
    if family != "flattened":
        return circuit
    basis = ["u", "cx", "measure", "reset", "if_else", "for_loop"]
    return transpile(circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)


def _random_options(rng, circuit, efforts):
    options = {
        "method": rng.choice(["auto", "gadget", "frame", "merge"]),
        "objective": rng.choice(["balanced", "gates", "error", "power"]),
        "ancillas": min(rng.choice([0, 0, 1, 1, 2, 3]), MOST_QUBITS - circuit.num_qubits),
        "effort": rng.choice(efforts),
        "seed": rng.randrange(100),
        "keep_barriers": rng.random() < 0.5,
        "clifford_only": rng.random() < 0.15,
        "max_gate_qubits": rng.choice([2, 3, 4]) if rng.random() < 0.15 else None,
        "max_gate_norm": rng.choice([0.4, 1, 1.5]) if rng.random() < 0.15 else None,
        "tolerance": 10 ** rng.uniform(-8, -2) if rng.random() < 0.1 else 0.0,
        "threads": 1,
        "inputs": "zero" if rng.random() < 0.3 else "any",
        "permute": rng.random() < 0.4,
    }
    if (options["clifford_only"] or circuit.parameters) and options["max_gate_norm"]:
        options["max_gate_norm"] = max(1, options["max_gate_norm"])
    return options


def _random_target(rng, qubits, dynamic):
    """One that can run the circuit."""
    targets = [target for target in PRESETS.values() if target.conditions or not dynamic]
    targets.append(ionweave.Target(qubits=qubits + rng.randint(0, 1)))
    targets.append(ionweave.Target(angles=[math.pi / 4, math.pi / 8]))
    return rng.choice(targets)


def check_case(case):
    """Compile with the proof on, and hold the result against Qiskit and against its limits."""
    options = case.options
    program = ionweave.compile(case.circuit, **options)
    assert program.report.proved
    assert program.report.rounding_error <= options["tolerance"] * (1 + 1e-9)
    allowed = program.report.rounding_error + 1e-8
    if not program.report.term_orders:
        verdict = compare(read_circuit(case.circuit), program, allowed)
        assert verdict.outcome == "equal", verdict.reason

    bound = program.bind(case.values) if case.values else program
    source = case.circuit.assign_parameters(case.values)
    source = as_sampled(with_plain_matrices(source, program.report.term_orders), program.mode)
    steps = oracle.source_steps(source, program.qubits + program.ancillas)
    distance = oracle.steps_distance(steps, bound)
    assert distance <= allowed, f"the program is off by {distance:.2g}"
    start = 0 if program.inputs == "zero" else options["seed"] % (1 << program.qubits)
    distance = oracle.exported_distance(steps, bound, start)
    assert distance <= allowed, f"the exported circuit is off by {distance:.2g}"
    _check_limits(bound, options)


def _check_limits(program, options):
    target = options.get("target", ionweave.Target())
    assert program.inputs in ("any", options["inputs"])
    assert program.permutation is None or options["permute"]
    assert program.ancillas <= options["ancillas"]
    assert program.qubits + program.ancillas <= (target.qubits or math.inf)
    angles = [math.pi / 4] if options["clifford_only"] else target.angles
    gates = [op for op in walk(program.ops) if isinstance(op, MQ)]
    for gate, matrix in zip(gates, program.theta_matrices(), strict=True):
        most = options["max_gate_qubits"] or target.max_gate_qubits or math.inf
        assert len(np.unique(gate.pairs)) <= most
        norm = np.linalg.norm(matrix, "nuc") / (math.pi / 2)
        assert norm <= (options["max_gate_norm"] or math.inf) + 1e-9
        if angles:
            gaps = np.abs(np.subtract.outer(np.abs(gate.thetas), angles))
            assert (gaps.min(axis=1) <= ANGLE_NOISE).all()


def as_sampled(circuit, mode):
    """Sampling a circuit that never measures reads qubit k into clbit k."""
    result = circuit.copy()
    if mode == "sampling" and not _measures(circuit):
        result.measure(range(circuit.num_qubits), range(circuit.num_qubits))
    return result


def _measures(circuit):
    blocks = (block for item in circuit.data for block in getattr(item.operation, "blocks", ()))
    return "measure" in circuit.count_ops() or any(map(_measures, filter(None, blocks)))
