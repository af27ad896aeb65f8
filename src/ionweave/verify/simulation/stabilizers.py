"""Exact comparison of unitary Clifford experiments, at any width and on all inputs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.gates import NON_UNITARY, gate_list, inverse, joined
from ionweave.ir.program import NativeProgram, Parity
from ionweave.verify.boundary import fixes_zero
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import ErrorBudget
from ionweave.verify.frame import Words, pull_back_parity
from ionweave.verify.simulation.experiment import Experiment


class _Pauli(NamedTuple):
    """i^phase·X^x·Z^z."""

    x: int = 0
    z: int = 0
    phase: int = 0

    def times(self, other: "_Pauli") -> "_Pauli":
        phase = self.phase + other.phase + 2 * (self.z & other.x).bit_count()
        return _Pauli(self.x ^ other.x, self.z ^ other.z, phase % 4)


def clifford_frame(experiment: Experiment) -> Words | None:
    """None unless the experiment is a Clifford followed by its readout."""
    if not experiment.is_static():
        return None
    gates = experiment.gates[experiment.gates["kind"] != NON_UNITARY]
    try:
        return leftover_clifford(gate_list(), [gates], experiment.width, 0, ErrorBudget())
    except ProofError:
        return None


def observables(frame: Words, rules: Iterable[Parity]) -> list[_Pauli]:
    """What each rule measures, as a Pauli at the input."""
    words, paulis = frame.shape[1] // 2, []
    for rule in rules:
        pull_back_parity(frame, np.array(rule.xor, dtype=np.int64))
        row = frame[-1].astype("<u8")
        x, z = (int.from_bytes(part.tobytes(), "little") for part in (row[:words], row[words:-1]))
        paulis.append(_Pauli(x, z, (int(row[-1]) + 2 * rule.flip) % 4))
    return paulis


def same_samples(
    source: Sequence[_Pauli], compiled: Sequence[_Pauli], program: NativeProgram
) -> bool:
    """Whether two lists of observables have the same outcomes on each of the program's inputs.

    On a basis state a product of observables is a fair coin if it has an X part, and a parity of
    the input if not. Both sides must have the same parities for the same products.
    """
    direct, prepare = [Parity((qubit,)) for qubit in range(program.qubits)], program.prepare
    if program.inputs == "zero":
        direct, prepare = [], tuple(Parity((), rule.flip) for rule in prepare)
    return _certainties(source, direct) == _certainties(compiled, prepare)


def same_state(source: Experiment, compiled: Experiment) -> bool:
    """Whether two Clifford experiments make the same state of the all-zero input."""
    there, back = (side.gates[side.gates["kind"] != NON_UNITARY] for side in (compiled, source))
    frame = clifford_frame(replace(source, gates=joined([there, inverse(back)])))
    return frame is not None and fixes_zero(frame)


def _certainties(paulis: Sequence[_Pauli], prepare: Sequence[Parity]) -> list[tuple[int, int]]:
    """For each observable that earlier ones complete to a parity of the input: those observables,
    and the input bits with the constant as bit 0. Both are unique, so they can be compared."""
    starts = [sum(2 << bit for bit in rule.xor) | rule.flip for rule in prepare]
    coins: dict[int, tuple[_Pauli, int]] = {}
    certain = []
    for index, pauli in enumerate(paulis):
        members = 1 << index
        while pauli.x.bit_length() in coins:
            coin, others = coins[pauli.x.bit_length()]
            pauli, members = pauli.times(coin), members ^ others
        if pauli.x:
            coins[pauli.x.bit_length()] = pauli, members
        else:
            parity = pauli.phase // 2
            for qubit, start in enumerate(starts):
                parity ^= start * (pauli.z >> qubit & 1)
            certain.append((members, parity))
    return certain
