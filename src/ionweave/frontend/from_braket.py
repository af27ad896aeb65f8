"""Lowers an Amazon Braket circuit. Qubit k is `sorted(circuit.qubits)[k]`.

Clbit k holds the k-th measurement. Braket's matrices have the first qubit as their highest bit.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

from braket import circuits as bk
from braket.circuits.compiler_directive import CompilerDirective
from braket.circuits.measure import Measure

from ionweave.errors import InputError
from ionweave.frontend.angles import Angle
from ionweave.frontend.builder import Builder
from ionweave.frontend.compound import add_matrix
from ionweave.frontend.conditions import truth
from ionweave.frontend.definitions import asking
from ionweave.frontend.from_sympy import angle_of, parameter_names
from ionweave.frontend.matrices import check_width
from ionweave.frontend.memory import Memory
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.qasm.braket import GATES
from ionweave.frontend.standard import STANDARD

# Braket's classes have the names of its OpenQASM gates, but for capitals.
_GATES = STANDARD | GATES | {"gphase": STANDARD["global_phase"]}


def read_braket(circuit: bk.Circuit, builder: Builder) -> None:
    if not (qubits := sorted(circuit.qubits)):
        raise InputError("the circuit has no qubits")
    reader = _Reader(builder, dict(zip(qubits, builder.new_qubits(len(qubits), "q"), strict=True)))
    instructions = circuit.instructions
    measurements = sum(isinstance(step.operator, Measure) for step in instructions)
    if not measurements and any(step.operator.name == "MeasureFF" for step in instructions):
        # Braket ends on these. Left out, the feedback bits would count as the whole result.
        instructions = [*instructions, *circuit.basis_rotation_instructions]
        instructions += [bk.Instruction(Measure(), qubit) for qubit in qubits]
        measurements = len(qubits)
    reader.clbits += builder.new_clbits(measurements, "b" if measurements else None)[::-1]
    for number, step in enumerate(instructions):
        try:
            reader.lower(step)
        except InputError as error:
            name = step.operator.name
            raise InputError(f"instruction {number} ({name}): {error.cause}") from None
    builder.parameters += parameter_names({*map(str, circuit.parameters), *builder.symbols()})


class _Reader:
    """`clbits` holds those that are still to be measured into, the next one last."""

    def __init__(self, builder: Builder, index: dict[Any, int]) -> None:
        self.builder, self.memory, self._index = builder, Memory(builder), index
        self.clbits: list[int] = []
        self._feedback: dict[int, range] = {}  # The clbit behind each key.

    def lower(self, step: Any) -> None:
        operator, qubits = step.operator, [self._index[qubit] for qubit in step.target]
        is_modified = step.control or step.power != 1
        if isinstance(operator, bk.Gate) and is_modified:
            self._modified(step, qubits)
        elif isinstance(operator, bk.Gate):
            _add_gate(operator, qubits, self.builder)
        elif isinstance(operator, bk.Noise):
            raise InputError("noise cannot be compiled")
        elif is_modified:
            raise InputError("only a gate can be controlled or raised to a power")
        elif isinstance(operator, Measure):
            self.memory.measure(qubits[0], self.clbits.pop())
        elif operator.name == "Barrier":
            self.builder.barrier(qubits or self._index.values())
        elif operator.name in ("MeasureFF", "CCPRx"):
            self._feed_forward(operator, qubits)
        elif not (isinstance(operator, CompilerDirective) and "VerbatimBox" in operator.name):
            raise InputError("this operation is not supported")

    def _modified(self, step: Any, qubits: Sequence[int]) -> None:
        if any(qubit not in self._index or qubit in step.target for qubit in step.control):
            raise InputError("a control must be one of the circuit's qubits, and not a target")
        steps = Steps()
        _add_gate(step.operator, qubits, steps)
        if step.power != 1:
            steps.power(_angle(step.power), qubits)
        if step.control:
            steps.control([self._index[q] for q in step.control], step.control_state.as_tuple)
        steps.play(self.builder)

    def _feed_forward(self, operator: Any, qubits: Sequence[int]) -> None:
        *angles, key = operator.parameters
        if operator.name == "MeasureFF":
            if key not in self._feedback:
                self._feedback[key] = self.memory.new_scratch(1)
            self.memory.measure(qubits[0], self._feedback[key][0])
        elif key not in self._feedback:
            raise InputError("it reads a key that no 'measure_ff' has set")
        else:
            turn = partial(self.builder.gate, STANDARD["r"], [*map(_angle, angles)], qubits)
            self.memory.select([(truth(self.memory.read(self._feedback[key])), turn)])


def _add_gate(gate: Any, qubits: Sequence[int], sink: Sink) -> None:
    """A subclass may mean anything, and is read by its matrix."""
    name = type(gate).__name__.lower()
    if type(gate).__module__ == bk.gates.__name__ and name in _GATES:
        angles = [*map(_angle, getattr(gate, "parameters", ()))]
        sink.gate(_GATES[name], angles, qubits)
    elif isinstance(gate, bk.gates.PulseGate):
        raise InputError("a pulse sequence has no matrix to compile")
    else:
        check_width(len(qubits))
        with asking("Braket"):
            matrix = gate.to_matrix()
        add_matrix(sink, matrix, qubits[::-1])


def _angle(value: Any) -> Angle:
    return angle_of(getattr(value, "expression", value))
