"""A circuit and a program in one form: a gate list with non-unitary ops, then a readout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionweave.ir.circuit import (
    Barrier,
    Branch,
    Circuit,
    Measure,
    NonUnitaryOp,
    Reset,
    Rules,
    clbits_of,
    qubits_of,
)
from ionweave.ir.expression import Expression, evaluate
from ionweave.ir.gates import NON_UNITARY, ROTATION, Gates, Z, is_pair, joined
from ionweave.ir.permutation import permute
from ionweave.ir.program import If, NativeProgram, Op, Parity
from ionweave.verify.lists import Lists, non_unitary_indices
from ionweave.verify.native import stretches


@dataclass(frozen=True, eq=False)
class Experiment:
    """`angles[k]` is the value of expression k. `readout` maps a clbit to its rule.

    `results` gives each clbit of the result as a parity of the clbits that were measured.
    """

    width: int
    gates: Gates
    non_unitaries: Sequence[NonUnitaryOp]
    readout: Mapping[int, Parity]
    expressions: Sequence[Expression]
    results: Sequence[Parity]
    angles: tuple[float, ...] = ()

    def bound(self, values: Mapping[str, float]) -> "Experiment":
        """With the angles that these values of the parameters give."""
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
        for place in np.flatnonzero(gates["kind"] == NON_UNITARY)[::-1].tolist():
            non_unitary = self.non_unitaries[gates["qubit0"][place]]
            if isinstance(non_unitary, Reset | Branch):
                last_change[list(qubits_of(non_unitary))] = len(gates)
            elif (
                isinstance(non_unitary, Measure)
                and non_unitary.clbit not in busy_clbits
                and last_change[non_unitary.qubit] < place
            ):
                final[non_unitary] = place
            busy_clbits.update(clbits_of(non_unitary))
        return final

    def deferring(self, final: Mapping[Measure, int]) -> "Experiment":
        """With these final measurements in the readout, unless a rule there overwrites them."""
        rules = {measure.clbit: Parity((measure.qubit,)) for measure in final}
        gates = np.delete(self.gates, list(final.values()))
        return replace(self, gates=gates, readout={**rules, **self.readout})

    def permuted(self, places: Sequence[int]) -> "Experiment":
        """Followed by swaps that leave each qubit q's state on qubit `places[q]`."""
        return replace(self, gates=permute(self.gates, places).after)

    def is_static(self) -> bool:
        """Whether barriers are its only non-unitary ops."""
        return all(
            isinstance(self.non_unitaries[k], Barrier) for k in non_unitary_indices(self.gates)
        )


def of_circuit(circuit: Circuit, program: NativeProgram) -> Experiment:
    """The circuit at the program's width. Sampling a circuit that never measures measures all."""
    silent = not any(isinstance(non_unitary, Measure) for non_unitary in circuit.non_unitaries)
    measured = range(circuit.qubits if silent and program.mode == "sampling" else 0)
    return Experiment(
        circuit.qubits + program.ancillas,
        circuit.gates,
        circuit.non_unitaries,
        {qubit: Parity((qubit,)) for qubit in measured},
        circuit.expressions,
        _results(circuit.computed, max(circuit.clbits, len(measured))),
    )


def _results(computed: Rules, clbits: int) -> list[Parity]:
    rules = dict(computed)
    return [rules.get(clbit) or Parity((clbit,)) for clbit in range(clbits)]


def of_program(program: NativeProgram) -> Experiment:
    """Raises `ProofError` if an op breaks the rules of its form."""
    width = program.qubits + program.ancillas
    non_unitaries: list[NonUnitaryOp] = []

    def lowered(ops: Sequence[Op]) -> Gates:
        indices = []
        for op in ops:
            if isinstance(op, Measure | Reset | Barrier | If):
                non_unitaries.append(branch(op) if isinstance(op, If) else op)
                indices.append(len(non_unitaries) - 1)
        return joined(stretches(ops, indices, width))

    def branch(op: If) -> Branch:
        then, otherwise = lowered(op.then), lowered(op.otherwise)
        both, clbits = joined([then, otherwise]), set(op.clbits)
        qubits = {*both["qubit0"][both["kind"] != NON_UNITARY], *both["qubit1"][is_pair(both)]}
        for index in non_unitary_indices(both):
            qubits.update(qubits_of(non_unitaries[index]))
            clbits.update(clbits_of(non_unitaries[index]))
        return Branch(op.clbits, op.value, then, otherwise, tuple(qubits), tuple(clbits), op.parity)

    gates = lowered(program.ops)
    lists = Lists(
        Circuit(
            width,
            program.clbits + program.scratch,
            gates,
            tuple(non_unitaries),
            (),
            program.expressions,
        )
    )
    sides = [
        side for op in non_unitaries if isinstance(op, Branch) for side in (op.then, op.otherwise)
    ]
    lists.checked(joined([gates, *sides]), width)
    readout, results = dict(program.readout), _results(program.computed, program.clbits)
    return Experiment(width, gates, non_unitaries, readout, program.expressions, results)
