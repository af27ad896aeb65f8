"""A program with its classical layers applied, as one state-vector run from all zeros."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ionweave.algebra import gf2
from ionweave.errors import InputError
from ionweave.export.one_qubit import PAULI_X
from ionweave.export.operands import op_qubits
from ionweave.export.prepare import starting_ones
from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.program import NativeProgram, Op, U, op_clbits, walk


@dataclass(frozen=True, eq=False)
class Experiment:
    """An outcome is the clbits that `recorded` masks and the `parities` of the final state's bits.

    The parities are independent, and determine the clbits of the readout one to one. `qubits`
    holds those that the ops or the readout touch: no others are simulated. The first `prepared`
    ops set the input.
    """

    ops: tuple[Op, ...]
    qubits: tuple[int, ...]
    clbits: int
    recorded: int
    measured: tuple[int, ...]
    parities: gf2.Bits
    prepared: int

    @classmethod
    def of(cls, program: NativeProgram, initial_state: int | str) -> "Experiment":
        """A program that measures nothing has all its qubits measured, but not its ancillas."""
        if program.expressions:
            raise InputError("simulation needs numbers: bind the parameters first", program.name)
        rules = {clbit: rule.xor for clbit, rule in program.readout}
        body = without_final_measurements(program.ops, rules)
        written = {op.clbit for op in walk(body) if isinstance(op, Measure)}
        if not rules and not written:
            rules = {qubit: (qubit,) for qubit in range(program.qubits)}
        measured = sorted({qubit for rule in rules.values() for qubit in rule})
        matrix = np.zeros((len(rules), len(measured)), np.uint8)
        for row, rule in zip(matrix, rules.values(), strict=True):
            np.bitwise_xor.at(row, np.searchsorted(measured, rule), 1)
        parities, pivots = gf2.row_reduce(matrix)
        ops = (*(U(qubit, PAULI_X) for qubit in starting_ones(program, initial_state)), *body)
        qubits = sorted({*measured, *(qubit for op in ops for qubit in op_qubits(op))})
        recorded = sum(1 << clbit for clbit in written - rules.keys())
        independent, prepared = parities[: len(pivots)], len(ops) - len(body)
        clbits = program.clbits + program.scratch
        return cls(ops, tuple(qubits), clbits, recorded, tuple(measured), independent, prepared)

    @property
    def is_random(self) -> bool:
        """Whether the state collapses on the way, so that one run shows only one history."""
        return any(isinstance(op, Measure | Reset) for op in walk(self.ops))

    def outcome_numbers(self) -> Ints:
        """For each value of the `measured` qubits, its parities as a number."""
        numbers = np.zeros(1, np.int64)
        for column in (1 << np.arange(len(self.parities))) @ self.parities:
            numbers = np.concatenate([numbers, numbers ^ column])
        return numbers


def without_final_measurements(
    ops: Sequence[Op], rules: dict[int, tuple[int, ...]]
) -> tuple[Op, ...]:
    """Moves them into `rules`, where they are simulated exactly instead of being sampled."""
    busy_qubits: set[int] = set()
    busy_clbits: set[int] = set()
    kept = []
    for op in reversed(ops):
        if isinstance(op, Measure) and op.qubit not in busy_qubits and op.clbit not in busy_clbits:
            rules.setdefault(op.clbit, (op.qubit,))
        elif not isinstance(op, Barrier):
            kept.append(op)
            busy_qubits.update(op_qubits(op))
            busy_clbits.update(op_clbits(op))
    return tuple(reversed(kept))
