"""Exact comparison of Clifford experiments without fences, at any width and on all inputs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.gates import FENCE, gate_list
from ionweave.ir.program import Parity
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.frame import Words, pull_back_parity
from ionweave.verify.ledger import Ledger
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
    gates = experiment.gates[experiment.gates["kind"] != FENCE]
    try:
        return leftover_clifford(gate_list(), [gates], experiment.width, 0, Ledger())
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
    source: Sequence[_Pauli], program: Sequence[_Pauli], qubits: int, prepare: Sequence[Parity]
) -> bool:
    """On a basis state a product of observables is a fair coin if it has an X part, and a parity
    of the input if not. Both sides must have the same parities for the same products."""
    direct = [Parity((qubit,)) for qubit in range(qubits)]
    return _certainties(source, direct) == _certainties(program, prepare)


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
