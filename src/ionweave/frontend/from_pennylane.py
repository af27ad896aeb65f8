"""Lowers a PennyLane tape. Numbered wires are sorted, and any others keep the tape's order.

Each mid-circuit measurement has a clbit of its own. The wires that the tape samples come after.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

import pennylane as qml
from pennylane import measurements

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.conditions import Test, looked_up, truth
from ionweave.frontend.definitions import asking
from ionweave.frontend.memory import Memory
from ionweave.frontend.modifiers import Sink
from ionweave.frontend.pennylane_gates import add_operator
from ionweave.ir.circuit import Register

_SAMPLES = (measurements.SampleMP, measurements.CountsMP, measurements.ProbabilityMP)
_AVERAGES = (measurements.ExpectationMP, measurements.VarianceMP)
_CONDITION_BITS = 16  # A condition is a Python function, which has to be tried on every value.


def read_pennylane(tape: Any, builder: Builder) -> None:
    wires = list(tape.wires)
    if not wires:
        raise InputError("the tape has no wires")
    if all(isinstance(wire, Integral) for wire in wires):
        wires.sort()
    reader = _Reader(builder, wires)
    with qml.QueuingManager.stop_recording():
        for number, op in enumerate(tape.operations):
            try:
                reader.lower(op, builder)
            except InputError as error:
                raise InputError(f"operation {number} ({op.name}): {error.cause}") from None
        reader.measure(tape.measurements, wires)
    builder.quantum_registers.append(Register("q", tuple(range(builder.qubits))))


class _Reader:
    def __init__(self, builder: Builder, wires: Sequence[Any]) -> None:
        self.builder, self.memory = builder, Memory(builder)
        self._index = dict(zip(wires, builder.new_qubits(len(wires)), strict=True))
        self._clbits: dict[Any, range] = {}  # For each mid-circuit measurement.

    def place(self, wires: Any) -> list[int]:
        """Return the wires' qubits. A work wire that only a decomposition uses gets a new one."""
        for wire in wires:
            if wire not in self._index:
                [self._index[wire]] = self.builder.new_qubits(1)
        return [self._index[wire] for wire in wires]

    def lower(self, op: Any, sink: Sink, depth: int = 0) -> None:
        limits.check_nesting(depth, "decompositions are")
        self.builder.spend(depth > 0)
        inner = partial(self.lower, depth=depth + 1)
        if isinstance(op, qml.ops.MidMeasure | qml.ops.Conditional):
            if sink is not self.builder:
                raise InputError("a measurement or condition cannot be controlled or inverted")
            if isinstance(op, qml.ops.MidMeasure):
                self._measure_now(op)
            else:
                self.memory.select([(self._test(op.meas_val), partial(inner, op.base, sink))])
        elif isinstance(op, qml.Barrier):
            if sink is self.builder and not op.only_visual:
                self.builder.barrier(self.place(op.wires or self._index))
        elif not isinstance(op, qml.Identity | qml.Snapshot | qml.WireCut):
            with asking("PennyLane"):
                is_batch = op.batch_size is not None
            if is_batch:
                raise InputError("it has a batch of parameters: compile one tape for each")
            add_operator(op, sink, inner, self.place)

    def measure(self, processes: Sequence[Any], every_wire: Sequence[Any]) -> None:
        """Measure the wires that the tape samples, unless it also needs the final state."""
        # A circuit that measures is compiled for its clbits, so averages then need clbits too.
        measurable = _SAMPLES + _AVERAGES if self._clbits else _SAMPLES
        if others := [process for process in processes if not isinstance(process, measurable)]:
            if self._clbits:
                raise InputError(f"{others[0]} cannot be read after a mid-circuit measurement")
            return
        bases: dict[Any, list[Any]] = {}
        for process in (process for process in processes if process.mv is None):
            with asking("PennyLane"):
                turns = [] if process.obs is None else process.obs.diagonalizing_gates()
            for turn in turns:
                if not bases.keys() & set(turn.wires):
                    self.lower(turn, self.builder)
            for wire in process.wires or every_wire:
                basis = [turn for turn in turns if wire in turn.wires]
                if bases.setdefault(wire, basis) != basis:
                    raise InputError(
                        f"wire {wire!r} is measured in two bases: compile one tape for each, as "
                        "pennylane.transforms.split_non_commuting gives them"
                    )
        clbits = self.builder.new_clbits(len(bases), "c" if bases else None)
        for qubit, clbit in zip(self.place(bases), clbits, strict=True):
            self.memory.measure(qubit, clbit)

    def _measure_now(self, op: Any) -> None:
        if op.postselect is not None:
            raise InputError("postselection is not supported: discard those shots afterwards")
        [qubit] = self.place(op.wires)
        self._clbits[op] = self.builder.new_clbits(1, f"m{self.builder.clbits}")
        self.memory.measure(qubit, self._clbits[op][0])
        if op.reset:
            self.builder.reset(qubit)

    def _test(self, value: Any) -> Test:
        if not all(source in self._clbits for source in value.measurements):
            raise InputError("a condition reads a measurement that has not been made")
        bits = [truth(self.memory.read(self._clbits[source])) for source in value.measurements]
        limits.check(len(bits), _CONDITION_BITS, "measurements in one condition")
        self.builder.spend(1 << len(bits))
        with asking("PennyLane"):
            table = [bool(value.processing_fn(*row)) for row in product((0, 1), repeat=len(bits))]
        return looked_up(table, bits[::-1])
