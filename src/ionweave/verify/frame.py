"""A Clifford F, held as the pulled-back Paulis F†·X_q·F and F†·Z_q·F.

A Pauli is a row of 2w + 1 words: w of X bits, w of Z bits, then k, for i^k·X^x·Z^z. Qubit q's
two Paulis are rows 2q and 2q + 1 of the frame, and its last row is scratch. Appending a gate to F
then takes a few row products, whatever the depth.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Ints
from ionweave.ir.gates import CONTROLLED, NO_AXIS, QUARTER_TURN, Gates, X, Y, Z
from ionweave.kernels import as_int, inline, inner, kernel

Words: TypeAlias = NDArray[np.uint64]


def identity_frame(qubits: int) -> Words:
    """The frame of the empty list."""
    words = max(1, -(-qubits // 64))
    frame = np.zeros((2 * qubits + 1, 2 * words + 1), dtype=np.uint64)
    index = np.arange(qubits)
    bits = np.uint64(1) << (index % 64).astype(np.uint64)
    frame[2 * index, index // 64] = frame[2 * index + 1, words + index // 64] = bits
    return frame


def z_row(qubits: Sequence[int] | Ints, frame: Words, negated: bool = False) -> Words:
    """The product of Z on distinct `qubits`, as a row of that frame's width."""
    bits = np.zeros(64 * frame.shape[1], dtype=np.bool_)
    bits[64 * (frame.shape[1] // 2) + np.asarray(qubits, dtype=np.int64)] = True
    bits[-63] = negated  # k = 2
    return np.packbits(bits, bitorder="little").view("<u8").astype(np.uint64)


@kernel
def pull_back_parity(frame: Words, qubits: Ints) -> None:
    """Scratch becomes the pull-back of the product of Z on `qubits`."""
    for w in range(frame.shape[1]):
        frame[len(frame) - 1, w] = 0
    for index in range(len(qubits)):
        multiply(frame, len(frame) - 1, 2 * qubits[index] + 1)


@inline
def is_odd(word: np.uint64) -> bool:
    """Whether an odd number of bits is set."""
    for halving in range(6):
        word ^= word >> np.uint64(32 >> halving)
    return bool(word & np.uint64(1))


@inline
def anticommute(rows: Words, index: int, others: Words, other: int) -> bool:
    """Whether `rows[index]` and `others[other]` do: x·z' + z·x' is odd."""
    words = rows.shape[1] // 2
    clashes = np.uint64(0)
    for w in range(words):
        clashes ^= rows[index, w] & others[other, words + w]
        clashes ^= rows[index, words + w] & others[other, w]
    return is_odd(clashes)


@inner
def multiply(frame: Words, target: int, factor: int) -> None:
    """Row `target` times row `factor`, in that order."""
    words = frame.shape[1] // 2
    crossings = np.uint64(0)
    for w in range(words):
        crossings ^= frame[target, words + w] & frame[factor, w]
    for w in range(2 * words):
        frame[target, w] ^= frame[factor, w]
    phase = frame[target, 2 * words] + frame[factor, 2 * words] + np.uint64(2 * is_odd(crossings))
    frame[target, 2 * words] = phase & np.uint64(3)


@inner
def pull_back(frame: Words, gates: Gates, index: int, first: int, last: int) -> None:
    """Scratch becomes the pull-back of a gate's Pauli on its sides `first` to `last` (0 or 1)."""
    gate, scratch, end = gates[index], len(frame) - 1, frame.shape[1] - 1
    for w in range(end + 1):
        frame[scratch, w] = 0
    for side in range(first, last + 1):
        axis, qubit = (gate["axis1"], gate["qubit1"]) if side else (gate["axis0"], gate["qubit0"])
        if axis == Y:  # Y = i·X·Z
            frame[scratch, end] += np.uint64(1)
        if axis & X:
            multiply(frame, scratch, 2 * qubit)
        if axis & Z:
            multiply(frame, scratch, 2 * qubit + 1)


@inner
def kick(frame: Words, axis: int, qubit: int, turns: int) -> None:
    """Each of the qubit's two rows that anticommutes with `axis` gains (-i·scratch)^turns."""
    end = frame.shape[1] - 1
    for part in range(2):
        if axis & (Z >> part):
            row = 2 * qubit + part
            if turns & 1:
                multiply(frame, row, len(frame) - 1)
            frame[row, end] = (frame[row, end] + np.uint64(-turns & 3)) & np.uint64(3)


@inner
def append_clifford(frame: Words, gates: Gates, index: int, turns: int) -> None:
    """Follow F by a controlled gate, or by `turns` quarter turns about a rotation's Pauli."""
    gate, end = gates[index], frame.shape[1] - 1
    if gate["kind"] == CONTROLLED:
        for side in range(2):
            pull_back(frame, gates, index, 1 - side, 1 - side)
            frame[len(frame) - 1, end] += np.uint64(1)  # Cancels the -i of a kick.
            axis = gate["axis1"] if side else gate["axis0"]
            kick(frame, axis, gate["qubit1"] if side else gate["qubit0"], as_int(1))
    elif turns & 3:
        pull_back(frame, gates, index, as_int(0), as_int(1))
        kick(frame, gate["axis0"], gate["qubit0"], turns)
        if gate["axis1"] != NO_AXIS:
            kick(frame, gate["axis1"], gate["qubit1"], turns)


@inner
def split_angle(angle: float) -> tuple[int, float]:
    """The nearest number of quarter turns, modulo 4, and what is left of the angle."""
    if abs(angle) > 16:  # Sine and cosine reduce by the true 2π, a subtraction by its float.
        angle = math.atan2(math.sin(angle), math.cos(angle))
    turns = math.floor(angle / QUARTER_TURN + 0.5)
    return turns & 3, angle - turns * QUARTER_TURN


@kernel
def count_rotations(gates: Gates, noise: float) -> int:
    """How many rotations are symbolic, or further than `noise` from a Clifford."""
    count = 0
    for index in range(len(gates)):
        gate = gates[index]
        if gate["kind"] != CONTROLLED:
            count += gate["symbol"] != 0 or abs(split_angle(gate["angle"])[1]) > noise
    return int(count)
