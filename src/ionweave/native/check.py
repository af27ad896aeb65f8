"""Checks a translation from the gates' own meanings, one qubit at a time.

As long as the ions' state is a one-qubit `difference` on each qubit away from the program's, a
native coupling is the program's if the differences take Z to its axes. At the end none may be left.
"""

import math
import random
from collections import defaultdict
from collections.abc import Sequence

from ionweave.errors import ProofError
from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import If, SymbolicRz, U
from ionweave.native import su2
from ionweave.native.gates import Gate, NativeOp, standard_gates, value_of
from ionweave.native.steps import Coupling, End, Step, step_qubits, steps_of

_TOLERANCE = 1e-6


def check_translation(steps: Sequence[Step], native: Sequence[NativeOp], expressions: int) -> None:
    """Angles are linear in the expressions, so these are given one set of unrelated values."""
    values = [random.Random(k).uniform(0.3, 1.2) for k in range(expressions)]
    _Checker(native, values).run(steps)


class _Checker:
    def __init__(self, native: Sequence[NativeOp], values: Sequence[float]) -> None:
        self.values = values
        self.differences: dict[int, su2.SU2] = defaultdict(lambda: su2.IDENTITY)
        self.native = (
            part for op in native for part in (standard_gates(op) if isinstance(op, Gate) else [op])
        )

    def run(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, U):
                self._undo(step.qubit, su2.u(step.angles))
            elif isinstance(step, SymbolicRz):
                angle = math.copysign(self.values[abs(step.symbol) - 1], step.symbol)
                self._undo(step.qubit, su2.rz(angle))
            elif not isinstance(step, End):
                self._match(step, self._next())
        _require(self._next() is None, "there is an op too many")
        for step in steps:
            if isinstance(step, End):
                self._require_agreement(step.qubit, up_to_z=step.is_read)

    def _undo(self, qubit: int, gate: su2.SU2) -> None:
        self.differences[qubit] = su2.product(self.differences[qubit], su2.inverse(gate))

    def _next(self) -> NativeOp | None:
        """Applies native one-qubit gates up to the next other op, and returns that."""
        for op in self.native:
            if not isinstance(op, Gate) or len(op.qubits) > 1:
                return op
            angles = [value_of(angle, self.values) for angle in op.angles]
            gate = su2.r(*angles) if op.name == "r" else su2.rz(*angles)
            self.differences[op.qubits[0]] = su2.product(gate, self.differences[op.qubits[0]])
        return None

    def _match(self, step: Step, op: NativeOp | None) -> None:
        if isinstance(step, Coupling):
            _require(isinstance(op, Gate) and op.qubits == step.qubits, "a coupling is missing")
            assert isinstance(op, Gate)
            self._match_coupling(step, op)
        elif isinstance(step, If):
            _require(isinstance(op, If), "a condition is missing")
            assert isinstance(op, If)
            same = (op.clbits, op.value, op.parity) == (step.clbits, step.value, step.parity)
            _require(same, "a condition has changed")
            for qubit in step_qubits(step):
                self._require_agreement(qubit, up_to_z=False)
            for side, native in ((step.then, op.then), (step.otherwise, op.otherwise)):
                _Checker(native, self.values).run(steps_of(side, is_outermost=False))
        else:
            _require(op == step, f"{step} is missing")
            if isinstance(step, Measure):
                self._require_agreement(step.qubit, up_to_z=True)
            if isinstance(step, Measure | Reset):
                self.differences[step.qubit] = su2.IDENTITY

    def _match_coupling(self, step: Coupling, gate: Gate) -> None:
        axis = su2.X_AXIS if gate.name == "rxx" else su2.Z_AXIS
        angle = value_of(gate.angles[0], self.values)
        for qubit in step.qubits:
            held = su2.rotated(su2.inverse(self.differences[qubit]), axis)
            _require(math.hypot(*held[:2]) < _TOLERANCE, f"qubit {qubit} couples on a wrong axis")
            angle *= math.copysign(1, held[2])
        excess = angle - value_of(step.angle, self.values)
        _require(abs(math.remainder(excess, math.pi)) < _TOLERANCE, "a coupling's angle is wrong")
        if round(excess / math.pi) % 2:
            for qubit in step.qubits:
                self._undo(qubit, su2.PAULI_Z)

    def _require_agreement(self, qubit: int, up_to_z: bool) -> None:
        a, b = self.differences[qubit]
        error = abs(b) + (0 if up_to_z else abs(a.imag))
        _require(error < _TOLERANCE, f"the pulses on qubit {qubit} are wrong")


def _require(holds: bool, cause: str) -> None:
    if not holds:
        raise ProofError(f"in native gates, {cause}")
