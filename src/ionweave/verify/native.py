"""A program's ops read back as a gate list, in valid form, and compared with the body."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ionweave.ir.arrays import Flags
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.gates import (
    GATE,
    GateRow,
    Gates,
    Y,
    Z,
    gate_list,
    is_pair,
    non_unitary,
    pair_rotation,
    rotation,
)
from ionweave.ir.program import MQ, If, Op, SymbolicRz, U
from ionweave.verify.blocks import BlockCheck
from ionweave.verify.error_budget import require
from ionweave.verify.lists import non_unitary_indices
from ionweave.verify.scope import Scope

# Gates a stretch: enough for NumPy to pay off, and too few to matter in memory.
STRETCH = 1 << 17

LARGEST_THETA = math.pi / 4 + 1e-9


@dataclass
class _Stretch:
    """Ops sorted by kind, each with the place of its first gate."""

    size: int = 0
    u_places: list[int] = field(default_factory=list)
    u_qubits: list[int] = field(default_factory=list)
    u_angles: list[float] = field(default_factory=list)
    mq_places: list[int] = field(default_factory=list)
    mqs: list[MQ] = field(default_factory=list)
    others: dict[int, GateRow] = field(default_factory=dict)

    def add_row(self, row: GateRow) -> None:
        self.others[self.size] = row
        self.size += 1

    def add_mq(self, op: MQ) -> None:
        count = len(op.thetas)
        require(count or op.symbolic, "an mq gate is empty")
        if count or len(op.pairs):
            require(np.shape(op.pairs) == (count, 2), "an mq gate needs one angle for each pair")
            self.mq_places.append(self.size)
            self.mqs.append(op)
            self.size += count
        for first, second, symbol in op.symbolic:
            require(0 <= first < second < 2**31 and symbol, "a symbolic pair is malformed")
            self.add_row(pair_rotation(Z, first, Z, second, 0.0, symbol))

    def gates(self, width: int) -> Gates:
        gates = np.zeros(self.size, dtype=GATE)
        gates["axis0"], gates["qubit1"] = Z, -1
        if self.u_places:
            self._write_us(gates, width)
        if self.mqs:
            self._write_mqs(gates, width)
        if self.others:
            gates[list(self.others)] = gate_list(self.others.values())
        return gates

    def _write_us(self, gates: Gates, width: int) -> None:
        """U(θ, φ, λ) is Rz(λ), then Ry(θ), then Rz(φ)."""
        places, qubits = np.array(self.u_places), np.array(self.u_qubits)
        require(_in_range(qubits, width), "a u gate is on no qubit of the program")
        angles = np.array(self.u_angles, dtype=np.float64).reshape(-1, 3)
        gates["axis0"][places + 1] = Y
        for offset, column in enumerate((2, 0, 1)):
            gates["qubit0"][places + offset] = qubits
            gates["angle"][places + offset] = angles[:, column]

    def _write_mqs(self, gates: Gates, width: int) -> None:
        pairs = np.concatenate([op.pairs for op in self.mqs])
        thetas = np.concatenate([op.thetas for op in self.mqs])
        counts = np.array([len(op.thetas) for op in self.mqs])
        require(_in_range(pairs, width), "an mq gate is on no qubit of the program")
        first, second, sizes = pairs[:, 0], pairs[:, 1], np.abs(thetas)
        owners = np.repeat(np.arange(len(counts)), counts)
        keys = np.sort((owners * width + first) * width + second)
        require(
            ((first < second) & (sizes > 0) & (sizes <= LARGEST_THETA)).all()
            and (keys[1:] != keys[:-1]).all(),
            "an mq gate needs distinct pairs i < j with 0 < |θ| ≤ π/4",
        )
        places = np.arange(len(thetas)) + (self.mq_places - counts.cumsum() + counts)[owners]
        gates["axis1"][places], gates["angle"][places] = Z, -2 * thetas
        gates["qubit0"][places], gates["qubit1"][places] = first, second


def _in_range(qubits: np.ndarray, width: int) -> bool:
    return qubits.dtype.kind == "i" and qubits.min() >= 0 and qubits.max() < width


def is_non_unitary(op: Op) -> bool:
    """Whether the op is a measurement, reset, barrier or condition."""
    return isinstance(op, Measure | Reset | Barrier | If)


def stretches(ops: Sequence[Op], non_unitaries: Sequence[int], width: int) -> Iterator[Gates]:
    """The ops as gate lists, at least one. `non_unitaries` numbers the non-unitary ones."""
    stretch, indices = _Stretch(), iter(non_unitaries)
    for op in ops:
        if isinstance(op, U):
            require(len(op.angles) == 3, "a u gate needs three angles")
            stretch.u_places.append(stretch.size)
            stretch.u_qubits.append(op.qubit)
            stretch.u_angles += op.angles
            stretch.size += 3
        elif isinstance(op, MQ):
            stretch.add_mq(op)
        elif isinstance(op, SymbolicRz):
            require(0 <= op.qubit < width and op.symbol, "a symbolic rotation is malformed")
            stretch.add_row(rotation(Z, op.qubit, 0.0, op.symbol))
        else:
            index = next(indices, -1)
            require(
                is_non_unitary(op) and index >= 0, "the program has an op that its circuit lacks"
            )
            stretch.add_row(non_unitary(index))
        if stretch.size >= STRETCH:
            yield stretch.gates(width)
            stretch = _Stretch()
    yield stretch.gates(width)


def require_same_gates(body: Gates, ops: Sequence[Op], width: int, scope: Scope) -> None:
    """The ops agree with the body, each coupling, symbolic gate and non-unitary op a block."""
    lists, indices = scope.lists, non_unitary_indices(body)
    body, check = lists.spelled(body), BlockCheck(width, scope.budget, "the ops and their schedule")
    ends, blocks, start = np.flatnonzero(_is_block(body)) + 1, 0, 0
    for stretch in stretches(ops, indices, width):
        stretch = lists.spelled(lists.checked(stretch, width))
        blocks += _number_blocks(stretch)
        require(blocks <= len(ends), "the ops have a coupling too many")
        end = int(ends[blocks - 1]) if blocks else 0
        scheduled, start = body[start:end].copy(), end
        _number_blocks(scheduled)
        check.compare(scheduled, stretch)
    require(blocks == len(ends), "the ops lack a coupling")
    check.compare(body[start:], gate_list())
    check.finish()


def _is_block(gates: Gates) -> Flags:
    return is_pair(gates) | (gates["symbol"] != 0)


def _number_blocks(gates: Gates) -> int:
    """Make each two-qubit or symbolic gate a group of its own, and count them."""
    blocks = _is_block(gates)
    gates["group"] = blocks.cumsum(dtype=np.int32) - blocks
    return int(blocks.sum())
