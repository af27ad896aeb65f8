"""Beam search over gates: keep the states that have come furthest with the same number of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.algebra.bits import packed, unpacked
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.noise.costs import Prices
from ionweave.synthesis.frame.anneal import Limits
from ionweave.synthesis.frame.draft import empty_draft
from ionweave.synthesis.frame.pivots import Pivots
from ionweave.synthesis.frame.problem import NO_HOME, Problem
from ionweave.synthesis.frame.settings import Settings
from ionweave.synthesis.frame.steps import NORM, PROGRESS, USED_QUBITS, Proposals, advance, propose
from ionweave.synthesis.frame.window import WORK, empty_window

_MEMORY = 0.8
_MOST_CHILDREN = 256  # While a wide beam holds few states, each may have this many.


class _Level(NamedTuple):
    """State k came from `parents[k]` of the level before by `moves[starts[k]:starts[k + 1]]`."""

    parents: Ints
    moves: Ints
    starts: Ints


class Beam:
    """The current states, best first.

    Attributes:
        tables, pending: each state's Paulis, laid out as in `problem`, and those still to do.
        left, spent: how many rotations it still has to run, and what its gates have cost.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        width: int,
        limits: Limits,
        prices: Prices,
        seed: int,
    ) -> None:
        self.problem, self._settings, self._width = problem, settings, width
        self._limits, self.prices = limits, prices
        qubits, count = len(problem.table), len(problem.dag.heights)
        self._window = empty_window(qubits, problem.dag, settings)
        self._draft = empty_draft(qubits, self._window, seed)
        most = width * int(settings.children)
        moves = np.zeros((most, len(self._draft.moves)), np.int64)
        self._proposals = Proposals(moves, np.zeros(most, np.int64), np.zeros((most, 3)))
        self._singles = np.zeros(count, np.int64)
        self._aims = np.where(np.arange(count) < problem.dag.rotations, 1.0, settings.aim)
        self._homing = np.where(problem.dag.homes != NO_HOME, settings.homing, 0.0)
        self._top, self._worths = -1, self._aims
        self._gained = self._paid = 1e-300  # Fading sums, whose ratio turns cost into progress.
        self._pivots = Pivots(problem.table)
        self._levels: list[_Level] = []
        self.tables, self.pending = problem.table[None].copy(), packed(np.ones((1, count), bool))
        self.spent, self._stalled = np.zeros(1), np.zeros(1, bool)
        self.left, self._alive = np.array([problem.dag.rotations]), np.zeros(1, np.int64)

    def start(self, free: bool) -> None:
        """The level before the first gate: a free Clifford on basis states, or nothing."""
        if free:
            self.step(is_head=True)
        else:
            self._proposals.counts[0] = 0
            self._take(np.zeros(1, np.int64), np.zeros(1, np.int64), self.spent)
        self._stalled[:] = False

    def step(self, is_head: bool = False) -> None:
        """Add a gate to every state, in several ways, and keep the best."""
        dag, settings = self.problem.dag, self._settings
        bits = unpacked(self.pending, len(dag.heights))
        worths = self._current_worths(bits)
        each = min(len(self._proposals.counts) // len(self.tables), _MOST_CHILDREN)
        proposals = Proposals._make(part[: each * len(self.tables)] for part in self._proposals)
        work = (worths, dag, settings, self._limits, self._window, self._draft, proposals)
        pivots = self._pivots.among(np.bitwise_or.reduce(self.pending))
        pivot = np.maximum(unpacked(pivots[None], len(worths))[0], self._homing)
        propose(self.tables, self.pending, pivot, self._stalled, is_head, *work)
        figures, parents = proposals.figures, np.arange(len(proposals.counts)) // each
        price = self.prices
        paid = price.qubit * figures[:, USED_QUBITS] + price.norm * figures[:, NORM] + price.gate
        spent = self.spent[parents] + paid
        behind = np.einsum("ij,j->i", bits, worths)[parents] - figures[:, PROGRESS]
        scores = behind + settings.thrift * self._gained / self._paid * (spent - spent.min())
        # States that score alike are nearly always one state in different axes.
        _, firsts = np.unique(scores.round(7), return_index=True)
        chosen = firsts[: self._width]
        before = bits[parents[chosen[0]]]
        self._take(chosen, parents[chosen], spent[chosen])
        if not is_head:
            done = before - unpacked(self.pending[:1], len(before))[0]
            self._gained = _MEMORY * self._gained + float(np.einsum("j,j", done, worths))
            self._paid = _MEMORY * self._paid + paid[chosen[0]]

    def keep(self, states: Flags) -> None:
        self.tables, self.pending = self.tables[states], self.pending[states]
        self.left, self.spent = self.left[states], self.spent[states]
        self._stalled, self._alive = self._stalled[states], self._alive[states]

    def path(self, state: int) -> list[Ints]:
        """The moves of each level that lead to a state."""
        index, steps = self._alive[state], []
        for parents, moves, starts in reversed(self._levels):
            steps.append(moves[starts[index] : starts[index + 1]])
            index = parents[index]
        return steps[::-1]

    @property
    def work(self) -> float:
        return float(self._window.counts[WORK])

    def _current_worths(self, bits: NDArray[np.uint8]) -> Floats:
        """A rotation is worth more the longer the chain that waits for it."""
        heights, settings = self.problem.dag.heights, self._settings
        top = int((heights * bits.any(axis=0)).max(initial=0))
        if top != self._top:
            urgencies = settings.urgency ** np.minimum(heights - top, 0.0)
            self._top, self._worths = top, (urgencies + settings.floor) * self._aims
        return self._worths

    def _take(self, chosen: Ints, parents: Ints, spent: Floats) -> None:
        """Make the chosen proposals the new states."""
        dag, counts = self.problem.dag, self._proposals.counts[chosen]
        moves = self._proposals.moves[chosen, : counts.max()]
        self.tables, self.pending = self.tables[parents], self.pending[parents]
        advance(self.tables, self.pending, moves, counts, dag, self._singles)
        left = unpacked(self.pending, dag.rotations).sum(axis=1, dtype=np.int64)
        self._stalled = left == self.left[parents]
        self.left, self.spent = left, spent
        listed = moves[np.arange(moves.shape[1]) < counts[:, None]]
        starts = np.concatenate([[0], np.cumsum(counts)])
        self._levels.append(_Level(self._alive[parents], listed, starts))
        self._alive = np.arange(len(chosen))
