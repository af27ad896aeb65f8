"""Circuits and programs with their idle qubits left out, and back in the source's numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ionweave.ir.circuit import Barrier, Branch, Circuit, NonUnitaryOp, Parity, qubits_of
from ionweave.ir.gates import NON_UNITARY, Gates, is_pair
from ionweave.ir.program import MQ, If, NativeProgram, Op

AnyProgram = TypeVar("AnyProgram", bound=NativeProgram)


def used_qubits(circuit: Circuit) -> set[int]:
    """Return the qubits that any gate, measurement, reset or condition of the list acts on."""
    gates = circuit.gates
    is_op = gates["kind"] == NON_UNITARY
    used = {*gates["qubit0"][~is_op].tolist(), *gates["qubit1"][is_pair(gates)].tolist()}
    for index in gates["qubit0"][is_op].tolist():
        if not isinstance(op := circuit.non_unitaries[index], Barrier):
            used.update(qubits_of(op))
    return used


def circuit_on(circuit: Circuit, active: Sequence[int]) -> Circuit:
    """Return the circuit on these rising qubits alone, which include all that it uses."""
    names = {qubit: k for k, qubit in enumerate(active)}
    lookup = np.full(circuit.qubits + 1, -1)
    lookup[list(active)] = range(len(active))

    def gates_on(gates: Gates) -> Gates:
        result, plain = gates.copy(), gates["kind"] != NON_UNITARY
        for column in ("qubit0", "qubit1"):
            result[column][plain] = lookup[gates[column][plain]]
        return result

    def op_on(op: NonUnitaryOp) -> NonUnitaryOp:
        qubits = tuple(names[qubit] for qubit in qubits_of(op) if qubit in names)
        # Besides barriers, only an op that the list does not use can be on an idle qubit.
        if isinstance(op, Barrier) or len(qubits) < len(qubits_of(op)):
            return Barrier(qubits)
        if isinstance(op, Branch):
            then, otherwise = gates_on(op.then), gates_on(op.otherwise)
            return replace(op, then=then, otherwise=otherwise, qubits=qubits)
        return replace(op, qubit=qubits[0])

    return replace(
        circuit,
        qubits=len(active),
        gates=gates_on(circuit.gates),
        non_unitaries=tuple(map(op_on, circuit.non_unitaries)),
        quantum_registers=(),
        library=tuple(
            span._replace(qubits=tuple(names[qubit] for qubit in span.qubits))
            for span in circuit.library
            if all(qubit in names for qubit in span.qubits)
        ),
    )


def machine_width(program: NativeProgram) -> int:
    """Count the qubits and ancillas that the program takes on its machine."""
    return len(program.active_qubits or range(program.qubits)) + program.ancillas


def narrowed(program: AnyProgram) -> AnyProgram:
    """Return the program as the machine holds it: its active qubits from 0, then its ancillas.

    Raises:
        KeyError: the program does something with a qubit that is not active.
    """
    if (active := program.active_qubits) is None:
        return program
    for qubit in set(range(program.qubits)).difference(active):
        is_prepared = program.prepare and program.prepare[qubit] != Parity((qubit,))
        if is_prepared or (program.permutation and program.permutation[qubit] != qubit):
            raise KeyError(qubit)
    names = {qubit: k for k, qubit in enumerate(active)}
    result = _renumbered(program, names, len(active))
    return replace(result, active_qubits=None, quantum_registers=())


def widened(program: AnyProgram, active: tuple[int, ...], source: Circuit) -> AnyProgram:
    """Return a program for `circuit_on(source, active)` with the source's own qubit numbers."""
    result = _renumbered(program, dict(enumerate(active)), source.qubits)
    return replace(result, active_qubits=active, quantum_registers=source.quantum_registers)


def _renumbered(program: AnyProgram, new: Mapping[int, int], qubits: int) -> AnyProgram:
    """Rename the program's qubits, keeping their order. A qubit that is added stays idle."""
    names = {**new, **{program.qubits + k: qubits + k for k in range(program.ancillas)}}
    old = {name: qubit for qubit, name in new.items()}

    def rule_on(rule: Parity) -> Parity:
        return Parity(tuple(names[qubit] for qubit in rule.xor), rule.flip)

    def op_on(op: Op) -> Op:
        if isinstance(op, MQ):
            pairs = np.array([names[qubit] for qubit in op.pairs.ravel().tolist()], np.int32)
            symbolic = tuple((names[i], names[j], symbol) for i, j, symbol in op.symbolic)
            return MQ(pairs.reshape(-1, 2), op.thetas, symbolic)
        if isinstance(op, If):
            then, otherwise = (tuple(map(op_on, side)) for side in (op.then, op.otherwise))
            return replace(op, then=then, otherwise=otherwise)
        if isinstance(op, Barrier):
            return Barrier(tuple(names[qubit] for qubit in op.qubits))
        return replace(op, qubit=names[op.qubit])

    prepare, moves = program.prepare, program.permutation
    everyone = range(qubits)
    return replace(
        program,
        qubits=qubits,
        ops=tuple(map(op_on, program.ops)),
        prepare=prepare
        and tuple(rule_on(prepare[old[q]]) if q in old else Parity((q,)) for q in everyone),
        readout=tuple((clbit, rule_on(rule)) for clbit, rule in program.readout),
        permutation=moves and tuple(names[moves[old[q]]] if q in old else q for q in everyone),
    )
