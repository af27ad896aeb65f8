"""From a program's ops to a vendor's gates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.program import If, NativeProgram, Op, SymbolicRz, U
from ionweave.native import su2
from ionweave.native.axes import choose_axes
from ionweave.native.check import check_translation
from ionweave.native.gates import GATE_SETS, Gate, GateSet, NativeOp, Unbound
from ionweave.native.pulses import exact_pulses, pulses, turns, wrapped
from ionweave.native.signs import choose_signs
from ionweave.native.steps import Coupling, End, Step, Stop, step_qubits, steps_of, stops_of
from ionweave.native.su2 import SU2


def translate(
    program: NativeProgram, native_gates: str, ones: Sequence[int] = (), check: bool = True
) -> tuple[NativeOp, ...]:
    """The program's ops, after an X on each of `ones`, without the readout's measurements.

    They are the same operation, except that in sampling mode they keep only the outcomes that the
    readout uses. Bound angles are within the vendor's ranges.

    Raises:
        ProofError: with `check`, if the gates do not multiply out to the program.
    """
    ops = (*(U(qubit, (math.pi, 0.0, math.pi)) for qubit in ones), *program.ops)
    read = {qubit for _, rule in program.readout for qubit in rule.xor}
    steps = steps_of(ops, read if program.mode == "sampling" else None)
    native = _Translator(GATE_SETS[native_gates]).run(steps)
    if check:
        check_translation(steps, native, len(program.expressions))
    return native


class _Translator:
    """Each ion's state is `frames[qubit]` applied to the state that the program's qubit has."""

    def __init__(self, gates: GateSet) -> None:
        self.gates = gates
        self.frames: dict[int, SU2] = {}
        self.ops: list[NativeOp] = []

    def run(self, steps: Sequence[Step]) -> tuple[NativeOp, ...]:
        route = stops_of(steps, self.gates)
        if self.gates.couples_x:
            choose_axes([stop for _, stops in route for stop in stops], self.gates)
        choose_signs(route, self.gates)
        for step, stops in route:
            self._add(step, stops)
        return _measurements_last(self.ops)

    def _add(self, step: Step, stops: Sequence[Stop]) -> None:
        is_exact = isinstance(step, If) or (isinstance(step, End) and not step.is_read)
        for qubit, stop in zip(step_qubits(step), stops, strict=False):
            self._arrive(qubit, stop, is_exact)
        match step:
            case Coupling() if self.gates.couples_x:
                self._couple_x(step)
            case Coupling():
                self._couple_z(step, stops[0].is_flipped != stops[1].is_flipped)
            case SymbolicRz():
                self._rotate(step, stops[0].is_flipped)
            case Measure() | Reset():
                self.frames.pop(step.qubit, None)
                self.ops.append(step)
            case Barrier():
                self.ops.append(step)
            case If():
                then, otherwise = self._side(step.then), self._side(step.otherwise)
                self.ops.append(replace(step, then=then, otherwise=otherwise))

    def _side(self, ops: Sequence[Op]) -> tuple[Op, ...]:
        return cast(tuple[Op, ...], _Translator(self.gates).run(steps_of(ops, is_outermost=False)))

    def _arrive(self, qubit: int, stop: Stop, is_exact: bool) -> None:
        """Pulses the ion into the frame that was chosen for the stop, up to a Z rotation."""
        frame = su2.PAULI_X if stop.is_flipped else su2.IDENTITY
        if stop.is_coupling and self.gates.couples_x:
            azimuth = math.atan2(stop.axis[1], stop.axis[0]) + math.pi * stop.is_flipped
            frame = su2.product(su2.HADAMARD, su2.rz(-azimuth))
        back = su2.inverse(self.frames.get(qubit, su2.IDENTITY))
        gate = su2.product(frame, su2.product(stop.gap, back))
        if is_exact:
            found, rest = exact_pulses(gate, qubit, self.gates), 0.0
        else:
            found, rest = pulses(gate, qubit, self.gates)
        self.ops += found
        self.frames[qubit] = su2.product(su2.rz(-rest), frame)

    def _couple_z(self, step: Coupling, is_reversed: bool) -> None:
        angle = step.angle * -1 if is_reversed else step.angle
        if not self.gates.has_negative_angles and isinstance(angle, float) and angle < 0:
            angle = math.pi / 2  # `choose_signs` leaves only −π/2, which is π/2 and Z⊗Z.
            for qubit in step.qubits:
                self.frames[qubit] = su2.product(su2.PAULI_Z, self.frames[qubit])
        unit = 1 / math.tau if self.gates.coupling == "zz" else 1
        self.ops.append(Gate(self.gates.coupling, step.qubits, (angle * unit,)))

    def _couple_x(self, step: Coupling) -> None:
        phases = [self._azimuth(qubit, su2.Z_AXIS) for qubit in step.qubits]
        angle = step.angle
        if isinstance(angle, float) and angle < 0:
            angle, phases[0] = -angle, phases[0] + math.pi
        if not self.gates.has_rz:
            self.ops.append(Gate("ms", step.qubits, (*map(turns, phases), angle * (1 / math.tau))))
            return
        for qubit, phase in zip(step.qubits, phases, strict=True):
            if shift := wrapped(-phase):
                self.ops.append(Gate("rz", (qubit,), (shift,)))
                self.frames[qubit] = su2.product(su2.rz(shift), self.frames[qubit])
        self.ops.append(Gate("rxx", step.qubits, (angle,)))

    def _rotate(self, step: SymbolicRz, is_flipped: bool) -> None:
        index, sign = abs(step.symbol) - 1, -1.0 if (step.symbol < 0) != is_flipped else 1.0
        if self.gates.has_rz:
            self.ops.append(Gate("rz", (step.qubit,), (Unbound(0.0, ((index, sign),)),)))
            return
        offset = turns(self._azimuth(step.qubit, su2.X_AXIS))
        phase = Unbound(offset, ((index, -sign / 2 / math.tau),))
        self.ops.append(Gate("gpi", (step.qubit,), (phase,)))

    def _azimuth(self, qubit: int, axis: su2.Vector) -> float:
        x, y, _ = su2.rotated(self.frames[qubit], axis)
        return math.atan2(y, x)


def _measurements_last(ops: Sequence[NativeOp]) -> tuple[NativeOp, ...]:
    """Moves the closing measurements behind the pulses that are mixed with them on other qubits."""
    pulsed: set[int] = set()
    start = len(ops)
    for op in reversed(ops):
        if isinstance(op, Gate) and len(op.qubits) == 1:
            pulsed.update(op.qubits)
        elif not isinstance(op, Measure) or op.qubit in pulsed:
            break
        start -= 1
    return (*ops[:start], *sorted(ops[start:], key=lambda op: isinstance(op, Measure)))
