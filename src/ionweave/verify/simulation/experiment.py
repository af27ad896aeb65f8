"""A circuit and a program in one form: a gate list with fences, then a readout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionweave.ir.circuit import (
    Barrier,
    Branch,
    Circuit,
    Fence,
    Measure,
    Reset,
    fence_clbits,
    fence_qubits,
)
from ionweave.ir.expression import Expression, evaluate
from ionweave.ir.gates import FENCE, ROTATION, Gates, Z, is_pair, joined
from ionweave.ir.program import If, NativeProgram, Op, Parity
from ionweave.verify.lists import Lists, fence_indices
from ionweave.verify.native import stretches


@dataclass(frozen=True, eq=False)
class Experiment:
    """`angles[k]` is the value of expression k. `readout` maps a clbit to its rule."""

    width: int
    gates: Gates
    fences: Sequence[Fence]
    readout: Mapping[int, Parity]
    expressions: Sequence[Expression]
    angles: tuple[float, ...] = ()

    def bound(self, values: Mapping[str, float]) -> "Experiment":
        return replace(self, angles=tuple(evaluate(e, values) for e in self.expressions))

    def final_measurements(self) -> dict[Measure, int]:
        """The measurements that commute with all that follows, with their places in the list."""
        gates, last_change = self.gates, np.full(self.width, -1)
        idle = (gates["kind"] == ROTATION) & (gates["angle"] == 0) & (gates["symbol"] == 0)
        for side in "01":
            axes = gates[f"axis{side}"]
            places = np.flatnonzero((axes != 0) & (axes != Z) & ~idle)
            np.maximum.at(last_change, gates[f"qubit{side}"][places], places)
        final: dict[Measure, int] = {}
        busy_clbits: set[int] = set()
        for place in np.flatnonzero(gates["kind"] == FENCE)[::-1].tolist():
            fence = self.fences[gates["qubit0"][place]]
            if isinstance(fence, Reset | Branch):
                last_change[list(fence_qubits(fence))] = len(gates)
            elif (
                isinstance(fence, Measure)
                and fence.clbit not in busy_clbits
                and last_change[fence.qubit] < place
            ):
                final[fence] = place
            busy_clbits.update(fence_clbits(fence))
        return final

    def deferring(self, final: Mapping[Measure, int]) -> "Experiment":
        """With these final measurements in the readout, unless a rule there overwrites them."""
        rules = {measure.clbit: Parity((measure.qubit,)) for measure in final}
        gates = np.delete(self.gates, list(final.values()))
        return replace(self, gates=gates, readout={**rules, **self.readout})

    def is_static(self) -> bool:
        return all(isinstance(self.fences[k], Barrier) for k in fence_indices(self.gates))


def of_circuit(circuit: Circuit, program: NativeProgram) -> Experiment:
    """The circuit at the program's width. Sampling a circuit that never measures measures all."""
    silent = not any(isinstance(fence, Measure) for fence in circuit.fences)
    measured = range(circuit.qubits if silent and program.mode == "sampling" else 0)
    return Experiment(
        circuit.qubits + program.ancillas,
        circuit.gates,
        circuit.fences,
        {qubit: Parity((qubit,)) for qubit in measured},
        circuit.expressions,
    )


def of_program(program: NativeProgram) -> Experiment:
    """Raises `ProofError` if an op breaks the rules of its form."""
    width = program.qubits + program.ancillas
    fences: list[Fence] = []

    def lowered(ops: Sequence[Op]) -> Gates:
        indices = []
        for op in ops:
            if isinstance(op, Measure | Reset | Barrier | If):
                fences.append(branch(op) if isinstance(op, If) else op)
                indices.append(len(fences) - 1)
        return joined(stretches(ops, indices, width))

    def branch(op: If) -> Branch:
        then, otherwise = lowered(op.then), lowered(op.otherwise)
        both, clbits = joined([then, otherwise]), set(op.clbits)
        qubits = {*both["qubit0"][both["kind"] != FENCE], *both["qubit1"][is_pair(both)]}
        for index in fence_indices(both):
            qubits.update(fence_qubits(fences[index]))
            clbits.update(fence_clbits(fences[index]))
        return Branch(op.clbits, op.value, then, otherwise, tuple(qubits), tuple(clbits))

    gates = lowered(program.ops)
    lists = Lists(Circuit(width, program.clbits, gates, tuple(fences), (), program.expressions))
    sides = [side for f in fences if isinstance(f, Branch) for side in (f.then, f.otherwise)]
    lists.checked(joined([gates, *sides]))
    return Experiment(width, gates, fences, dict(program.readout), program.expressions)
