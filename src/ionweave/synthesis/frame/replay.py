"""From the moves that a search chose to gates, with the signs that it left out."""

from dataclasses import dataclass, field, replace

import numpy as np

from ionweave.algebra.bits import packed
from ionweave.algebra.frame import identity_frame
from ionweave.algebra.pauli import Paulis
from ionweave.ir.arrays import Ints
from ionweave.ir.gates import CONTROLLED, GATE, ROTATION, Gates, gate_list, joined
from ionweave.ir.rotations import pull_rotations
from ionweave.synthesis.frame.moves import unpack
from ionweave.synthesis.frame.problem import Problem
from ionweave.synthesis.frame.source import Source
from ionweave.synthesis.frame.steps import advance


@dataclass(frozen=True, eq=False)
class Track:
    """The gates so far, the frame of their Clifford, and the source's rotations that they `ran`."""

    frame: Paulis
    head: Gates = field(default_factory=gate_list)
    parts: tuple[Gates, ...] = ()
    ran: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def empty(cls, qubits: int) -> "Track":
        return cls(identity_frame(qubits))

    def then(self, clifford: Gates) -> "Track":
        frame = pull_rotations(clifford, len(self.frame) // 2, self.frame).frame
        return replace(self, frame=frame, parts=(*self.parts, clifford))


def gates_of(moves: Ints) -> Gates:
    """Edges as controlled gates, and the rest as rotations that still lack their angles."""
    i, axis_i, j, axis_j, r = unpack(moves)  # type: ignore[arg-type]
    gates = np.zeros(len(moves), GATE)
    gates["kind"] = np.where(r < 0, CONTROLLED, ROTATION)
    gates["qubit0"], gates["axis0"] = i, axis_i
    gates["qubit1"], gates["axis1"] = np.where(i == j, -1, j), np.where(i == j, 0, axis_j)
    return gates


def replay(track: Track, source: Source, problem: Problem, path: list[Ints]) -> Track:
    """Add a path, whose first level is free."""
    count = len(problem.dag.heights)
    tables, pending = problem.table[None].copy(), packed(np.ones((1, count), bool))
    singles, levels = np.zeros(count, np.int64), []
    for moves in path:
        found = advance(tables, pending, moves[None], np.array([len(moves)]), problem.dag, singles)
        levels += [moves, singles[:found].copy()]
    moves = np.concatenate(levels)
    gates = gates_of(moves)
    gates["group"] = np.repeat(np.arange(len(levels)), [len(level) for level in levels])
    running = np.flatnonzero(gates["kind"] == ROTATION)
    rows = problem.rows[unpack(moves[running])[4]]  # type: ignore[arg-type]
    for name in ("angle", "symbol"):
        gates[name][running] = source.rotations[name][rows]
    paulis, _, frame = pull_rotations(gates, source.width, track.frame)
    opposite = running[paulis[:, -1] != source.paulis[rows, -1]]
    for name in ("angle", "symbol"):
        gates[name][opposite] *= -1
    free = len(path[0])
    head, parts = joined([track.head, gates[:free]]), (*track.parts, gates[free:])
    return Track(frame, head, parts, np.concatenate([track.ran, rows]))
