"""A small random circuit and random options for each seed, and the check of their compile."""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping

import ionweave
from ionweave.frontend import read_circuit
from ionweave.ir.gates import ANGLE_NOISE
from ionweave.ir.program import MQ, walk
from ionweave.verify.simulation import compare
from tests import oracle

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


@dataclass
class Case:
    circuit: QuantumCircuit
    options: dict[str, Any]
    values: dict[Parameter, float]


class _Writer:
    """Fills a circuit in one style, so that gates have a fair chance to merge and cancel."""

    def __init__(self, rng, circuit, dynamic):
        self.rng, self.circuit, self.splits = rng, circuit, MOST_SPLITS if dynamic else 0
        self.fence_rate = rng.choice([0.1, 0.3]) if dynamic else 0
        names = rng.choice(list(GATE_SETS.values())).split()
        self.names = [name for name in names if STANDARD[name].num_qubits <= circuit.num_qubits]
        self.kinds = rng.sample(ANGLE_KINDS, rng.randint(1, 3))
        self.parameters = [Parameter(name) for name in "ab"] if rng.random() < 0.15 else []

    def angle(self):
        rng, kind = self.rng, self.rng.choice(self.kinds)
        if self.parameters and rng.random() < 0.4:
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
            if self.rng.random() < self.fence_rate:
                self.fence(depth)
            elif self.rng.random() < 0.1:  # Compute, act, uncompute.
                outer = [self.gate() for _ in range(self.rng.randint(1, 3))]
                undone = [(gate.inverse(), qubits) for gate, qubits in reversed(outer)]
                for gate, qubits in [*outer, self.gate(), *undone]:
                    self.circuit.append(gate, qubits)
            else:
                self.circuit.append(*self.gate())

    def fence(self, depth):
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
            with circuit.if_test(rng.choice(tests)) as otherwise:
                self.write(rng.randint(0, 4), depth + 1)
            if rng.random() < 0.4:
                with otherwise:
                    self.write(rng.randint(1, 4), depth + 1)


def random_case(seed, efforts=(0, 0, 0, 1)):
    rng = random.Random(seed)
    qubits, dynamic = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 6]), rng.random() < 0.4
    qubits = min(qubits, 4) if dynamic else qubits
    registers = [ClassicalRegister(rng.randint(1, 2), "c"), ClassicalRegister(qubits, "d")]
    circuit = QuantumCircuit(QuantumRegister(qubits, "q"), *registers)
    _Writer(rng, circuit, dynamic).write(rng.choice([0, 2, 5, 10, 10, 20, 20, 30, 50]))
    mode = rng.choice(["sampling", "unitary", "auto"])
    if rng.random() < (0.3 if mode == "unitary" else 0.85):
        if rng.random() < 0.5:
            circuit.measure(circuit.qubits, rng.sample(circuit.clbits, qubits))
        else:  # Some qubits, maybe twice, and maybe over an earlier result.
            for _ in range(rng.randint(1, qubits)):
                circuit.measure(rng.choice(circuit.qubits), rng.choice(circuit.clbits))
    options = {
        "mode": mode,
        "method": rng.choice(["auto", "gadget", "frame", "merge"]),
        "objective": rng.choice(["balanced", "gates", "error", "power"]),
        "ancillas": min(rng.choice([0, 0, 1, 1, 2, 3]), 7 - qubits),
        "effort": rng.choice(efforts),
        "seed": rng.randrange(100),
        "keep_barriers": rng.random() < 0.5,
        "clifford_only": rng.random() < 0.15,
        "max_gate_qubits": rng.choice([2, 3, 4]) if rng.random() < 0.15 else None,
        "max_gate_norm": rng.choice([0.4, 1, 1.5]) if rng.random() < 0.15 else None,
        "tolerance": 10 ** rng.uniform(-8, -2) if rng.random() < 0.1 else 0.0,
        "threads": 1,
    }
    if (options["clifford_only"] or circuit.parameters) and options["max_gate_norm"]:
        options["max_gate_norm"] = max(1, options["max_gate_norm"])
    return Case(circuit, options, {p: rng.uniform(-4, 4) for p in circuit.parameters})


def check_case(case):
    """Compile with the proof on, and hold the result against Qiskit and against its limits."""
    options = case.options
    program = ionweave.compile(case.circuit, **options)
    assert program.report.proved
    assert program.report.rounding_error <= options["tolerance"]
    allowed = program.report.rounding_error + 1e-8
    verdict = compare(read_circuit(case.circuit), program, allowed)
    assert verdict.outcome == "equal", verdict.reason

    bound = program.bind(case.values) if case.values else program
    source = as_sampled(case.circuit.assign_parameters(case.values), program.mode)
    distance = oracle.distance(source, bound)
    assert distance <= allowed, f"the program is off by {distance:.2g}"

    assert program.ancillas <= options["ancillas"]
    gates = [op for op in walk(bound.ops) if isinstance(op, MQ)]
    for gate, matrix in zip(gates, bound.theta_matrices(), strict=True):
        assert len(np.unique(gate.pairs)) <= (options["max_gate_qubits"] or math.inf)
        norm = np.linalg.norm(matrix, "nuc") / (math.pi / 2)
        assert norm <= (options["max_gate_norm"] or math.inf) + 1e-9
        if options["clifford_only"]:
            assert np.allclose(np.abs(gate.thetas), math.pi / 4, rtol=0, atol=ANGLE_NOISE)


def as_sampled(circuit, mode):
    """Sampling a circuit that never measures reads qubit k into clbit k."""
    result = circuit.copy()
    if mode == "sampling" and not _measures(circuit):
        result.measure(range(circuit.num_qubits), range(circuit.num_qubits))
    return result


def _measures(circuit):
    blocks = (block for item in circuit.data for block in getattr(item.operation, "blocks", ()))
    return "measure" in circuit.count_ops() or any(map(_measures, filter(None, blocks)))
