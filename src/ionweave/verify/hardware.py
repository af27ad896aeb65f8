"""That the machine can run the program, whatever values its parameters are given."""

import math

import numpy as np

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import MQ, If, NativeProgram, Op, SymbolicRz, U, walk
from ionweave.target import Target
from ionweave.verify.error_budget import require

_FULL_ANGLE, _ROUNDOFF = math.pi / 4, 1e-9


def require_runnable(program: NativeProgram, target: Target) -> None:
    """Every op of a well-formed program, in the branches too, is within the target's limits."""
    width = program.qubits + program.ancillas
    require(
        target.qubits is None or width <= target.qubits,
        f"the program needs {width} qubits, and the machine has {target.qubits}",
    )
    measured: set[int] = set()
    for op in walk(program.ops):
        if type(op) is U and not measured:  # Most ops, and no limit concerns them.
            continue
        if isinstance(op, MQ):
            _require_drivable(op, target)
        require(target.reset or not isinstance(op, Reset), "the machine cannot reset")
        require(target.conditions or not isinstance(op, If), "the machine has no conditions")
        if isinstance(op, Measure) and not target.mid_circuit_measurement:
            measured.add(op.qubit)
        elif measured:
            require(measured.isdisjoint(_driven(op)), "a qubit is used after it is measured")


def _driven(op: Op) -> set[int]:
    """The qubits that an op itself drives."""
    if isinstance(op, MQ):
        return {*np.ravel(op.pairs).tolist(), *(q for pair in op.symbolic for q in pair[:2])}
    return {op.qubit} if isinstance(op, U | SymbolicRz | Reset) else set()


def _require_drivable(gate: MQ, target: Target) -> None:
    if target.clifford_only:
        full = not gate.symbolic and (np.abs(gate.thetas) >= _FULL_ANGLE - _ROUNDOFF).all()
        require(full, "an mq gate is not Clifford")
    if target.angles is not None:
        gaps = np.abs(np.subtract.outer(np.abs(gate.thetas), target.angles)).min(axis=1)
        allowed = not gate.symbolic and (gaps <= _ROUNDOFF).all()
        require(allowed, "an mq gate has an angle that the machine lacks")
    if target.max_gate_qubits is not None:
        count = len(_driven(gate))
        require(
            count <= target.max_gate_qubits,
            f"an mq gate has {count} qubits, more than the limit of {target.max_gate_qubits}",
        )
    if target.max_gate_norm is not None:
        # No pair adds more than its own norm, which settles most gates.
        limit = target.max_gate_norm * (1 + _ROUNDOFF)
        if np.abs(gate.thetas).sum() / _FULL_ANGLE + len(gate.symbolic) > limit:
            norm = norm_bound(gate)
            require(norm <= limit, f"an mq gate has norm {norm:.6g}, over the limit of {limit:.6g}")


def norm_bound(gate: MQ) -> float:
    """The norm ‖θ‖_* ÷ (π/2); with unbound angles, a bound on it for all their values.

    Binding folds every angle into ±π/4. The norm is subadditive, and a star of k such pairs has
    at most √k, so the pairs with an unbound angle are split into stars.
    """
    unbound = np.array(sorted({(i, j) for i, j, _ in gate.symbolic}), np.int64).reshape(-1, 2)
    pairs = np.concatenate([np.reshape(gate.pairs, (-1, 2)).astype(np.int64), unbound])
    qubits, places = np.unique(pairs, return_inverse=True)
    first, second = places.reshape(-1, 2).T
    lower: Floats = np.zeros((len(qubits), len(qubits)))
    fixed = len(gate.thetas)
    lower[second[:fixed], first[:fixed]] = gate.thetas
    lower[second[fixed:], first[fixed:]] = 0
    norm = np.abs(np.linalg.eigvalsh(lower, UPLO="L")).sum() / (2 * _FULL_ANGLE)
    return float(norm + _star_bound(first[fixed:], second[fixed:], len(qubits)))


def _star_bound(first: Ints, second: Ints, qubits: int) -> float:
    degrees = np.bincount(np.concatenate([first, second]), minlength=qubits)
    busier = np.where(degrees[first] >= degrees[second], first, second)
    return float(min(np.sqrt(np.bincount(centres)).sum() for centres in (first, second, busier)))
