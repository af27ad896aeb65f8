"""What one shot of a program asks of its machine."""

from dataclasses import dataclass

from ionweave.ir.circuit import Measure, Reset
from ionweave.ir.program import MQ, NativeProgram, U, walk
from ionweave.native.gates import PULSES, Gate, walk_native
from ionweave.native.steps import split_final
from ionweave.native.translate import translate
from ionweave.target import Target


@dataclass(frozen=True)
class Usage:
    """What one shot takes on the program's target. Both sides of an `if` count.

    Attributes:
        couplings: the coupled pairs, summed over the gates.
        pulses: the one-qubit pulses. Z rotations are virtual, and take none.
        measurements: the qubit measurements whose outcomes are used.
        seconds: the pulses, gates and measurements one after another, with all final measurements
            at once. None unless the target has the durations of pulses and gates.
    """

    couplings: int
    pulses: int
    measurements: int
    seconds: float | None


def usage(program: NativeProgram, target: Target) -> Usage:
    """A readout time that the target does not give counts as 0."""
    gates = [op for op in walk(program.ops) if isinstance(op, MQ)]
    couplings, pulses = sum(map(_count_pairs, gates)), count_pulses(program, target)
    seconds = None
    if target.one_qubit_seconds is not None and target.gate_seconds is not None:
        body, final = split_final(program.ops)
        pauses = sum(isinstance(op, Measure | Reset) for op in walk(body))
        seconds = (
            pulses * target.one_qubit_seconds
            + (len(gates) if target.native_gates == "mq" else couplings) * target.gate_seconds
            + (pauses + bool(final or program.readout)) * (target.readout_seconds or 0)
        )
    return Usage(couplings, pulses, count_measurements(program), seconds)


def count_pulses(program: NativeProgram, target: Target) -> int:
    """In the target's native gates. Without a vendor's, each `u` is one unless it is diagonal."""
    if target.native_gates == "mq":
        return sum(isinstance(op, U) and op.angles[0] != 0 for op in walk(program.ops))
    native = translate(program, target.native_gates, check=False)
    return sum(isinstance(op, Gate) and op.name in PULSES for op in walk_native(native))


def count_measurements(program: NativeProgram) -> int:
    """A qubit is read out once, however many XORs use its outcome."""
    read = {qubit for _, rule in program.readout for qubit in rule.xor}
    return len(read) + sum(isinstance(op, Measure) for op in walk(program.ops))


def _count_pairs(gate: MQ) -> int:
    if not gate.symbolic:
        return len(gate.thetas)
    return len({*map(tuple, gate.pairs.tolist()), *((i, j) for i, j, _ in gate.symbolic)})
